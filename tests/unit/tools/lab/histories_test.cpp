// Seeded histories of faults and repairs, on real routers and a fake clock. The unit tests run a
// few. PCYCLE_SEEDS=FIRST-LAST chooses others, and `scripts/test histories` runs ten thousand.
#include <fmt/format.h>

#include "control/paths/connectivity.hpp"
#include "tests/unit/support/networks.hpp"
#include "tests/unit/support/watched_traffic.hpp"
#include "tools/lab/events.hpp"

namespace pcycle::test {
namespace {

using namespace std::chrono_literals;

/// The longest that BFD, at these timers, does not take for a stall.
constexpr Duration history_tick = 5ms;
constexpr bfd::Timers history_timers{10ms, 3};

Plan draw_plan(std::mt19937& random) {
    const auto routers = static_cast<RouterId>(3 + random() % 5);
    Network network = random_network(random, routers, routers + random() % (routers + 1));
    const auto draw_mode = [&] { return static_cast<Recovery>(random() % recovery_names.size()); };
    const std::array schemes{Scheme::frr, Scheme::frr_cycles, Scheme::area, Scheme::optimal};
    const PlanOptions options{.scheme = schemes[random() % schemes.size()],
                              .protect = static_cast<Protect>(random() % protect_names.size()),
                              .plain_bypasses = random() % 8 == 0};
    // One mode for all demands, or each its own; and no, some or only plain IP and hitless ones.
    const std::optional<Recovery> common =
        random() % 4 != 0 ? std::optional(draw_mode()) : std::nullopt;
    const unsigned plain_quarters = std::array{0U, 0U, 0U, 0U, 0U, 1U, 2U, 4U}[random() % 8];
    const unsigned hitless_quarters = std::array{0U, 0U, 2U, 4U}[random() % 4];
    network.demands.emplace();
    for (RouterId from = 0; from < routers; ++from) {
        for (RouterId to = 0; to < routers; ++to) {
            if (from == to || random() % routers >= 3) continue;
            Demand demand{from, to, 1, random() % 4 >= plain_quarters};
            if (demand.labelled) {
                demand.recovery = common ? *common : draw_mode();
                demand.hitless = random() % 4 < hitless_quarters;
            }
            network.demands->push_back(demand);
        }
    }
    return Design(std::move(network), options).labelled.plan;
}

bool is_udp_to(std::uint16_t port, ByteView frame) {
    if (header_at<EthernetHeader>(frame.data()).type != EtherType::ipv4) return false;
    const std::optional<IpPacket> packet = parse_ip(frame.subspan(sizeof(EthernetHeader)));
    if (!packet || packet->protocol != IpProtocol::udp) return false;
    return header_in<UdpHeader>(packet->payload)->destination_port == port;
}

/// What the histories went through, to show that they are no idle ones.
struct HistoryTotals {
    std::array<std::uint64_t, 6> events{};
    std::uint64_t notices_lost = 0;
    std::uint64_t rerouted = 0;
};

class SeededHistory {
public:
    SeededHistory(std::uint32_t seed, HistoryTotals& totals)
        : random_(seed),
          totals_(totals),
          plan_(draw_plan(random_)),
          testbed_(plan_, draw_options(seed % 2 == 0)) {
        for (const PlannedLink& link : plan_.links) graph_.add_link(link.ends);
    }

    /// Throws std::runtime_error at the first thing that is wrong.
    void run() {
        settle("at the start");
        std::vector<std::vector<std::uint32_t>> first_tables;
        for (RouterId id = 0; id < plan_.routers.size(); ++id)
            first_tables.push_back(tables_of(id));

        for (auto events = 2 + random_() % 9; events != 0; --events) happen(draw_event());
        settle("after the faults");
        for (RouterId id = 0; id < plan_.routers.size(); ++id)
            totals_.rerouted += tables_of(id) == first_tables[id] ? 0 : 1;

        lab::Episode repairs = failure_state_.repairs();
        std::shuffle(repairs.begin(), repairs.end(), random_);
        for (const lab::Event& repair : repairs) happen(repair);
        settle("after the repairs");
        for (RouterId id = 0; id < plan_.routers.size(); ++id) {
            if (tables_of(id) != first_tables[id] ||
                testbed_.router(id).tables.current().rerouter.repairs() != Repairs())
                fail("the tables of " + plan_.name(id) + " are not as at the start");
        }
    }

private:
    using Kind = lab::Event::Kind;
    /// Longer than a late notice, a detection, or a hitless egress's wait.
    static constexpr std::uint32_t steady_ticks = 40;

