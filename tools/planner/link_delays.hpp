// Finds the delay of every link: the one that the network gives, or else an estimate from the
// positions of its ends.
#pragma once

#include "control/paths/graph.hpp"

namespace pcycle {

class LinkDelays {
public:
    explicit LinkDelays(const Network& network);

    /// This is false if no link has a delay, or positions at both ends. Every link then counts as
    /// 1, so that a path's delay is its number of hops.
    bool are_known() const { return are_known_; }
    /// These return milliseconds.
    double of(Arc arc) const { return delays_[link_of(arc)]; }
    double of(std::span<const Arc> path) const {
        double sum = 0;
        for (const Arc arc : path) sum += of(arc);
        return sum;
    }
    /// Returns the distance between two routers, if both have positions.
    std::optional<double> km_between(const NetworkRouter& one, const NetworkRouter& other) const;
    /// Returns the delay that a link between two routers has if the network gives it none.
    double estimate(const NetworkRouter& one, const NetworkRouter& other) const;
    /// Returns the median of the links' delays.
    double median() const { return median_; }
    /// These tell the user which delays are estimates.
    const std::vector<std::string>& notes() const { return notes_; }

private:
    std::vector<double> delays_;
    bool is_on_the_globe_;
    double median_ = 1;
    bool are_known_ = false;
    std::vector<std::string> notes_;
};

constexpr double in_milliseconds(Duration duration) { return in_microseconds(duration) / 1000; }

}  // namespace pcycle
