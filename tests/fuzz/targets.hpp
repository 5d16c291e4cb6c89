// One entry for each parser of outside input, and two that drive a whole router. libFuzzer calls
// them, and so does a unit test, with the seeds and with each input in found/. A fault shows as a
// crash, or as any exception but InputError.
#pragma once

#include <map>

#include <nlohmann/json.hpp>
#include "config/io/files.hpp"
#include "config/network/network.hpp"
#include "control/api/packet_text.hpp"
#include "control/api/requests.hpp"
#include "control/recovery/notice.hpp"
#include "control/show/listing_names.hpp"
#include "dataplane/wire/offload.hpp"
#include "tests/fuzz/cuts.hpp"
#include "tests/unit/support/router_rig.hpp"
#include "tools/import/read_network.hpp"

namespace pcycle::test::fuzz {

using namespace std::string_literals;

inline void require(bool condition, const char* what) {
    if (!condition) throw std::logic_error(what);
}

inline Bytes bytes_in(std::string_view text) { return {text.begin(), text.end()}; }

/// The sample router, on a map, at the start and the end of hitless LSPs and on a cycle.
inline std::string router_text() {
    std::string text = sample_text(R"("loopback": "198.19.128.1",
        "map": {"routers": ["R", "E"], "loopbacks": ["198.19.128.1", "198.19.128.2"], "links": [{"ends": [0, 1], "labels": [100, 100]}]},
        "lsps": [{"from": "E", "to": "R", "hitless": true, "path": []}, {"from": "R", "to": "E", "hitless": true, "path": [0]}],
        "bypasses": [{"name": "round", "out": [900], "port": "south", "hops": 2}],
        "labels": [{"in": 1000, "out": [1007], "port": "east", "bypass": "round"}, {"in": 1001, "out": [], "port": "west"}, {"in": 1002},
                   {"in": 1003, "lsp": 0}, {"in": 1004, "out": [1004], "port": "east", "lsp": 1}, {"in": 1005, "out": [900], "port": "south", "cycle": true}],
        "routes": [{"prefix": "198.18.2.0/24", "out": [200], "port": "east", "bypass": "round"}, {"prefix": "2001:db8:2::/64", "out": [200], "port": "west"},
                   {"prefix": "198.19.128.2/32", "out": [1004], "port": "east", "lsp": 1}])",
                                   R"("peer_mac": "02:00:00:00:00:21", "link": 0, "mtu": 600)");
    return text.insert(text.find(R"("name": "lan")"), R"("router_advertisements": true, )");
}

/// Keeps one router, so that inputs also meet the state that earlier ones left.
class Targets {
public:
    struct Target {
        void (Targets::*run)(const Bytes&);
        std::vector<Bytes> seeds;
    };

