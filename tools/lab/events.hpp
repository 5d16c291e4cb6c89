// Describes the failures and repairs that the lab can make, and tracks which are in force. Any
// thread may use it.
#pragma once

#include <algorithm>

#include "config/plan/plan_folder.hpp"
#include "control/paths/graph.hpp"

namespace pcycle::lab {

struct Event {
    /// A failed router keeps running with all its links cut. A restarted one forgets everything.
    enum class Kind : std::uint8_t { cut, cut_one_way, mend, fail, revive, restart };

    Kind kind{};
    /// This is an arc of the link for the first three kinds, and a router for the others.
    std::uint32_t subject = 0;
    /// The event happens this long after the one before it in its episode.
    Duration after{};

    static Event cut(LinkId link) { return {Kind::cut, arc_of(link, 0)}; }
    static Event mend(LinkId link) { return {Kind::mend, arc_of(link, 0)}; }
    static Event fail(RouterId router) { return {Kind::fail, router}; }
    static Event revive(RouterId router) { return {Kind::revive, router}; }

    bool is_of_link() const { return kind <= Kind::mend; }
    bool is_repair() const { return kind == Kind::mend || kind == Kind::revive; }
    bool operator==(const Event&) const = default;
};

/// An episode is a series of events that are measured as one.
using Episode = std::vector<Event>;

inline bool is_repair(const Episode& episode) {
    return std::ranges::all_of(episode, &Event::is_repair);
}
std::string describe(const Plan& plan, const Episode& episode);

/// `subject` is a router's name, or "A-B", or "A-B#2" among parallel links. A one-way cut stops
/// what A sends. Throws InputError.
Event parse_event(const Plan& plan, Event::Kind kind, std::string_view subject);

class FailureState {
public:
    explicit FailureState(const Plan& plan)
        : plan_(&plan), is_cut_(2 * plan.links.size()), has_failed_(plan.routers.size()) {}

    /// Throws InputError for the repair of something that has not failed.
    void apply(const Event& event);

    /// Returns, for each arc, whether it drops all frames.
    std::vector<bool> cut_arcs() const;
    /// Returns the links that are cut in either direction, which BFD takes out of use in both.
    std::vector<LinkId> dead_links() const;
    /// Returns the episode that repairs every failure at once.
    Episode repairs() const;

private:
    const Plan* plan_;
    std::vector<bool> is_cut_;
    std::vector<bool> has_failed_;
};

}  // namespace pcycle::lab
