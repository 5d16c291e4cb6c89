// One entry for each parser of outside input. libFuzzer calls them, and so does a unit test, with
// the seeds and with each input in found/. A fault shows as a crash, or as any exception but
// InputError.
#pragma once

#include <map>

#include <nlohmann/json.hpp>
#include "config/files.hpp"
#include "config/network.hpp"
#include "control/manage/listing_names.hpp"
#include "control/manage/packet_text.hpp"
#include "control/manage/requests.hpp"
#include "control/recovery/notice.hpp"
#include "tests/unit/support/router_rig.hpp"

namespace pcycle::test::fuzz {

inline void require(bool condition, const char* what) {
    if (!condition) throw std::logic_error(what);
}

inline Bytes bytes_in(std::string_view text) { return {text.begin(), text.end()}; }

/// The sample router, on a map, at the start and the end of hitless LSPs and on a cycle.
inline std::string router_text() {
    return sample_text(R"("loopback": "198.19.128.1",
        "map": {"routers": ["R", "E"], "loopbacks": ["198.19.128.1", "198.19.128.2"], "links": [{"ends": [0, 1], "labels": [100, 100]}]},
        "lsps": [{"from": "E", "to": "R", "hitless": true, "path": []}, {"from": "R", "to": "E", "hitless": true, "path": [0]}],
        "bypasses": [{"name": "round", "out": [900], "port": "south", "hops": 2}],
        "labels": [{"in": 1000, "out": [1007], "port": "east", "bypass": "round"}, {"in": 1001, "out": [], "port": "west"}, {"in": 1002},
                   {"in": 1003, "lsp": 0}, {"in": 1004, "out": [1004], "port": "east", "lsp": 1}, {"in": 1005, "out": [900], "port": "south", "cycle": true}],
        "routes": [{"prefix": "198.18.2.0/24", "out": [200], "port": "east", "bypass": "round"}, {"prefix": "2001:db8:2::/64", "out": [200], "port": "west"},
                   {"prefix": "198.19.128.2/32", "out": [1004], "port": "east", "lsp": 1}])",
                       R"("peer_mac": "02:00:00:00:00:21", "link": 0, "mtu": 600)");
}

/// Keeps one router, so that inputs also meet the state that earlier ones left.
class Targets {
public:
    struct Target {
        void (Targets::*run)(const Bytes&);
        std::vector<Bytes> seeds;
    };

