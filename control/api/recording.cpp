// Streams traces and captures of live frames. Workers copy frames only while a client is there to
// take them.
#include "control/api/inspection.hpp"
#include "control/api/packet_text.hpp"
#include "control/api/pcapng.hpp"

namespace pcycle {
namespace {

constexpr std::int64_t max_traced = 10'000;

class Recording {
public:
    Recording(Router& router, const JsonValue& request, Recorder::Options options, Time now)
        : router_(router) {
        if (const auto name = request.find("port"))
            options.port =
                name->parsed([&](auto text) { return router.config().require_port(text); });
        if (const auto value = request.find("bfd")) options.with_bfd = value->boolean();
        if (const auto value = request.find("count"))
            options.count = value->integer(1, options.traces ? max_traced : INT64_MAX / 2);
        if (const auto value = request.find("for"))
            end_ = now + std::min<Duration>(value->parsed(parse_duration), std::chrono::years(1));
        if (router.plane.recorder != nullptr)
            throw InputError("a trace or a capture is running: wait for it, or end it");
        left_ = options.count;
        recorder_ = std::make_shared<Recorder>(options, router.plane.worker_count);
        router.plane.record(recorder_);
    }
    Recording(const Recording&) = delete;
    Recording& operator=(const Recording&) = delete;
    ~Recording() { router_.plane.record(nullptr); }

    Progress drain(Time now, const Recorder::Use& use) {
        constexpr std::size_t frames_a_turn = 256;
        bool is_late = false;
        const std::size_t count = recorder_->drain(
            frames_a_turn, [&](const PacketRecord& packet_record, ByteView frame, ByteView after) {
                is_late = is_late || packet_record.time > end_;
                if (packet_record.time <= end_ && left_-- > 0) use(packet_record, frame, after);
            });
        if (left_ <= 0 || is_late || (count == 0 && now >= end_)) return Progress::done;
        return count < frames_a_turn ? Progress::waiting : Progress::more;
    }

    /// Returns how many frames could not be copied since the last call.
    std::uint64_t newly_lost() {
        const std::uint64_t lost = recorder_->lost();
        return lost - std::exchange(lost_, lost);
    }

private:
    Router& router_;
    std::shared_ptr<Recorder> recorder_;
    Time end_ = never;
    std::int64_t left_ = 0;
    std::uint64_t lost_ = 0;
};

}  // namespace

Reply trace(const JsonValue& request, Router& router, Time now) {
    request.allow_keys({"command", "port", "bfd", "count", "for"});
    const auto recording = std::make_shared<Recording>(
        router, request, Recorder::Options{.traces = true, .with_bfd = false, .count = 10}, now);
    std::string head =
        fmt::format(R"({{"router": {}, "packets": [)", json_string(router.config().name));
    const auto write = [&router, recording, head, separator = "\n  "](std::string& out,
                                                                      Time later) mutable {
        out += std::exchange(head, {});
        const Progress progress = recording->drain(later, [&](const PacketRecord& packet_record,
                                                              ByteView frame, ByteView after) {
            out += std::exchange(separator, ",\n  ");
            out += JsonObject()
                       .add("monotonic_ns", packet_record.time.time_since_epoch().count())
                       .add("port", router.config().port(packet_record.port).name)
                       .add("frame", describe_frame(frame, packet_record.size))
                       .add("then", describe_disposition(router.config(), packet_record.disposition,
                                                         after, packet_record.size_after))
                       .text();
        });
        if (progress == Progress::done) out += "]}\n";
        return progress;
    };
    return {.write = write, .is_stream = true};
}

Reply capture(const JsonValue& request, Router& router, Time now) {
    request.allow_keys({"command", "port", "bfd", "count", "for", "snap"});
    constexpr std::int64_t headers = sizeof(EthernetHeader) + sizeof(VlanTag);
    const auto snap = request.find("snap");
    const auto bytes = static_cast<std::size_t>(snap ? snap->integer(headers, UINT16_MAX)
                                                     : router.config().largest_mtu() + headers);
    const auto recording = std::make_shared<Recording>(
        router, request, Recorder::Options{.count = INT64_MAX / 2, .bytes = bytes}, now);
    std::string head = JsonObject().add("router", router.config().name).text() + '\n' +
                       pcapng::file_header(router.config(), bytes);
    const auto write = [&router, recording, head, ports = router.config().ports.size()](
                           std::string& out, Time later) mutable {
        out += std::exchange(head, {});
        return recording->drain(
            later, [&](const PacketRecord& packet_record, ByteView frame, ByteView /*after*/) {
                // The file's header does not describe a port that was added later.
                if (index(packet_record.port) >= ports) return;
                out += pcapng::packet_block(packet_record,
                                            router.event_log.since_epoch(packet_record.time), frame,
                                            recording->newly_lost());
            });
    };
    return {.write = write, .is_stream = true};
}

}  // namespace pcycle