    static std::map<std::string, Target> all() {
        const lsp_ping::Message request{
            .fecs = {{parse_network("198.19.128.1/32")}},
            .downstreams = {{1500, parse_address("198.19.0.3"), {Label{1007}}}}};
        return {
            {"frames", {&Targets::frames, frame_seeds()}},
            {"bfd",
             {&Targets::hellos,
              {Hello{.state = Hello::down}.bytes(),
               Hello{.state = Hello::init, .flags = 4, .length = 52}.bytes() + Bytes{5, 28, 1, 0} +
                   Bytes(24)}}},
            {"notices",
             {&Targets::notices,
              {encode(NoticeMessage{
                  1, {{key_of("E"), {5, {{Label{100}, Health::dead}}}}, {key_of("R"), {9}}}})}}},
            {"lsp_ping", {&Targets::lsp_pings, {lsp_ping::encode(request)}}},
            {"files", {&Targets::files, file_seeds()}},
            {"socket", {&Targets::requests, request_seeds()}},
            {"cuts", {&Targets::cuts, cut_seeds()}},
            {"startup", {&Targets::start_up, start_up_seeds()}}};
    }

private:
    /// Each starts with the number of its port.
    static std::vector<Bytes> frame_seeds() {
        const auto on_west = [](const std::vector<Entry>& labels, const Ip& ip = {}) {
            return u8(0) + from(west, labels, ip);
        };
        const auto on_lan = [](unsigned protocol, const char* to, const Bytes& payload) {
            return u8(3) +
                   from(lan, {},
                        {"fe80::9", to, protocol == 0 ? 1U : 255U, protocol, 0, 0, payload});
        };
        const Ip solicitation = with_icmp({"2001:db8:1::9", "2001:db8:1::1", 255},
                                          u8(135) + Bytes(7) + address("2001:db8:1::1"));
        const Bytes lsp_ping =
            udp(4000, 3503, lsp_ping::encode({.fecs = {{parse_network("198.19.128.1/32")}}}));
        return {
            on_west({{1000}}),
            on_west({{1005, 1}, {0}, {1002}}, ipv6_packet()),
            on_west({{1, 9}, {1000, 1}}),
            on_west({}, sized(900, false)),
            on_west({{1003}}),
            on_west({}, {.to = "198.19.128.2"}),
            on_west({},
                    {.to = "198.19.0.0", .protocol = 6, .fragment = 0x2000, .payload = Bytes(24)}),
            on_west({{1002}}, {"198.19.128.2", "127.0.0.1", 1, 17, 0, 0, lsp_ping}),
            on_west({}, {.payload = udp(1, 4789, Bytes(8) + from(lan, {}))}),
            u8(3) + from(lan, {}, solicitation),
            on_lan(0, "2001:db8:1::1", Bytes{58, 0, 5, 2, 0, 0, 1, 0, 130} + Bytes(27)),
            on_lan(58, "ff02::2", u8(133) + Bytes(7)),
            on_lan(44, "2001:db8:1::1",
                   Bytes{60, 0, 0, 1} + u32(7) + Bytes{58, 0, 1, 4} + Bytes(12)),
            on_lan(44, "2001:db8:1::1", Bytes{60, 0, 0, 16} + u32(7) + Bytes(9)),
            u8(3) + with_tag(arp(broadcast, 1, peer_mac(lan), "198.18.1.9", "198.18.1.1"), 0)};
    }

    /// A line of events, and then a router file.
    static std::vector<Bytes> cut_seeds() {
        const std::string on_a_square =
            R"({"format":1,"router":"R","loopback":"198.19.128.1","ports":[
{"name":"e","address":"198.19.0.2/31","peer":"198.19.0.3","peer_mac":"02:00:00:00:00:21","bfd":false,"link":0},
{"name":"s","address":"198.19.0.4/31","peer":"198.19.0.5","peer_mac":"02:00:00:00:00:22","bfd":false,"link":3},
{"name":"w","address":"198.19.0.6/31","peer":"198.19.0.7","peer_mac":"02:00:00:00:00:23","link":4}],
"map":{"routers":["R","E","F","S"],"first_router_label":500,"loopbacks":["198.19.128.1","198.19.128.2","198.19.128.3","198.19.128.4"],"links":[
{"ends":[0,1],"labels":[100,100]},{"ends":[1,2],"labels":[101,100],"cost":2},{"ends":[2,3],"labels":[101,100],"room":[1,1]},{"ends":[3,0],"labels":[101,101]},{"ends":[0,2],"labels":[102,102],"mtu":600}]},
"lsps":[{"to":"F","path":[0,1]},{"to":"S","path":[0,0,3],"recovery":"least-cost","rate":2},{"from":"R","to":"F","path":[0,1],"recovery":"hybrid","segment":2,"hitless":true},
{"from":"R","to":"F","path":[3,2],"recovery":"haskin","role":"backward","segment":1}],"cycles":[{"label":900,"links":[0,1,2,3]}],
"bypasses":[{"name":"b","paths":[{"out":[900],"port":"s","hops":3,"links":[3,2,1]},{"out":[901],"port":"w","share":2,"links":[4,1]}]}],
"labels":[{"in":900,"out":[900],"port":"e","cycle":true},{"in":1000,"out":[1000],"port":"e","bypass":"b","lsp":0},{"in":1001,"out":[],"port":"e","lsp":1},
{"in":1002,"out":[1002],"port":"e","bypass":"b","merge_out":[1003],"lsp":2},{"in":1003,"out":[1003],"port":"s","lsp":3}],
"routes":[{"prefix":"198.18.2.0/24","out":[1002],"port":"e","lsp":2},{"prefix":"::/0","out":[1000],"port":"e","bypass":"b","lsp":0}]})";
        const std::string events = "\x00\x41\x01\x81\x21\xc0\x00\x45\x02\x62\x01\x41\xc0\n"s;
        return {bytes_in(events + on_a_square), bytes_in(events + router_text())};
    }

    /// Each request and each frame as the very first thing that a router meets.
    static std::vector<Bytes> start_up_seeds() {
        std::vector<Bytes> seeds;
        for (std::size_t first = 0; first < request_seeds().size() + frame_seeds().size(); ++first)
            seeds.push_back(u8(first) + Bytes{254, 253, 255} + u8(first + 1));
        return seeds;
    }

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
                R"(name: l
