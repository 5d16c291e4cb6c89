// Random updates and router files, while two workers forward on threads of their own. Each burst
// that a worker forwards must agree, as a whole, with one version of a plain table: no older than
// the last change that had been answered, and no newer than the last that had been asked for.
#include <gmock/gmock.h>

#include <random>
#include <thread>

#include "control/api/requests.hpp"
#include "tests/unit/support/environment.hpp"
#include "tests/unit/support/sample_router.hpp"

namespace pcycle::test {
namespace {

constexpr unsigned batch_workers = 2;
constexpr unsigned probed_labels = 16;
constexpr unsigned probe_port = 7777;
/// This is an Ethernet header, two labels, and the headers of IPv6 and UDP.
constexpr std::size_t longest_probe = 14 + 8 + 40 + 8;

/// This holds, for each probe, the label that it leaves with, or 0 if it is dropped.
using ProbeLabels = std::array<unsigned, burst_size>;

/// Probes are labels first, and then addresses of both families that share long prefixes.
IpAddress probed_address(std::size_t probe) {
    return parse_address(probe % 2 == 0
                             ? fmt::format("10.{}.{}.{}", probe % 3, probe % 5 * 50, probe)
                             : fmt::format("2001:db8:f{}::{}:{}", probe % 3, probe % 5, probe));
}

/// West gives each worker all the probes at each poll. Every device notes which of them leave by
/// it.
class ProbeDevice : public Device {
public:
    ProbeDevice(const FramePool& pool, bool sends_probes,
                std::array<ProbeLabels, batch_workers>& seen)
        : pool_(pool), seen_(seen) {
        traits_.receive_queues = traits_.transmit_queues = batch_workers;
        for (unsigned probe = 0; sends_probes && probe < burst_size; ++probe) {
            Ip ip = probe >= probed_labels && probe % 2 != 0 ? ipv6_packet() : Ip();
            if (probe >= probed_labels) ip.to = to_string(probed_address(probe));
            ip.payload = udp(probe, probe_port, {});
            probes_.push_back(from(west,
                                   probe < probed_labels
                                       ? std::vector<Entry>{{1000 + probe * probe * probe}}
                                       : std::vector<Entry>(),
                                   ip));
        }
    }

    std::size_t receive(std::uint16_t /*queue*/, Frames space) override {
        for (std::size_t i = 0; i < probes_.size(); ++i) space[i] = pool_.copy(probes_[i]);
        return probes_.size();
    }
    std::size_t transmit(std::uint16_t queue, Frames frames) override {
        for (const rte_mbuf* frame : frames) {
            const Bytes bytes(contents_of(frame).begin(), contents_of(frame).end());
            // An ICMP error that quotes a probe ends as the probe does, but is longer.
            if (bytes.size() <= longest_probe && number_at(bytes, 12, 2) == type_mpls &&
                number_at(bytes, bytes.size() - 6, 2) == probe_port)
                seen_[queue].at(number_at(bytes, bytes.size() - 8, 2)) =
                    number_at(bytes, 14, 4) >> 12;
        }
        free_frames(frames);
        return frames.size();
    }

private:
    const FramePool& pool_;
    std::array<ProbeLabels, batch_workers>& seen_;
    std::vector<Bytes> probes_;
};

/// One source's entries, each with the label that it writes. A route with 0 is a blackhole.
struct PlainEntries {
    std::map<unsigned, unsigned> labels;
    std::map<Prefix, unsigned> routes;
};

ProbeLabels look_up_probes(const PlainEntries& socket, const PlainEntries& file) {
    PlainEntries all = socket;
    all.labels.insert(file.labels.begin(), file.labels.end());
    all.routes.insert(file.routes.begin(), file.routes.end());
    ProbeLabels labels{};
    for (unsigned probe = 0; probe < probed_labels; ++probe)
        labels[probe] = all.labels[1000 + probe * probe * probe];
    for (std::size_t probe = probed_labels; probe < labels.size(); ++probe) {
        const IpAddress address = probed_address(probe);
        for (unsigned length = 0; length <= address.bits(); ++length) {
            const auto route =
                all.routes.find(Prefix{address, static_cast<std::uint8_t>(length)}.network());
            if (route != all.routes.end()) labels[probe] = route->second;
        }
    }
    return labels;
}

class RandomBatches : public testing::TestWithParam<unsigned> {
protected:
    struct Observation {
        std::size_t oldest;
        std::size_t newest;
        ProbeLabels labels;

        bool operator==(const Observation&) const = default;
    };

    RandomBatches() {
        std::vector<Device*> by_port;
        for (const PortId port : {west, east, south, lan})
            by_port.push_back(&devices.emplace_back(pool, port == west, seen));
        router.emplace(parse_router_file(sample_text(R"("labels": [])"), "test"), by_port,
                       RouterOptions{.workers = batch_workers});
        changes.emplace(*router, RouterFile(), nullptr);
        router->serve(now);  // This reads the carriers, which brings the ports up.
    }

    void run_worker(const std::stop_token& stop, unsigned worker) {
        while (!stop.stop_requested()) {
            const std::size_t oldest = answered;
            seen[worker] = {};
            router->poll(worker, now);
            const Observation observation{oldest, asked, seen[worker]};
            if (observations[worker].empty() || observations[worker].back() != observation)
                observations[worker].push_back(observation);
            std::this_thread::yield();
        }
    }

    std::string forwarding_for(unsigned label) {
        std::string by_east =
            fmt::format(R"("out": [{}{}], "port": "east")", label, random() % 4 == 0 ? ", 77" : "");
        if (label == 0) return R"("type": "blackhole")";
        if (random() % 3 != 0) return by_east;
        return fmt::format(
            R"("next_hops": [{{{}}}, {{"out": [{}], "port": "south", "weight": 2}}])", by_east,
            label);
    }

