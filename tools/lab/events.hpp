// What can happen to a network in the lab, and the damage that it adds up to. Any thread.
#pragma once

#include <algorithm>

#include "config/plan/plan_folder.hpp"
#include "control/paths/graph.hpp"

namespace pcycle::lab {

struct Event {
    /// A failed router keeps running with all its links cut. A restarted one forgets everything.
    enum class Kind : std::uint8_t { cut, cut_one_way, mend, fail, revive, restart };

    Kind kind{};
    /// An arc of the link, for the first three kinds; else the router.
    std::uint32_t subject = 0;
    /// Since the event before it in its episode.
    Duration after{};

    static Event cut(LinkId link) { return {Kind::cut, arc_of(link, 0)}; }
    static Event mend(LinkId link) { return {Kind::mend, arc_of(link, 0)}; }
    static Event fail(RouterId router) { return {Kind::fail, router}; }
    static Event revive(RouterId router) { return {Kind::revive, router}; }

    bool is_of_link() const { return kind <= Kind::mend; }
    bool is_repair() const { return kind == Kind::mend || kind == Kind::revive; }
    bool operator==(const Event&) const = default;
};

/// Events that are measured as one.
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

    /// Throws InputError for the repair of something that is whole.
    void apply(const Event& event);

    /// By arc, whether it carries nothing.
    std::vector<bool> cut_arcs() const;
    /// The links that are dark in either direction, which BFD takes out of use in both.
    std::vector<LinkId> dead_links() const;
    /// What would make the network whole, all at once.
    Episode repairs() const;

private:
    const Plan* plan_;
    std::vector<bool> is_cut_;
    std::vector<bool> has_failed_;
};

}  // namespace pcycle::lab
