// Labels in, labels out, by RFC 3032 and RFC 3443.
#include <pcap/pcap.h>

#include <random>

#include "tests/unit/support/environment.hpp"
#include "tests/unit/support/pipeline_rig.hpp"

namespace pcycle::test {
namespace {

constexpr std::string_view switching_tables = R"(
"labels": [
  {"in": 16, "out": [1048575], "port": "east"},
  {"in": 65536, "out": [16], "port": "east"},
  {"in": 1048575, "out": [65536], "port": "east"},
  {"in": 1000, "out": [1007], "port": "east"},
  {"in": 1001, "out": [], "port": "east"},
  {"in": 1002},
  {"in": 1003, "out": [30, 31, 32], "port": "south"},
  {"in": 1004, "out": [101,102,103,104,105,106,107,108,109,110,111,112,113,114,115,116], "port": "east"},
  {"in": 1005, "out": [0], "port": "east"},
  {"in": 1006, "out": [], "port": "lan"}],
"routes": [
  {"prefix": "198.18.0.0/16", "out": [100], "port": "south"},
  {"prefix": "198.18.2.0/24", "out": [200], "port": "east"},
  {"prefix": "198.18.2.128/25", "out": [300, 301], "port": "east"},
  {"prefix": "198.18.3.0/24", "port": "west"},
  {"prefix": "2001:db8:2::/48", "out": [600], "port": "east"}])";

struct Case {
    const char* name;
    PortId port;
    Bytes in;
    Disposition expected;
};

std::vector<Entry> sixteen_labels() {
    std::vector<Entry> labels;
    for (unsigned label = 101; label <= 116; ++label) labels.push_back({label, 63});
    return labels;
}

// NOLINTNEXTLINE(readability-function-size): it is one table.
std::vector<Case> switching_cases() {
    const Ip ip;
    const Ip ipv6 = ipv6_packet();
    const Ip to_host{.to = "198.18.1.9"};
    const Ip in_upper_half{.to = "198.18.2.200", .service = 0xb8};
    const Ip elsewhere{.to = "198.18.77.1"};
    const Ip unlabelled{.to = "198.18.3.1"};
    const Bytes labelled_head = slice(from(west, {{1001}}), 0, 18);
    return {
        {"swap_keeps_class_and_lowers_ttl",
         west,
         from(west, {{1000, 64, 5}}),
         {"east", to(east, {{1007, 63, 5}})}},
        {"swap_leaves_lower_labels_alone",
         west,
         from(west, {{1000}, {55, 9, 2}}),
         {"east", to(east, {{1007, 63}, {55, 9, 2}})}},
        {"lowest_label_in_highest_out",
         west,
         from(west, {{16}}),
         {"east", to(east, {{1048575, 63}})}},
        {"label_65536_in", west, from(west, {{65536}}), {"east", to(east, {{16, 63}})}},
        {"highest_label_in", west, from(west, {{1048575}}), {"east", to(east, {{65536, 63}})}},
        {"swap_and_push_copies_ttl_and_class",
         west,
         from(west, {{1003, 9, 3}}),
         {"south", to(south, {{30, 8, 3}, {31, 8, 3}, {32, 8, 3}})}},
        {"sixteen_labels_at_once",
         west,
         from(west, {{1004}}),
         {"east", to(east, sixteen_labels())}},
        {"swap_to_explicit_null", west, from(west, {{1005}}), {"east", to(east, {{0, 63}})}},
        {"ttl_2_leaves_as_1", west, from(west, {{1000, 2}}), {"east", to(east, {{1007, 1}})}},
        {"ttl_1_expires", west, from(west, {{1000, 1}}), {"ttl_expired"}},
        {"ttl_0_expires", west, from(west, {{1000, 0}}), {"ttl_expired"}},
        {"ttl_1_expires_beneath_a_pop", west, from(west, {{1002, 1}, {1000}}), {"ttl_expired"}},
        {"ttl_0_expires_at_a_pop", west, from(west, {{1002, 0}}, to_host), {"ttl_expired"}},
        {"penultimate_pop_hands_ttl_to_ipv4",
         west,
         from(west, {{1001, 20}}),
         {"east", to(east, {}, ip.with_ttl(19))}},
        {"penultimate_pop_hands_ttl_to_ipv6",
         west,
         from(west, {{1001, 20}}, ipv6),
         {"east", to(east, {}, ipv6.with_ttl(19))}},
        {"penultimate_pop_hands_ttl_to_a_label",
         west,
         from(west, {{1001, 20}, {55}}),
         {"east", to(east, {{55, 19}})}},
        {"a_pop_never_raises_a_ttl", west, from(west, {{1001, 255}}), {"east", to(east, {}, ip)}},
        {"pop_and_look_at_a_label_is_one_hop",
         west,
         from(west, {{1002, 20}, {1000}}),
         {"east", to(east, {{1007, 19}})}},
        {"pop_and_route_to_a_host",
         west,
         from(west, {{1002, 20}}, to_host),
         {"lan", to(lan, {}, to_host.with_ttl(19))}},
        {"pop_straight_onto_a_lan",
         west,
         from(west, {{1006, 20}}, to_host),
         {"lan", to(lan, {}, to_host.with_ttl(19))}},
        {"no_label_leaves_by_a_lan", west, from(west, {{1006}, {55}}), {"label_on_lan"}},
        {"explicit_null_over_ipv4",
         west,
         from(west, {{0}}),
         {"east", to(east, {{200, 63}}, ip.with_ttl(63))}},
        {"explicit_null_over_ipv6",
         west,
         from(west, {{2}}, ipv6),
         {"east", to(east, {{600, 63}}, ipv6.with_ttl(63))}},
        {"explicit_null_over_a_label",
         west,
         from(west, {{0}, {1000}}),
         {"east", to(east, {{1007, 63}})}},
        {"implicit_null_on_the_wire", west, from(west, {{3}}), {"reserved_label"}},
        {"unknown_label", west, from(west, {{999}}), {"unknown_label"}},
        {"a_lan_takes_no_labels", lan, from(lan, {{1000}}), {"label_on_lan"}},
        {"pop_over_something_else_than_ip", west, labelled_head + Bytes(40), {"unknown_payload"}},
        {"pop_over_a_packet_cut_short",
         west,
         labelled_head + slice(ip.bytes(), 0, 30),
         {"truncated"}},
        {"push_by_prefix", lan, from(lan, {}), {"east", to(east, {{200, 63}}, ip.with_ttl(63))}},
        {"longer_prefix_wins_and_precedence_becomes_class",
         lan,
         from(lan, {}, in_upper_half),
         {"east", to(east, {{300, 63, 5}, {301, 63, 5}}, in_upper_half.with_ttl(63))}},
        {"shorter_prefix_takes_the_rest",
         lan,
         from(lan, {}, elsewhere),
         {"south", to(south, {{100, 63}}, elsewhere.with_ttl(63))}},
        {"plain_ip_route",
         lan,
         from(lan, {}, unlabelled),
         {"west", to(west, {}, unlabelled.with_ttl(63))}},
        {"push_on_ipv6",
         lan,
         from(lan, {}, ipv6),
         {"east", to(east, {{600, 63}}, ipv6.with_ttl(63))}},
        {"ethernet_padding_is_not_carried",
         lan,
         from(lan, {}) + Bytes(9),
         {"east", to(east, {{200, 63}}, ip.with_ttl(63))}},
        {"ip_ttl_1_expires", lan, from(lan, {}, ip.with_ttl(1)), {"ttl_expired"}},
        {"no_route", lan, from(lan, {}, {.to = "203.0.113.1"}), {"no_route"}},
        {"bad_header_checksum", lan, with(from(lan, {}), 24, {0, 1}), {"bad_ip_header"}},
        {"packet_longer_than_its_frame", lan, slice(from(lan, {}), 0, 50), {"truncated"}},
        {"multicast_source", lan, from(lan, {}, {.from = "224.0.0.1"}), {"martian"}},
        {"link_local_source", lan, from(lan, {}, {.from = "fe80::9", .to = ipv6.to}), {"martian"}},
        {"directed_broadcast", west, from(west, {}, {.to = "198.18.1.255"}), {"martian"}},
        {"frame_for_another_station",
         west,
         with(from(west, {{1000}}), 0, mac(0x99)),
         {"not_for_us"}},
        {"unknown_ethertype", west, with(from(west, {}), 12, u16(0x88cc)), {"unknown_ethertype"}},
        {"bfd_from_a_lan",
         lan,
         from(lan, {}, {.to = "198.18.1.1", .payload = udp(49200, 3784)}),
         {"unexpected_bfd"}},
        {"bfd_under_a_label",
         west,
         from(west, {{1002}}, {.to = "198.19.0.0", .payload = udp(49200, 3784)}),
         {"unexpected_bfd"}},
    };
}

class Switching : public testing::TestWithParam<Case> {};

TEST_P(Switching, GivesTheFrameThatTheRfcsAskFor) {
    EXPECT_EQ(PipelineRig(switching_tables).run(GetParam().port, GetParam().in),
              GetParam().expected);
}

INSTANTIATE_TEST_SUITE_P(Table, Switching, testing::ValuesIn(switching_cases()),
                         [](const auto& each) { return each.param.name; });

TEST(Pipeline, SwitchesByEtherTypeWhateverTheNicGuessed) {
    EXPECT_EQ(PipelineRig(switching_tables)
                  .run(west, from(west, {{1000}}), RTE_PTYPE_L2_ETHER | RTE_PTYPE_L3_IPV4),
              (Disposition{"east", to(east, {{1007, 63}})}));
}

TEST(Pipeline, KeepsTheIpChecksumRightForEveryValueThatItTakes) {
    PipelineRig rig(switching_tables);
    for (unsigned host = 0; host < 65536; host += 3) {
        const Ip ip{
            .from = fmt::format("198.20.{}.{}", host >> 8, host & 0xff), .ttl = 200, .payload = {}};
        const unsigned ttl = 2 + host % 190;
        ASSERT_EQ(rig.run(west, from(west, {{1001, ttl}}, ip)).frame,
                  to(east, {}, ip.with_ttl(ttl - 1)));
    }
}

// Under the sanitisers, a read past the end of one of these frames ends the run.
TEST(Pipeline, AccountsForEveryCutOrDamagedFrameAndReadsNoFurtherThanItsEnd) {
    PipelineRig rig(switching_tables);
    std::mt19937 random(1);
    for (const Case& each : switching_cases()) {
        for (std::size_t size = 0; size <= each.in.size(); ++size) {
            Bytes bytes = slice(each.in, 0, size);
            for (int failure_state = 0; failure_state < 3; ++failure_state) {
                const Disposition disposition = rig.run(each.port, bytes);
                ASSERT_EQ(disposition.verdict.find(' '), std::string::npos)
                    << each.name << " at " << size << ": " << disposition;
                if (size > 12)
                    bytes[12 + random() % (size - 12)] = static_cast<std::uint8_t>(random());
            }
        }
    }
}

/// The MPLS frames of a capture, from their first label on.
std::vector<Bytes> labelled_payloads(const std::filesystem::path& path) {
    std::array<char, PCAP_ERRBUF_SIZE> error{};
    const std::unique_ptr<pcap_t, decltype(&pcap_close)> capture(
        pcap_open_offline(path.c_str(), error.data()), pcap_close);
    std::vector<Bytes> payloads;
    pcap_pkthdr* header = nullptr;
    const std::uint8_t* data = nullptr;
    while (capture && pcap_next_ex(capture.get(), &header, &data) == 1) {
        const Bytes bytes(data, data + header->caplen);
        const std::size_t type_at = number_at(bytes, 12, 2) == 0x8100 ? 16 : 12;
        if (number_at(bytes, type_at, 2) == type_mpls)
            payloads.push_back(slice(bytes, type_at + 2));
    }
    return payloads;
}

/// RFC 3443's pop, the slow way.
Disposition popped(const Bytes& labelled) {
    const Bytes head = peer_mac(east) + own_mac(east);
    const unsigned ttl = labelled[3] - 1U;
    Bytes rest = slice(labelled, 4);
    if ((labelled[2] & 1) == 0)
        return {"east",
                head + u16(type_mpls) + with(rest, 3, u8(std::min<unsigned>(ttl, rest[3])))};
    if (rest[0] >> 4 != 4) return {"unknown_payload"};
    // Anonymised captures have wrong checksums, which must stay wrong by as much (RFC 1624).
    const Bytes lowered = u8(std::min<unsigned>(ttl, rest[8])) + u8(rest[9]);
    const Bytes sum = u16(~number_at(rest, 10, 2)) + u16(~number_at(rest, 8, 2)) + lowered;
    return {"east", head + u16(type_ipv4) + with(rest, 8, lowered + u16(checksum(sum)))};
}

class Capture : public testing::TestWithParam<const char*> {};

TEST_P(Capture, HasItsFramesSwappedAndPopped) {
    NEED_PUBLIC_DATA();
    const std::vector<Bytes> payloads = labelled_payloads(data_folder() / "captures" / GetParam());
    ASSERT_FALSE(payloads.empty());
    for (const Bytes& labelled : payloads) {
        const std::uint32_t top = number_at(labelled, 0, 4);
        const Bytes in = own_mac(west) + peer_mac(west) + u16(type_mpls) + labelled;
        const auto run_with = [&](const char* out) {
            return PipelineRig(
                       fmt::format(R"("labels": [{{"in": {}, "out": [{}], "port": "east"}}])",
                                   top >> 12, out))
                .run(west, in);
        };
        if (top >> 12 == 0) {
            PipelineRig rig(R"("routes": [{"prefix": "0.0.0.0/0", "port": "east"}])");
            const Bytes ip = slice(labelled, 4, number_at(labelled, 6, 2));
            const unsigned ttl = std::min(labelled[3], ip[8]);
            EXPECT_EQ(rig.run(west, in), popped(with(slice(labelled, 0, 4), 3, u8(ttl)) + ip));
        } else if ((top & 0xff) <= 1) {
            EXPECT_EQ(run_with("777"), Disposition{"ttl_expired"});
        } else {
            const Bytes swapped = with(labelled, 0, u32(777U << 12 | ((top & 0xfff) - 1)));
            EXPECT_EQ(run_with("777"), (Disposition{"east", peer_mac(east) + own_mac(east) +
                                                                u16(type_mpls) + swapped}));
            EXPECT_EQ(run_with(""), popped(labelled));
        }
    }
}

INSTANTIATE_TEST_SUITE_P(Public, Capture,
                         testing::Values("community-mpls-explicit-null.pcapng",
                                         "packetlife-EoMPLS.cap", "wireshark-mpls-basic.cap",
                                         "wireshark-mpls-exp.cap", "wireshark-mpls-twolevel.cap",
                                         "zeek-mpls-in-vlan.pcap"));

}  // namespace
}  // namespace pcycle::test
