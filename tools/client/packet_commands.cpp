// Implements the commands explain, trace, capture, ping and traceroute.
#include <sys/socket.h>
#include <unistd.h>

#include <thread>

#include "control/api/pcapng.hpp"
#include "control/daemon/stop_signals.hpp"
#include "control/oam/lsp_ping_message.hpp"
#include "tools/client/daemon_request.hpp"
#include "tools/client/packet_report.hpp"

namespace pcycle {
namespace {

/// Waits for more of a stream. Returns false at its end, or once the user has asked to stop.
bool receive_until_stopped(Call& call, const StopSignals& stop) {
    std::array<pollfd, 2> events{{{call.descriptor(), POLLIN, 0}, {stop.descriptor(), POLLIN, 0}}};
    TEMP_FAILURE_RETRY(poll(events.data(), events.size(), -1));
    return events[1].revents == 0 && call.receive();
}

void add_recording_options(DaemonRequest& request, const std::string& count_help) {
    request.pass("--port", "port", "PORT", "Only this port");
    request.pass<std::int64_t>("--count", "count", "N", count_help);
    request.pass_duration("--for", "for", "End after this time");
}

Command add_explain(CLI::App& parent) {
    const auto request = std::make_shared<DaemonRequest>(
        parent, "explain", "Say where a packet would go, and where if a port died");
    request->pass("--to", "to", "ADDRESS", "Its destination");
    request
        ->pass<std::vector<std::int64_t>>("--label", "labels", "N",
                                          "A label on it, outermost first; may be repeated")
        ->allow_extra_args(false)
        ->delimiter(',');
    request->pass("--port", "port", "PORT",
                  "Where it arrives [the first LAN, or with labels, the first link]");
    request->pass("--from", "from", "ADDRESS", "Its source");
    request->pass<std::int64_t>("--source-port", "source_port", "N",
                                "Of UDP, which decides between split detours [9]");
    request->pass<std::int64_t>("--destination-port", "destination_port", "N", "[9]");
    request->pass<std::int64_t>("--ttl", "ttl", "N", "[64]");
    request->pass<std::int64_t>("--size", "size", "BYTES", "Of the IP packet [64]");
    request
        ->pass<std::vector<std::string>>("--if-dead", "if_dead", "PORT",
                                         "May be repeated [the port that it leaves by]")
        ->allow_extra_args(false);
    return request->shown_by(explanation_text);
}

ExitStatus run_trace(const DaemonRequest& request) {
    const StopSignals stop;
    Call call(request.socket, request.json);
    Json reply{{"router", nullptr}, {"packets", Json::array()}};
    while (receive_until_stopped(call, stop)) {
        if (call.pending.starts_with(R"({"error")")) call.whole_reply();
        // The reply so far becomes valid JSON once its list is closed, unless it breaks off inside
        // a packet.
        const Json part = Json::parse(call.pending + (call.pending.ends_with("]}\n") ? "" : "]}"),
                                      nullptr, false);
        if (part.is_discarded()) continue;
        if (part.contains("router")) reply["router"] = part["router"];
        for (const Json& packet : part["packets"]) {
            if (packet.is_null()) continue;
            reply["packets"].push_back(packet);
            if (!request.as_json) print_now(stdout, traced_packet_text(packet));
        }
        // The rest of the list starts with a comma.
        if (!reply["packets"].empty()) call.pending = R"({"packets": [null)";
    }
    if (request.as_json) fmt::print("{}", format_json(reply));
    return success;
}

Command add_trace(CLI::App& parent) {
    const auto request = std::make_shared<DaemonRequest>(
        parent, "trace", "Show what becomes of the next packets that arrive");
    add_recording_options(*request, "How many [10]");
    request->pass_flag("--bfd", "bfd", true, "BFD's hellos too");
    add_json_flag(request->app, request->as_json);
    return request->run_by(run_trace);
}

ExitStatus run_capture(const DaemonRequest& request, const std::string& path) {
    if (path == "-" && isatty(STDOUT_FILENO) != 0)
        throw InputError("-o -: a terminal cannot show pcapng: name a file, or add a pipe");
    if (path != "-") require_writable(path);
    const StopSignals stop;
    Call call(request.socket, request.json);
    if (!call.line()) throw std::runtime_error("the daemon has stopped");
    if (path != "-" && std::freopen(path.c_str(), "wb", stdout) == nullptr)
        throw std::system_error(errno, std::generic_category(), path);
    pcapng::Tally tally;
    do {
        const std::size_t whole = pcapng::whole_blocks(call.pending, tally);
        print_now(stdout, std::string_view(call.pending).substr(0, whole));
        call.pending.erase(0, whole);
    } while (receive_until_stopped(call, stop));
    fmt::print(stderr, "{} captured, {} missed\n", counted(tally.frames, "frame"), tally.lost);
    return success;
}

Command add_capture(CLI::App& parent) {
    const auto request = std::make_shared<DaemonRequest>(
        parent, "capture", "Write the frames that come and go as pcapng, until Ctrl-C");
    const auto path = std::make_shared<std::string>();
    request->app.add_option("-o,--output", *path, "The file, or - for a pipe to Wireshark")
        ->type_name("FILE")
        ->required();
    add_recording_options(*request, "End after this many frames");
    request->pass_flag("--no-bfd", "bfd", false, "Leave out BFD's hellos");
    request->pass<std::int64_t>("--snap", "snap", "BYTES", "Of each frame, at most");
    return request->run_by([path](const DaemonRequest& self) { return run_capture(self, *path); });
}

bool has_code(const Json& probe, lsp_ping::Code code) {
    return !probe["answer"].is_null() && probe["answer"]["code"] == static_cast<unsigned>(code);
}

std::shared_ptr<DaemonRequest> make_ping_request(CLI::App& parent, const std::string& name,
                                                 const std::string& help) {
    auto request = std::make_shared<DaemonRequest>(parent, name, help, "ping");
    request->pass("TO", "to", "ROUTER", "A router's name, or an address that an LSP leads to")
        ->required();
    request->pass_duration("--wait", "wait", "For each answer [1s]");
    add_json_flag(request->app, request->as_json);
    return request;
}

/// Sends one ping, and notes it in the list.
const Json& probe_once(const DaemonRequest& request, Json& probes) {
    probes.push_back(ask_daemon(request.socket, request.json));
    if (!request.as_json)
        print_now(stdout, (probes.size() == 1 ? ping_heading(probes.back()) : "") +
                              ping_text(probes.size(), probes.back()));
    return probes.back();
}

ExitStatus end_pings(const DaemonRequest& request, const Json& probes, bool is_reached) {
    if (request.as_json)
        fmt::print("{}", format_json({{"reached", is_reached}, {"probes", probes}}));
    return is_reached ? success : fault_found;
}

Command add_ping(CLI::App& parent) {
    struct Series {
        unsigned count = 3;
        Duration interval = std::chrono::milliseconds(200);
    };
    const auto request =
        make_ping_request(parent, "ping", "Send LSP pings (RFC 8029) from a running router");
    const auto series = std::make_shared<Series>();
    request->app.add_option("--count", series->count, "[3]")->check(CLI::Range(1, 1'000'000));
    add_parsed(request->app, "--interval", series->interval, parse_duration, "DURATION", "[200ms]");
    return request->run_by([series](const DaemonRequest& self) {
        Json probes = Json::array();
        bool is_reached = true;
        while (probes.size() < series->count) {
            if (!probes.empty()) std::this_thread::sleep_for(series->interval);
            is_reached &= has_code(probe_once(self, probes), lsp_ping::Code::egress);
        }
        return end_pings(self, probes, is_reached);
    });
}

Command add_traceroute(CLI::App& parent) {
    return make_ping_request(parent, "traceroute", "Ask each router along an LSP (RFC 8029)")
        ->run_by([](DaemonRequest& self) {
            constexpr int max_silent = 3;
            Json probes = Json::array();
            for (int silent = 0; silent < max_silent && probes.size() < UINT8_MAX;) {
                self.json["ttl"] = probes.size() + 1;
                const Json& probe = probe_once(self, probes);
                silent = probe["answer"].is_null() ? silent + 1 : 0;
                if (silent == 0 && !is_transit(probe["answer"]["code"].get<lsp_ping::Code>()))
                    break;
            }
            return end_pings(self, probes, has_code(probes.back(), lsp_ping::Code::egress));
        });
}

}  // namespace

std::vector<Command> add_packet_commands(CLI::App& parent) {
    return {add_explain(parent), add_trace(parent), add_capture(parent), add_ping(parent),
            add_traceroute(parent)};
}

}  // namespace pcycle
