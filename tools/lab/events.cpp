#include "tools/lab/events.hpp"

#include <fmt/core.h>

#include "config/values/error.hpp"

namespace pcycle::lab {
namespace {

std::string arc_name(const Plan& plan, Arc arc) {
    const PlannedLink& link = plan.links[link_of(arc)];
    const RouterConfig& router = plan.routers[link.ends[end_of(arc)]];
    return router.name + '-' + router.port(link.ports[end_of(arc)]).name;
}

Arc parse_arc(const Plan& plan, std::string_view text) {
    // Router names may contain "-", so the text is compared with each link's name from both ends.
    std::vector<std::string> spellings;
    std::vector<Arc> matches;
    for (Arc arc = 0; arc < 2 * plan.links.size(); ++arc) {
        spellings.push_back(arc_name(plan, arc));
        if (spellings.back() == text && std::ranges::count(matches, opposite(arc)) == 0)
            matches.push_back(arc);
    }
    if (matches.size() == 1) return matches.front();
    if (!matches.empty()) {
        throw InputError(
            fmt::format("several links are spelled {}: swap the two names", quote(text)));
    }
    const std::vector<std::string_view> known(spellings.begin(), spellings.end());
    throw InputError(fmt::format("no link {}{}", quote(text), suggest(text, known)));
}

RouterId parse_router(const Plan& plan, std::string_view name) {
    std::vector<std::string_view> names;
    for (RouterId id = 0; id < plan.routers.size(); ++id) {
        if (plan.name(id) == name) return id;
        names.emplace_back(plan.name(id));
    }
    throw InputError(fmt::format("no router {}{}", quote(name), suggest(name, names)));
}

std::string describe_event(const Plan& plan, const Event& event) {
    if (event.kind == Event::Kind::cut_one_way)
        return "link " + arc_name(plan, event.subject) + " one way";
    if (event.kind == Event::Kind::restart) return "restart of " + plan.name(event.subject);
    return event.is_of_link() ? "link " + plan.link_name(link_of(event.subject))
                              : "router " + plan.name(event.subject);
}

}  // namespace

std::string describe(const Plan& plan, const Episode& episode) {
    std::string text;
    for (const Event& event : episode) {
        if (!text.empty()) text += " + ";
        text += describe_event(plan, event);
        if (event.is_repair() && !is_repair(episode)) text += " back";
    }
    return text;
}

Event parse_event(const Plan& plan, Event::Kind kind, std::string_view subject) {
    Event event{kind};
    event.subject = event.is_of_link() ? parse_arc(plan, subject) : parse_router(plan, subject);
    return event;
}

void FailureState::apply(const Event& event) {
    const std::uint32_t subject = event.subject;
    switch (event.kind) {
        case Event::Kind::cut:
            is_cut_[subject] = is_cut_[opposite(subject)] = true;
            break;
        case Event::Kind::cut_one_way:
            is_cut_[subject] = true;
            break;
        case Event::Kind::mend:
            if (!is_cut_[subject] && !is_cut_[opposite(subject)]) {
                throw InputError(fmt::format("link {} is not cut at that point: cut it first",
                                             quote(arc_name(*plan_, subject))));
            }
            is_cut_[subject] = is_cut_[opposite(subject)] = false;
            break;
        case Event::Kind::fail:
            has_failed_[subject] = true;
            break;
        case Event::Kind::revive:
            if (!has_failed_[subject]) {
                throw InputError(
                    fmt::format("router {} has not failed at that point: fail it first",
                                quote(plan_->name(subject))));
            }
            has_failed_[subject] = false;
            break;
        case Event::Kind::restart:
            break;
    }
}

std::vector<bool> FailureState::cut_arcs() const {
    std::vector<bool> is_cut = is_cut_;
    for (Arc arc = 0; arc < is_cut.size(); ++arc) {
        const auto [one, other] = plan_->links[link_of(arc)].ends;
        if (has_failed_[one] || has_failed_[other]) is_cut[arc] = true;
    }
    return is_cut;
}

std::vector<LinkId> FailureState::dead_links() const {
    const std::vector<bool> is_cut = cut_arcs();
    std::vector<LinkId> links;
    for (LinkId link = 0; link < plan_->links.size(); ++link) {
        if (is_cut[arc_of(link, 0)] || is_cut[arc_of(link, 1)]) links.push_back(link);
    }
    return links;
}

Episode FailureState::repairs() const {
    Episode episode;
    for (LinkId link = 0; link < plan_->links.size(); ++link) {
        if (is_cut_[arc_of(link, 0)] || is_cut_[arc_of(link, 1)])
            episode.push_back(Event::mend(link));
    }
    for (RouterId router = 0; router < has_failed_.size(); ++router) {
        if (has_failed_[router]) episode.push_back(Event::revive(router));
    }
    return episode;
}

}  // namespace pcycle::lab