    lab::RingOptions draw_options(bool has_echoes) {
        const Duration delay = random_() % 3 == 0 ? history_tick : 0s;
        const auto lost_in_ten = std::array{0U, 1U, 3U, 5U}[random_() % 4];
        const auto mischief_on = [this, lost_in_ten](Arc arc) -> lab::Impairment {
            const RouterId head = plan_.links[link_of(arc)].ends[1 - end_of(arc)];
            return [this, lost_in_ten, head](ByteView frame) {
                traffic_.check_in_flight(frame, head);
                if (now_ < echoes_held_until_[head] && is_udp_to(bfd_echo_port, frame))
                    return std::vector{echoes_held_until_[head] - now_};
                return lost_in_ten != 0 && is_udp_to(notice_port, frame) ? draw_fate(lost_in_ten)
                                                                         : std::vector{0ns};
            };
        };
        return {.timers = history_timers,
                .delay = delay,
                .clock = [this] { return now_; },
                .impairment = mischief_on,
                .wait_to_restore = random_() % 4 == 0 ? 30ms : 0ms,
                .frames = 1024,
                .echo = {has_echoes ? EchoInterval{history_tick} : EchoInterval::none()}};
    }

    std::vector<Duration> draw_fate(unsigned lost_in_ten) {
        std::vector<Duration> copies;
        if (random_() % 10 < lost_in_ten) {
            ++totals_.notices_lost;
            return copies;
        }
        do {
            copies.push_back(random_() % 2 == 0 ? 0s
                                                : history_tick * static_cast<int>(random_() % 20));
        } while (random_() % 4 == 0);
        return copies;
    }

    lab::Event draw_event() {
        const lab::Episode repairs = failure_state_.repairs();
        if (!repairs.empty() && random_() % 4 == 0) return repairs[random_() % repairs.size()];
        const std::array kinds{Kind::cut,         Kind::cut,  Kind::cut_one_way,
                               Kind::cut_one_way, Kind::fail, Kind::restart};
        lab::Event event{kinds[random_() % kinds.size()]};
        event.subject = static_cast<std::uint32_t>(
            random_() % (event.is_of_link() ? graph_.arcs() : graph_.routers()));
        return event;
    }

    /// At once, within a detection time, while notices travel, or when all is likely to be over.
    /// Before it, the echoes through some router are held up, which makes its links suspect.
    void happen(const lab::Event& event) {
        echoes_held_until_[random_() % plan_.routers.size()] =
            now_ + history_tick * static_cast<int>(random_() % 10);
        for (auto ticks = random_() % std::array{1U, 6U, 16U, 50U}[random_() % 4]; ticks != 0;
             --ticks)
            tick();
        story_ += fmt::format("\n  {} ms: {}{}", (now_ - start) / 1ms,
                              lab::describe(plan_, {event}), event.is_repair() ? " back" : "");
        ++totals_.events[static_cast<std::size_t>(event.kind)];
        failure_state_.apply(event);
        testbed_.set_cuts(failure_state_.cut_arcs());
        if (event.kind != Kind::restart) return;
        testbed_.restart(event.subject);
        traffic_.note_restart(event.subject);
        last_restart_ = now_;
    }

