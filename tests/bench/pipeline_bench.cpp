// The pipeline's own time for each packet, with no device: frames are put back as they were
// between timed stretches. Usage: pipeline_bench ROUNDS [GOOGLE BENCHMARK'S FLAGS]
#include <benchmark/benchmark.h>
#include <x86intrin.h>

#include <deque>
#include <random>

#include <mutex>
#include "control/rib/adjacency_table.hpp"
#include "control/rib/rib.hpp"
#include "dataplane/common/frame.hpp"
#include "dataplane/forward/pipeline.hpp"
#include "dataplane/ports/cpus.hpp"
#include "tools/probe/stamp.hpp"

namespace pcycle {
namespace {

enum class Scenario : std::uint8_t {
    swap,
    /// Their contents are in no cache, as after a NIC has written them to memory.
    swap_cold_frames,
    swap_to_four_ports,
    /// One label in four ends here.
    swap_or_pop,
    push,
    penultimate_pop,
    pop_and_route,
    repaired,
    split,
    cycle_transit
};

constexpr PortId in_port{0};
constexpr PortId working_port{1};
constexpr std::uint32_t first_label = 16;
constexpr std::size_t frames_timed_at_once = 4 * burst_size;

IpAddress address_of(std::uint32_t entry) { return IpAddress::ipv4(0x10000001 + (entry << 8)); }

RouterConfig router_for(Scenario scenario, std::uint32_t entries) {
    RouterConfig router{"bench"};
    for (std::uint32_t i = 0; i < 5; ++i) {
        router.ports.push_back({.name = std::to_string(i),
                                .addresses = {{IpAddress::ipv4(0xc6130000 + 2 * i), 31}},
                                .peer = IpAddress::ipv4(0xc6130001 + 2 * i),
                                .peer_mac = MacAddress::local(9)});
    }
    router.bypasses.push_back({"round", {{{Label{900}}, PortId{2}, 5}}});
    if (scenario == Scenario::split)
        router.bypasses[0].paths.push_back({{Label{901}}, PortId{3}, 6});
    for (std::uint32_t i = 0; i < entries; ++i) {
        NextHopConfig next{{Label{first_label + (i + 7) % entries}}, working_port, 0};
        if (scenario == Scenario::swap_to_four_ports) next.port = port_at(1 + i % 4);
        const bool ends_here = scenario == Scenario::pop_and_route ||
                               (scenario == Scenario::swap_or_pop && i % 4 == 0);
        if (scenario == Scenario::penultimate_pop || ends_here) next.out.clear();
        if (scenario == Scenario::push || ends_here) {
            router.routes.push_back({Prefix{address_of(i), 24}.network(), next});
            next = {};
        }
        router.labels.push_back(
            {Label{first_label + i}, scenario == Scenario::cycle_transit, next});
    }
    return router;
}

Bytes model_frame(Scenario scenario) {
    probe::FrameLayout layout{
        {MacAddress::local(1), MacAddress::local(9)}, IpAddress::ipv4(0xc6120102), address_of(0)};
    if (scenario != Scenario::push) layout.labels = {Label{first_label}};
    Bytes bytes(layout.size);
    probe::FrameTemplate(layout, 0).write(bytes.data(), 0, 0, {});
    return bytes;
}

void aim(std::uint8_t* frame, bool labelled, std::uint32_t entry) {
    std::uint8_t* header = frame + sizeof(EthernetHeader);
    if (labelled) StackEntry::of(Label{first_label + entry}, 64, true).write(header);
    auto& ip = header_at<Ipv4Header>(header + (labelled ? StackEntry::size : 0));
    std::ranges::copy(address_of(entry).octets(), ip.destination.begin());
    ip.update_checksum();
}

/// What the workers of one router share.
struct Shared {
    Shared(Scenario scenario, std::uint32_t entries)
        : is_cut(scenario == Scenario::repaired || scenario == Scenario::split) {
        const RouterConfig router = router_for(scenario, entries);
        tables = build_tables(router);
        adjacencies =
            make_adjacencies(router, [](PortId /*port*/) { return MacAddress::local(1); });
        if (is_cut) states.fail(working_port, AdjacencyState::silent);
    }