    static std::map<std::string, Target> all() {
        const auto on_west = [](const std::vector<Entry>& labels, const Ip& ip = {}) {
            return u8(0) + from(west, labels, ip);
        };
        const Ip ping = with_icmp({.from = "2001:db8:1::9", .to = "2001:db8:1::1", .ttl = 255},
                                  u8(135) + Bytes(7) + address("2001:db8:1::1"));
        const echo::Message request{
            .fecs = {{parse_network("198.19.128.1/32")}},
            .downstreams = {{1500, parse_address("198.19.0.3"), {Label{1007}}}}};
        return {
            {"frames",
             {&Targets::frames,
              {on_west({{1000}}), on_west({{1005, 1}, {0}, {1002}}, ipv6_packet()),
               on_west({{1000, 1}}), on_west({}, sized(900, false)), on_west({{1003}}),
               on_west({}, {.to = "198.19.128.2"}), u8(3) + from(lan, {}, ping),
               u8(3) + arp(broadcast, 1, peer_mac(lan), "198.18.1.9", "198.18.1.1")}}},
            {"bfd",
             {&Targets::hellos,
              {Hello{.state = Hello::down}.bytes(),
               Hello{.state = Hello::init, .flags = 4, .length = 52}.bytes() + Bytes{5, 28, 1, 0} +
                   Bytes(24)}}},
            {"notices",
             {&Targets::notices,
              {encode(NoticeMessage{
                  1, {{key_of("E"), {5, {{Label{100}, Health::dead}}}}, {key_of("R"), {9}}}})}}},
            {"lsp_ping", {&Targets::lsp_pings, {echo::encode(request)}}},
            {"files", {&Targets::files, file_seeds()}},
            {"socket", {&Targets::requests, request_seeds()}}};
    }

private:
    static std::vector<Bytes> file_seeds() {
        std::vector<Bytes> seeds;
        for (
            const std::string& text : std::vector<std::string>{
                router_text(),
                R"({"format": 1, "keys": [{"id": 1, "port": "east", "type": "keyed-sha1", "secret": "x"}]})",
                R"(routers: {A: {lan: 198.18.1.1/24}, B: {}}
links: [{ends: [A, B], cost: 2, srlg: [x]}]
demands: [{from: A, to: B, rate: 1}])",
                "graph [ node [ id 0 label \"A\" ] node [ id 1 ] edge [ source 0 target 1 ] ]",
                R"seed(?SNDlib native format; type: network
NODES (
 A ( 1 2 )
 B ( 3 4 )
)
LINKS (
 L ( A B ) 0 0 0 0 ( 1 2 )
)
DEMANDS (
 D ( A B ) 1 5 UNLIMITED
)
)seed",
                R"(<graphml><graph edgedefault="undirected"><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>)",
                R"({"nodes": [{"id": 0}, {"id": 1}], "links": [{"source": 0, "target": 1}]})",
                "source,target,cost\nA,B,1\n\"B\",C,2\n", "A B 1\nB C\n"})
            seeds.push_back(bytes_in(text));
        return seeds;
    }

    static std::vector<Bytes> request_seeds() {
        std::vector<Bytes> seeds;
        seeds.reserve(listing_names.size());
        for (const std::string_view name : listing_names)
            seeds.push_back(bytes_in(fmt::format(R"({{"command": "show", "what": "{}"}})", name)));
        for (
            const std::string& text : std::vector<std::string>{
                R"({"command": "show", "what": "labels", "port": "east", "label": "16-2000", "bypass": "round", "active": "backup", "protected": true, "offset": 1, "limit": 2})",
                R"({"command": "show", "what": "routes", "prefix": "198.18.0.0/15"})",
                R"({"command": "bfd", "port": "east", "interval": "1ms", "multiplier": 2, "enabled": true})",
                R"({"command": "explain", "port": "west", "labels": [1005, 1000], "ttl": 1, "from": "::1", "to": "2001:db8:2::1", "size": 700, "if_dead": ["east"]})",
                R"({"command": "trace", "count": 1, "for": "1s"})",
                R"({"command": "capture", "snap": 64, "bfd": false})",
                R"({"command": "ping", "to": "E", "ttl": 1, "wait": "0s"})",
                R"({"command": "drain", "ports": ["east"]})", R"({"command": "undrain"})",
                R"({"command": "events", "after": 0})", R"({"command": "undo"})",
                R"({"command": "confirm"})", R"({"command": "fetch"})",
                R"({"command": "apply", "bytes": 1, "origin": "x", "confirm_within": "1ms"})"
                "\n" +
                    router_text()})
            seeds.push_back(bytes_in(text));
        return seeds;
    }

    void deliver(PortId port, const Bytes& frame) {
        rig_[port].arrive(frame);
        rig_.poll();
        rig_.now += 1ms;
        rig_.router->serve(rig_.now);
        rig_.poll();
        for (FakeDevice& device : rig_.devices) device.sent.clear();
        require(rig_.pool.available() > rig_.pool.size() / 2, "buffers leak");
    }

    static Ip from_neighbour(unsigned port, const Bytes& payload) {
        return {.from = "198.19.0.3",
                .to = "198.19.0.2",
                .ttl = 255,
                .payload = udp(49200, port, slice(payload, 0, 1400))};
    }

    /// The first byte chooses the port, and whether an IPv4 header's checksum is put right.
    void frames(const Bytes& input) {
        if (input.size() < 2) return;
        Bytes frame = slice(input, 1, 2000);
        describe_frame(frame, frame.size());
        const std::size_t ip = std::min(frame.size(), 14 + label_stack_of(frame).size());
        if ((input[0] & 4) == 0 && frame.size() >= ip + 20 && frame[ip] >> 4 == 4)
            frame = with(frame, ip + 10,
                         u16(checksum(slice(with(frame, ip + 10, u16(0)), ip,
                                            std::size_t{4} * (frame[ip] & 15U)))));
        // A pool's buffer has room to spare, so only a copy shows a read past the end.
        if (const Bytes packet = slice(frame, ip);
            const std::optional<IpPacket> parsed = parse_ip(packet))
            udp_payload(*parsed);
        deliver(port_at(input[0] % 4), frame);
    }

    void hellos(const Bytes& input) {
        const Bytes packet = from_neighbour(3784, input).bytes();
        const IpPacket parsed = parse_ip(packet).value();
        if (const bfd::Decoded decoded = bfd::decode(parsed);
            const auto* hello = std::get_if<bfd::Packet>(&decoded))
            require(!authenticator_.is_authentic(parsed.payload.subspan(8), *hello, rig_.now),
                    "a hello is taken without the key");
        const bool has_room = input.size() >= 12 && number_at(input, 8, 4) == 1;
        deliver(east, from(east, {},
                           from_neighbour(
                               3784, has_room ? with(input, 8, u32(rig_.session().discriminator))
                                              : input)));
    }

    void notices(const Bytes& input) {
        if (const std::optional<NoticeMessage> message = decode_notices(input))
            require(decode_notices(encode(*message)) == message, "a notice changes on its way");
        deliver(east, from(east, {}, from_neighbour(49784, input)));
    }

    void lsp_pings(const Bytes& input) {
        if (const std::optional<echo::Message> message = echo::decode(input))
            require(echo::decode(echo::encode(*message)).has_value(),
                    "an echo cannot be read back");
        Ip ip = from_neighbour(3503, input);
        deliver(east, from(east, {}, ip));
        ip.to = "127.0.0.1";
        for (const Entry& entry : {Entry{1002}, Entry{1000, 1}})
            deliver(east, from(east, {entry}, ip.with_ttl(1)));
    }

    void files(const Bytes& input) {
        const std::string text(input.begin(), input.end());
        std::optional<RouterConfig> router;
        if (refusal_of([&] { router = parse_router_file(text, "fuzz"); }); router) {
            const std::string written = format_router_file(*router);
            require(format_router_file(parse_router_file(written, "written")) == written,
                    "a router file changes when it is read back");
            router->hitless.reset();
            const Setup setup(*router, rig_.router->setup()->lasting);
        }
        refusal_of([&] { parse_key_file(text, "fuzz"); });
        write_file(folder_.path() / "network", text);
        refusal_of([&] { read_network(folder_.path() / "network"); });
    }

    /// One line, and after it whatever the request says that it uploads.
    void requests(const Bytes& input) {
        const std::string text(input.begin(), input.end());
        const std::size_t end = std::min(text.find('\n'), text.size());
        refusal_of([&] {
            Reply reply = control_protocol({*rig_.router, changes_, pools_})
                              .answer(text.substr(0, end), rig_.now);
            if (reply.after_upload) reply = reply.after_upload(text.substr(end));
            do changes_.serve(rig_.now);
            while (!changes_.is_idle());
            deliver(west, from(west, {{1000}}));
            std::string out;
            Progress progress = Progress::more;
            // As in the server, a piece is sent before the next one is asked for.
            for (std::string piece; progress == Progress::more; out += std::exchange(piece, {}))
                progress = reply.write(piece, rig_.now);
            require(reply.is_stream || progress != Progress::done || nlohmann::json::accept(out),
                    "a reply is not JSON");
        });
    }

    RouterRig rig_{router_text(), {.wait_to_restore = 0s, .probe_interval = 1s}};
    Changes changes_{*rig_.router, {SharedText(router_text()), "fuzz"}, nullptr};
    ReceivePools pools_{{}};
    bfd::Authenticator authenticator_{{Key{.id = 1}}, 0};
    TemporaryFolder folder_;
};

}  // namespace pcycle::test::fuzz