    /// Where links take no time, a packet goes all its way within a tick: a loop, however brief,
    /// uses up its TTL.
    void tick() {
        now_ += history_tick;
        traffic_.send_round(testbed_, now_);
        int steps = 0;
        do {
            testbed_.step();
            if (++steps == 100'000) fail("frames move for ever");
        } while (!testbed_.is_idle());
        traffic_.receive(testbed_);
        if (!traffic_.trouble().empty()) fail(traffic_.trouble());
        for (const Drop drop :
             {Drop::unknown_label, Drop::reserved_label, Drop::unknown_payload, Drop::bad_ip_header,
              Drop::ttl_expired, Drop::no_headroom, Drop::bad_notice}) {
            if (testbed_.dropped(drop) != 0)
                fail(fmt::format("a packet is dropped as {}", name_of(drop)));
        }
    }

    /// What has yet to happen before the network can be called settled, or nothing.
    std::string what_is_awaited(std::uint32_t& steady_from) {
        const std::vector<LinkId> dead = failure_state_.dead_links();
        const lab::Survey survey = testbed_.survey();
        for (LinkId link = 0; link < plan_.links.size(); ++link) {
            const bool is_alive = std::ranges::count(dead, link) == 0;
            if (survey.links[link][0].is_ready == is_alive &&
                survey.links[link][1].is_ready == is_alive)
                continue;
            steady_from = traffic_.rounds();
            return "BFD is wrong about link " + plan_.link_name(link);
        }
        const std::vector<RouterId> component = components(graph_, dead);
        for (const WatchedTraffic::Flow& flow : traffic_.flows()) {
            if (component[flow.lsp.ingress] != component[flow.lsp.egress]) continue;
            if (!dead.empty() && !reroutes(flow.lsp.recovery)) continue;
            const bool is_flowing = flow.next + steady_ticks / 2 > traffic_.rounds();
            if (!is_flowing || flow.next < std::max(flow.unbroken_from, steady_from) + steady_ticks)
                return traffic_.name_of(flow.lsp) + " has a path, and is not served";
        }
        for (RouterId id = 0; dead.empty() && id < plan_.routers.size(); ++id) {
            if (testbed_.router(id).tables.current().rerouter.repairs() != Repairs())
                return plan_.name(id) + " is not as planned";
        }
        // A router that has started may hold back its first notice for a second.
        return !dead.empty() && now_ < last_restart_ + 1200ms ? "a first notice is due" : "";
    }

    void settle(std::string_view when) {
        const Time deadline = now_ + 10s;
        for (std::uint32_t steady_from = traffic_.rounds();;) {
            for (int i = 0; i < 8; ++i) tick();
            const std::string awaited = what_is_awaited(steady_from);
            if (awaited.empty()) return;
            if (now_ > deadline) fail(fmt::format("{}, {}", when, awaited));
        }
    }

    /// Returns each next hop and backup that the workers would use, by label and by route.
    std::vector<std::uint32_t> tables_of(RouterId id) const {
        const Router& router = testbed_.router(id);
        const ForwardingTables& tables = router.plane.tables();
        std::vector<std::uint32_t> paths;
        const auto add = [&](const NextHopGroup& group) {
            paths.insert(paths.end(),
                         {group.working.path_id(), group.stays_if_suspect, group.has_fallback});
            for (const NextHop& backup : group.backup_list()) paths.push_back(backup.path_id());
        };
        for (const auto& [label, entry] : router.tables.running()->entries.labels)
            add(tables.group_of(label));
        for (const auto& [prefix, entry] : router.tables.running()->entries.routes)
            add(tables.group_of(prefix.address));
        return paths;
    }

    [[noreturn]] void fail(const std::string& what) const {
        std::vector<std::string> links;
        for (LinkId link = 0; link < plan_.links.size(); ++link)
            links.push_back(plan_.link_name(link));
        throw std::runtime_error(fmt::format("at {} ms: {}\n  links: {}{}", (now_ - start) / 1ms,
                                             what, fmt::join(links, " "), story_));
    }

    static constexpr Time start{1000s};
    std::mt19937 random_;
    HistoryTotals& totals_;
    Time now_ = start;
    Time last_restart_{};
    std::map<std::size_t, Time> echoes_held_until_;
    Plan plan_;
    Graph graph_{plan_.routers.size()};
    lab::FailureState failure_state_{plan_};
    WatchedTraffic traffic_{plan_};
    lab::RingTestbed testbed_;
    std::string story_;
};

TEST(SeededHistories, NeverMisdeliverOrLoopAndEndWithEveryPairServedAndTheTablesAsAtTheStart) {
    need_eal();
    std::uint32_t first = 1;
    std::uint32_t last = 40;
    if (const char* seeds = std::getenv("PCYCLE_SEEDS")) {
        char dash = 0;
        ASSERT_TRUE(std::istringstream(seeds) >> first >> dash >> last && dash == '-' &&
                    first <= last)
            << "write PCYCLE_SEEDS as FIRST-LAST";
    }
    HistoryTotals totals;
    for (std::uint64_t seed = first; seed <= last; ++seed) {
        try {
            SeededHistory(static_cast<std::uint32_t>(seed), totals).run();
        } catch (const std::runtime_error& error) {
            ADD_FAILURE() << "PCYCLE_SEEDS=" << seed << '-' << seed << ": " << error.what();
        }
    }
    const auto [cuts, one_way, mends, failures, revivals, restarts] = totals.events;
    fmt::print(
        "Seeds {} to {}: {} cuts, {} one-way, {} failed routers, {} restarts, {} repairs, {} "
        "notices lost\n",
        first, last, cuts, one_way, failures, restarts, mends + revivals, totals.notices_lost);
    if (last - first < 20) return;
    EXPECT_GT(totals.notices_lost, 0);
    EXPECT_GT(totals.rerouted, 0);
}

}  // namespace
}  // namespace pcycle::test