topology:
  nodes: {a: {kind: linux}, b: {}, s: {kind: bridge}}
  links: [{endpoints: ['a:1', 'b:1'], vars: {cost: 2}}, {type: host, endpoint: {node: a}}])",
                R"(strict digraph G { edge [cost=2] a:p -> {b "c" + "d"} [bw="1G"]; a [label=<x>] /* y */ })",
                R"(INTERFACES_TABLE
n,r,name,cost,capacity,circuit_id
A,B,i,1,5,1

NODES_TABLE
name
A,1,2

DEMANDS_TABLE
s
A,B,3
)",
                R"(NODES 2
label x y
A 0 1
B 2 3
EDGES 1
label src dest weight bw delay
e 0 1 1 2 3
)",
                "DEMANDS 1\nlabel src dest bw\nd 0 1 5\n",
                "1 @A,+B + bb (1) &1 -> <2> {-3} =a r0\n2 @C (1) -> <1> =c! r0\n-3 =x r1\n",
                "Gbit/s;A;B;Total\nA;-;1,5;2\nB;2M;0;2\n",
                "from,to,bw_gbps,RTT (us),km\nA,B,2x10G,5,1\nB,A,OC-3,1ms,\n",
                "3 2\n1 2 5\n2 3 5\n", "source,target,cost\nA,B,1\n\"B\",C,2\n", "A B 1\nB C\n"})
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
                R"({"command": "update", "labels": [{"in": 1000, "next_hops": [{"out": [1007], "port": "east", "weight": 3}, {"out": [2007], "port": "west", "bypass": "round"}]}]})",
                R"({"command": "update", "routes": [{"prefix": "198.18.2.0/25", "type": "blackhole"}, {"prefix": "::/0", "out": [200], "port": "east"}], "remove": {"routes": ["198.18.8.0/24"], "labels": [1000]}})",
                R"({"command": "show", "what": "routes", "source": "socket"})",
                R"({"command": "drain", "ports": ["east"]})", R"({"command": "undrain"})",
                R"({"command": "events", "after": 0})", R"({"command": "undo"})",
                R"({"command": "confirm"})", R"({"command": "discard"})", R"({"command": "fetch"})",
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

    /// Otherwise hardly any mutation would get past the checksum.
    static void put_icmpv6_checksum_right(Bytes& frame, std::size_t ip) {
        const std::optional<IpPacket> outer = parse_ip(ByteView(frame).subspan(ip));
        if (!outer) return;
        const IpPacket packet = skip_extension_headers(*outer);
        if (packet.protocol != IpProtocol::icmpv6 || packet.payload.size() < 4) return;
        auto& field = header_at<Be16>(
            &frame[static_cast<std::size_t>(packet.payload.data() - frame.data()) + 2]);
        field = 0;
        field = packet.pseudo_header(packet.payload.size()).add(packet.payload).field();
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
        put_icmpv6_checksum_right(frame, ip);
        Bytes offloaded = frame;
        complete_offloaded_checksum(offloaded);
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
        if (const std::optional<lsp_ping::Message> message = lsp_ping::decode(input))
            require(lsp_ping::decode(lsp_ping::encode(*message)).has_value(),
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
            const RunningConfig running(*router, rig_.router->tables.running()->runtime);
        }
        refusal_of([&] { parse_key_file(text, "fuzz"); });
        write_file(folder_.path() / "network", text);
        refusal_of([&] { read_network(folder_.path() / "network"); });
        write_file(folder_.path() / "links", "graph { A -- B -- 1 [capacity=\"1G\"] }");
        refusal_of([&] {
            read_network(folder_.path() / "links", {.demands = folder_.path() / "network"});
        });
    }

    void requests(const Bytes& input) {
        ask(rig_, changes_, input, [&] {
            do {
                changes_.serve(rig_.now);
                rig_.poll();
            } while (!changes_.is_idle());
            deliver(west, from(west, {{1000}}));
        });
    }

    /// One line, and after it whatever the request says that it uploads.
    void ask(RouterRig& rig, Changes& changes, const Bytes& input,
             const std::function<void()>& before_reply) {
        const std::string text(input.begin(), input.end());
        const std::size_t end = std::min(text.find('\n'), text.size());
        refusal_of([&] {
            Reply reply = control_protocol({*rig.router, changes, pools_})
                              .answer(text.substr(0, end), rig.now);
            if (reply.after_upload) reply = reply.after_upload(text.substr(end));
            before_reply();
            std::string out;
            Progress progress = Progress::more;
            // As in the server, a piece is sent before the next one is asked for.
            for (std::string piece; progress == Progress::more; out += std::exchange(piece, {}))
                progress = reply.write(piece, rig.now);
            require(reply.is_stream || progress != Progress::done || nlohmann::json::accept(out),
                    "a reply is not JSON");
        });
    }

    void cuts(const Bytes& input) {
        const auto end = std::ranges::find(input, '\n');
        drive_through_cuts(
            {end, input.end()}, {input.begin(), end}, [&](RouterRig& rig, Changes& changes) {
                for (const std::string_view name : listing_names)
                    ask(rig, changes,
                        bytes_in(fmt::format(R"({{"command": "show", "what": "{}"}})", name)),
                        [] {});
            });
    }

    /// A router that has only just been made. Each byte is a request, a frame, or a turn of one of
    /// its threads.
    void start_up(const Bytes& input) {
        static const std::vector<Bytes> requests = request_seeds();
        static const std::vector<Bytes> frames = frame_seeds();
        RouterRig rig(router_text(), {.wait_to_restore = 0s, .probe_interval = 1ms}, 1, false);
        Changes changes(*rig.router, {SharedText(router_text()), "fuzz"}, nullptr);
        for (const std::uint8_t step : slice(input, 0, 64)) {
            const std::size_t choice = step % (requests.size() + frames.size());
            if (step == 255) {
                changes.serve(rig.now);
            } else if (step == 254) {
                rig.poll();
            } else if (step == 253) {
                rig.router->serve(rig.now += 1ms);
            } else if (choice < requests.size()) {
                ask(rig, changes, requests[choice], [] {});
            } else {
                const Bytes& frame = frames[choice - requests.size()];
                rig[port_at(frame[0])].arrive(slice(frame, 1));
            }
        }
        while (!changes.is_idle()) {
            changes.serve(rig.now);
            rig.poll();
        }
        rig.settle();
    }

    RouterRig rig_{router_text(), {.wait_to_restore = 0s, .probe_interval = 1s}};
    Changes changes_{*rig_.router, {SharedText(router_text()), "fuzz"}, nullptr};
    ReceivePools pools_{{}};
    bfd::Authenticator authenticator_{{Key{.id = 1}}, 0};
    TemporaryFolder folder_;
};

}  // namespace pcycle::test::fuzz