    /// Returns the keys "labels" and "routes" for these entries.
    std::string text_of(const PlainEntries& entries) {
        const auto label = [&](const auto& each) {
            return fmt::format(R"({{"in": {}, {}}})", each.first, forwarding_for(each.second));
        };
        const auto route = [&](const auto& each) {
            return fmt::format(R"({{"prefix": "{}", {}}})", to_string(each.first),
                               forwarding_for(each.second));
        };
        return fmt::format(R"("labels": {}, "routes": {})", json_list(entries.labels, label),
                           json_list(entries.routes, route));
    }

    PlainEntries random_entries() {
        PlainEntries entries;
        for (std::size_t count = random() % 8; count != 0; --count) {
            const auto probe = static_cast<unsigned>(random() % probed_labels);
            entries.labels[1000 + probe * probe * probe] = ++last_label;
        }
        for (std::size_t count = random() % 24; count != 0; --count) {
            const IpAddress address =
                probed_address(probed_labels + random() % (burst_size - probed_labels));
            const Prefix prefix{address,
                                static_cast<std::uint8_t>(8 + random() % (address.bits() - 7U))};
            entries.routes[prefix.network()] = random() % 8 == 0 ? 0 : ++last_label;
        }
        // Now and then a batch takes the RIB more than one slice.
        for (std::uint32_t i = 0, count = random() % 16 == 0 ? 1100 : 0; i < count; ++i)
            entries.routes[{IpAddress::ipv4(0x0a000000 + (i << 8)), 24}] = last_label;
        return entries;
    }

    /// Returns an update that adds random entries, and removes about one in `rarity` of the others.
    std::string random_update(PlainEntries& socket, const PlainEntries& added, unsigned rarity) {
        std::vector<std::string> labels;
        std::vector<std::string> routes;
        std::erase_if(socket.labels, [&](const auto& each) {
            return added.labels.contains(each.first) ||
                   (random() % rarity == 0 &&
                    !labels.emplace_back(std::to_string(each.first)).empty());
        });
        std::erase_if(socket.routes, [&](const auto& each) {
            return added.routes.contains(each.first) ||
                   (random() % rarity == 0 &&
                    !routes.emplace_back(json_string(to_string(each.first))).empty());
        });
        socket.labels.insert(added.labels.begin(), added.labels.end());
        socket.routes.insert(added.routes.begin(), added.routes.end());
        return fmt::format(
            R"({{"command": "update", {}, "remove": {{"labels": {}, "routes": {}}}}})",
            text_of(added), json_list(labels, std::identity()), json_list(routes, std::identity()));
    }

    void carry_out(const std::function<Reply()>& request, const PlainEntries& socket,
                   const PlainEntries& file) {
        versions.push_back(look_up_probes(socket, file));
        asked = versions.size() - 1;
        std::string text;
        for (const Reply reply = request(); reply.write(text, now) != Progress::done;
             std::this_thread::yield()) {
            changes->serve(now);
            router->serve(now);
        }
        EXPECT_THAT(text, testing::HasSubstr(R"("applied": true)"));
        answered = asked.load();
    }

    const Time now{std::chrono::seconds(1000)};
    std::mt19937 random{GetParam()};
    unsigned last_label = 10000;
    FramePool pool{(need_eal(), 4096U), 2048};
    std::array<ProbeLabels, batch_workers> seen{};
    std::deque<ProbeDevice> devices;
    std::optional<Router> router;
    std::optional<Changes> changes;
    std::vector<ProbeLabels> versions{1};
    std::atomic<std::size_t> asked = 0;
    std::atomic<std::size_t> answered = 0;
    std::array<std::vector<Observation>, batch_workers> observations;
};

TEST_P(RandomBatches, AreSeenWholeAndInTimeByRunningWorkers) {
    const std::size_t first_groups = router->tables.rib().groups().size();
    std::vector<std::jthread> workers;
    for (unsigned worker = 0; worker < batch_workers; ++worker)
        workers.emplace_back(
            [this, worker](const std::stop_token& stop) { run_worker(stop, worker); });
    PlainEntries socket;
    PlainEntries file;
    constexpr int steps = 60;
    for (int step = 0; step <= steps + 1; ++step) {
        // The last two steps remove everything.
        const PlainEntries entries = step < steps ? random_entries() : PlainEntries();
        if (step == steps || (step < steps && random() % 5 == 0)) {
            const SharedText text(sample_text(text_of(file = entries)));
            carry_out([&] { return changes->apply({{text, "new"}}); }, socket, file);
        } else {
            const std::string text = random_update(socket, entries, step < steps ? 4 : 1);
            carry_out([&] { return changes->updates().submit(text); }, socket, file);
        }
    }
    workers.clear();

    for (const std::vector<Observation>& of_worker : observations) {
        EXPECT_GT(of_worker.size(), steps / 2);
        for (const Observation& each : of_worker) {
            const auto possible =
                std::span(versions).subspan(each.oldest, each.newest - each.oldest + 1);
            ASSERT_THAT(std::vector(possible.begin(), possible.end()),
                        testing::Contains(each.labels))
                << "between versions " << each.oldest << " and " << each.newest;
        }
    }
    EXPECT_EQ(router->tables.rib().groups().size(), first_groups);
    EXPECT_EQ(router->tables.rib().count_of(Source::socket).total(), 0);
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomBatches, testing::Range(1U, 5U));

}  // namespace
}  // namespace pcycle::test
