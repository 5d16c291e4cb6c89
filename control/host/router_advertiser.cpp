#include "control/host/router_advertiser.hpp"

#include <algorithm>
#include <utility>

#include "control/host/icmp.hpp"
#include "control/host/resolution.hpp"

namespace pcycle {
namespace {

using namespace std::chrono_literals;

constexpr std::uint8_t router_solicitation = 133;
constexpr std::uint8_t router_advertisement = 134;

/// These are the constants of RFC 4861 section 10, and the defaults of its section 6.2.1.
constexpr unsigned initial_advertisements = 3;
constexpr Duration longest_initial_interval = 16s;
constexpr Duration shortest_interval = 198s;
constexpr Duration longest_interval = 600s;
constexpr Duration min_gap_between_multicasts = 3s;
constexpr Duration longest_answer_delay = 500ms;
constexpr std::uint32_t router_lifetime_s = 1800;
constexpr std::uint32_t valid_lifetime_s = 30 * 86400;
constexpr std::uint32_t preferred_lifetime_s = 7 * 86400;
constexpr std::uint32_t hop_limit = 64;

/// Beyond this many, hosts that ask are answered together by multicast.
constexpr std::size_t max_waiting_answers = 32;
/// This many withdrawn prefixes, with a port's own, fit the 1,280 bytes of any IPv6 link.
constexpr std::size_t max_withdrawn = 24;

/// Appends a Prefix Information option (RFC 4861 section 4.6.2). Hosts can make addresses only from
/// a /64 (RFC 4862 section 5.5.3).
void append_prefix(Bytes& to, const Prefix& prefix, bool is_withdrawn) {
    constexpr std::uint8_t on_link = 0x80;
    constexpr std::uint8_t autonomous = 0x40;
    append(to, Bytes{3, 4, prefix.length,
                     static_cast<std::uint8_t>(on_link | (prefix.length == 64 ? autonomous : 0))});
    for (const std::uint32_t word : {valid_lifetime_s, preferred_lifetime_s, 0U})
        append(to, bytes_of(Be32(is_withdrawn ? 0 : word)));
    append(to, prefix.address.octets());
}

}  // namespace

void RouterAdvertiser::follow(const Interface& interface, const PortConfig& config,
                              bool is_link_new) {
    std::vector<Prefix> prefixes;
    for (const Prefix& own : interface.addresses) {
        if (own.address.family == Family::ipv6 && !own.address.is_link_local())
            prefixes.push_back(own.network());
    }
    withdraw_all_but(prefixes);
    if (!config.router_advertisements) {
        std::erase_if(content_.prefixes,
                      [&](const Prefix& old) { return std::ranges::count(prefixes, old) == 0; });
        return stop();
    }
    Content content{interface.port, interface.mac, *interface.link_local, config.mtu_in_use(),
                    std::move(prefixes)};
    if (is_on_ && !is_link_new && content == content_) return;
    content_ = std::move(content);
    is_on_ = true;
    start_initial_advertisements();
}

void RouterAdvertiser::withdraw_all_but(const std::vector<Prefix>& kept) {
    withdrawn_.insert(withdrawn_.begin(), content_.prefixes.begin(), content_.prefixes.end());
    std::erase_if(withdrawn_,
                  [&](const Prefix& old) { return std::ranges::count(kept, old) != 0; });
    withdrawn_.resize(std::min(withdrawn_.size(), max_withdrawn));
}

void RouterAdvertiser::stop() {
    if (!std::exchange(is_on_, false)) return;
    answers_.clear();
    earliest_multicast_ = Time::min();  // The router may be about to exit, so it cannot wait.
    start_initial_advertisements();
}

void RouterAdvertiser::start_initial_advertisements() {
    initial_left_ = initial_advertisements;
    next_multicast_ = earliest_multicast_;
}

// This follows RFC 4861 sections 6.1.1 and 6.2.6.
bool RouterAdvertiser::take_solicitation(const IpPacket& packet, MacAddress sender, Time now) {
    if (!is_on_) return false;
    const auto options = discovery_options(packet, sizeof(icmp::Header));
    if (!options || packet.payload[0] != router_solicitation) return false;
    const bool has_address = packet.source.is_unicast();
    if (!has_address && options->contains(source_mac_option)) return false;
    const Duration delay = random_between(0s, longest_answer_delay);
    if (has_address && answers_.size() < max_waiting_answers) {
        answers_.push_back({now + delay, packet.source, sender});
    } else {
        next_multicast_ = std::min(next_multicast_, std::max(now, earliest_multicast_) + delay);
    }
    return true;
}

void RouterAdvertiser::serve(Outgoing& out, Time now) {
    std::erase_if(answers_, [&](const Answer& answer) {
        if (now >= answer.due)
            out.frames.push_back({make_advertisement(answer.host, answer.mac), content_.port});
        return now >= answer.due;
    });
    if (now < next_multicast_) return;
    out.frames.push_back({make_advertisement(all_nodes, multicast_mac(all_nodes)), content_.port});
    earliest_multicast_ = now + min_gap_between_multicasts;
    if (initial_left_ != 0 && --initial_left_ != 0) {
        next_multicast_ = now + longest_initial_interval;
        return;
    }
    withdrawn_.clear();
    next_multicast_ = is_on_ ? now + random_between(shortest_interval, longest_interval) : never;
}

// RFC 4861 section 4.2 gives the format.
Bytes RouterAdvertiser::make_advertisement(IpAddress destination, MacAddress mac) const {
    constexpr std::uint8_t mtu_option = 5;
    Bytes body(8);  // The hosts' own timers for neighbour discovery are left as they are.
    append(body, Bytes{source_mac_option, 1});
    append(body, content_.mac.bytes);
    append(body, Bytes{mtu_option, 1, 0, 0});
    append(body, bytes_of(Be32(content_.mtu)));
    for (const Prefix& prefix : content_.prefixes) append_prefix(body, prefix, false);
    for (const Prefix& prefix : withdrawn_) append_prefix(body, prefix, true);
    const icmp::Header header{router_advertisement, 0, 0,
                              hop_limit << 24 | (is_on_ ? router_lifetime_s : 0)};
    return make_frame({mac, content_.mac}, EtherType::ipv6,
                      icmp::make_packet(content_.source, destination, header, body));
}

Duration RouterAdvertiser::random_between(Duration least, Duration most) {
    return Duration(
        std::uniform_int_distribution<Duration::rep>(least.count(), most.count())(random_));
}

}  // namespace pcycle
