// Implements the MLD listener. Section numbers refer to RFC 3810.
#include "control/host/mld.hpp"

#include <algorithm>

#include "control/host/resolution.hpp"

namespace pcycle {
namespace {

using namespace std::chrono_literals;

enum MldType : std::uint8_t {
    query = 130,
    version_1_report = 131,
    version_1_done = 132,
    version_2_report = 143
};

constexpr std::size_t version_1_size = 24;
constexpr std::size_t min_version_2_query = 28;
/// These are the defaults of section 9.
constexpr unsigned robustness = 2;
constexpr Duration unsolicited_report_interval = 1s;
constexpr Duration older_querier_timeout = 260s;

/// An MLD message has a hop limit of 1, and follows a Router Alert option (section 5).
Bytes make_mld_frame(MacAddress own_mac, IpAddress source, IpAddress destination,
                     icmp::Header header, ByteView body) {
    const Bytes plain = icmp::make_packet(source, destination, header, body);
    auto ip = load<Ipv6Header>(plain.data());
    const Bytes router_alert{static_cast<std::uint8_t>(ip.protocol), 0, 5, 2, 0, 0, 1, 0};
    ip.payload_length = static_cast<std::uint16_t>(ip.payload_length + router_alert.size());
    ip.protocol = IpProtocol::hop_by_hop_options;
    ip.ttl = 1;
    Bytes packet;
    append(packet, bytes_of(ip));
    append(packet, router_alert);
    append(packet, ByteView(plain).subspan(sizeof ip));
    return make_frame({multicast_mac(destination), own_mac}, EtherType::ipv6, packet);
}

}  // namespace

void MldListener::follow(const Interface& interface) {
    std::set<IpAddress> groups(interface.groups.begin(), interface.groups.end());
    groups.erase(all_nodes);  // Every node is in this group, and none reports it (section 6).
    source_ = interface.link_local.value_or(source_);
    if (groups == joined_) return;
    for (const IpAddress group : joined_) {
        if (!groups.contains(group)) changes_[group] = RecordType::to_include;
    }
    for (const IpAddress group : groups) {
        if (!joined_.contains(group)) changes_[group] = RecordType::to_exclude;
    }
    joined_ = std::move(groups);
    repeats_left_ = robustness;
    report_changes_at_ = Time::min();
}

void MldListener::restart(const Interface& interface) {
    joined_.clear();
    follow(interface);
}

// This follows section 6.2.
bool MldListener::take_query(const UpperLayer& message, Time now) {
    const IpPacket& packet = message.packet;
    const icmp::Header* header =
        packet.family() == Family::ipv6 ? icmp::header_of(packet) : nullptr;
    const std::size_t size = packet.payload.size();
    if (header == nullptr || header->type != query ||
        (size != version_1_size && size < min_version_2_query) || packet.ttl != 1 ||
        !packet.source.is_link_local() || !message.has_router_alert)
        return false;
    if (size == version_1_size) version_1_until_ = now + older_querier_timeout;

    const IpAddress asked = IpAddress::from_bytes(Family::ipv6, &packet.payload[sizeof *header]);
    for (const IpAddress group : joined_) {
        if (asked == group || asked == IpAddress{Family::ipv6})
            queried_[group] = RecordType::is_exclude;
    }
    // The Maximum Response Code is the longest delay in milliseconds, or stands for a yet longer
    // one.
    const Duration longest = std::min<Duration>(std::chrono::milliseconds(header->rest >> 16), 1s);
    if (!queried_.empty()) answer_at_ = std::min(answer_at_, now + random_delay(longest));
    return true;
}

/// The delay leaves a tenth of the time for the control thread to get to the report.
Duration MldListener::random_delay(Duration longest) {
    return Duration(
        std::uniform_int_distribution<Duration::rep>(0, longest.count() * 9 / 10)(random_));
}

void MldListener::serve(const Interface& interface, Outgoing& out, Time now) {
    if (now >= report_changes_at_) {
        send(interface, changes_, out, now);
        report_changes_at_ =
            --repeats_left_ == 0 ? never : now + random_delay(unsolicited_report_interval);
        if (repeats_left_ == 0) changes_.clear();
    }
    if (now < answer_at_) return;
    std::erase_if(queried_, [&](const auto& record) { return !joined_.contains(record.first); });
    send(interface, std::exchange(queried_, {}), out, now);
    answer_at_ = never;
}

void MldListener::send(const Interface& interface, const Records& records, Outgoing& out,
                       Time now) const {
    const auto send_message = [&](IpAddress destination, icmp::Header header, ByteView body) {
        out.frames.push_back(
            {make_mld_frame(interface.mac, source_, destination, header, body), interface.port});
    };
    Bytes body;
    for (const auto& [group, type] : records) {
        if (now >= version_1_until_) {
            append(body, Bytes{static_cast<std::uint8_t>(type), 0, 0, 0});
            append(body, group.octets());
        } else if (type == RecordType::to_include) {
            send_message(all_routers, {version_1_done}, group.octets());
        } else {
            send_message(group, {version_1_report}, group.octets());
        }
    }
    IpAddress all_mld_routers = all_nodes;
    all_mld_routers.bytes.back() = 0x16;
    if (!body.empty())
        send_message(all_mld_routers,
                     {version_2_report, 0, 0, static_cast<std::uint32_t>(records.size())}, body);
}

}  // namespace pcycle
