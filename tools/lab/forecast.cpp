#include "tools/lab/forecast.hpp"

#include <algorithm>

namespace pcycle::lab {

bool ExpectedRoute::crosses(std::span<const LinkId> links) const {
    return std::ranges::any_of(paths, [&](const Path& path) {
        return std::ranges::any_of(
            path, [&](Arc arc) { return std::ranges::count(links, link_of(arc)) != 0; });
    });
}

void Forecast::assume(const std::vector<LinkId>& dead_links) {
    if (dead_links == dead_links_) return;
    dead_links_ = dead_links;
    simulation_.fail(dead_links_);
    simulation_.converge();
}

ExpectedRoute Forecast::route_of(const Lsp& lsp) {
    ExpectedRoute course;
    simulation_.send(lsp, [&](const Walk& walk) {
        if (walk.outcome != Outcome::delivered) {
            course.works = false;
        } else if (std::ranges::count(course.paths, walk.path) == 0) {
            course.paths.push_back(walk.path);
        }
    });
    return course;
}

}  // namespace pcycle::lab