    AdjacencyStates states;
    ForwardingTables tables;
    Adjacencies adjacencies;
    bool is_cut;
};

const Shared& shared_for(Scenario scenario, std::uint32_t entries) {
    static std::mutex mutex;
    static std::map<std::pair<Scenario, std::uint32_t>, Shared> known;
    const std::scoped_lock lock(mutex);
    return known.try_emplace({scenario, entries}, scenario, entries).first->second;
}

/// The last CPUs that the process was given, one for each thread.
void pin(int thread) {
    static const std::vector<unsigned> cpus = allowed_cpus();
    pin_to(cpus[cpus.size() - 1 - static_cast<std::size_t>(thread) % cpus.size()]);
}

void evict(Frames frames) {
    for (const rte_mbuf* frame : frames) _mm_clflush(data_of(frame));
    _mm_mfence();
}

void time_pipeline(benchmark::State& state, Scenario scenario) {
    pin(state.thread_index());
    const auto entries = static_cast<std::uint32_t>(state.range(0));
    const auto& [states, tables, adjacencies, is_cut] = shared_for(scenario, entries);
    Counters counters;
    Outbox outbox(adjacencies.port_count);
    const Pipeline pipeline{tables, adjacencies, states, counters, outbox};

    const Bytes model = model_frame(scenario);
    std::deque<HeapFrame> loose;
    std::vector<rte_mbuf*> frames;
    while (frames.size() < frames_timed_at_once) frames.push_back(loose.emplace_back(model).get());
    std::minstd_rand random(1);
    std::uint64_t cycles = 0;
    std::size_t forwarded = 0;
    for ([[maybe_unused]] const auto round : state) {
        for (HeapFrame& frame : loose) {
            frame.assign(model);
            aim(data_of(frame.get()), scenario != Scenario::push,
                static_cast<std::uint32_t>(random() % entries));
        }
        if (scenario == Scenario::swap_cold_frames) evict(frames);
        const Time start = Clock::now();
        const std::uint64_t first_cycle = __rdtsc();
        for (std::size_t first = 0; first < frames.size(); first += burst_size) {
            pipeline.receive(in_port, Frames(frames).subspan(first, burst_size));
            for (const PortId port : outbox.ports_used.items()) {
                if (port != (is_cut ? working_port : in_port))
                    forwarded += outbox.to_port[index(port)].items().size();
            }
            outbox.clear();
        }
        cycles += __rdtsc() - first_cycle;
        state.SetIterationTime(in_seconds(Clock::now() - start) / frames_timed_at_once);
    }
    const std::size_t packets = static_cast<std::size_t>(state.iterations()) * frames_timed_at_once;
    if (forwarded != packets) state.SkipWithError("some packets did not leave by the right port");
    // These are summed over the threads.
    state.counters["packets"] = static_cast<double>(packets);
    state.counters["packets_per_cycle"] =
        static_cast<double>(packets) / static_cast<double>(cycles);
}

}  // namespace
}  // namespace pcycle

int main(int argc, char** argv) {
    using pcycle::Scenario;
    benchmark::Initialize(&argc, argv);
    const int rounds = std::stoi(std::vector<std::string>(argv, argv + argc).at(1));
    const auto add = [&](const char* name, Scenario scenario, std::int64_t entries = 1000) {
        return benchmark::RegisterBenchmark(name, pcycle::time_pipeline, scenario)
            ->Arg(entries)
            ->UseManualTime()
            ->Iterations(rounds);
    };
    for (const std::int64_t entries : {1000, 100'000, 1'000'000})
        add("swap", Scenario::swap, entries);
    for (const std::int64_t entries : {1000, 1'000'000}) add("push", Scenario::push, entries);
    add("penultimate_pop", Scenario::penultimate_pop);
    add("pop_and_route", Scenario::pop_and_route);
    add("repaired", Scenario::repaired);
    add("split", Scenario::split);
    add("cycle_transit", Scenario::cycle_transit);
    add("swap_to_four_ports", Scenario::swap_to_four_ports);
    add("swap_or_pop", Scenario::swap_or_pop);
    add("swap_cold_frames", Scenario::swap_cold_frames);
    add("two_workers", Scenario::swap)->Threads(2);
    benchmark::RunSpecifiedBenchmarks();
}
