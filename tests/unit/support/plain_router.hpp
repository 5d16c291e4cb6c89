// A slow and obvious router, to compare the pipeline with. It reads the router file itself, one
// packet at a time, and has none of the product's tables or wire code.
#pragma once

#include <set>

#include "tests/unit/support/sample_router.hpp"

namespace pcycle::test {

/// For routers whose entries all lead to links, and frames that fit every MTU.
class PlainRouter {
public:
    PlainRouter(RouterConfig config, std::set<PortId> dead)
        : config_(std::move(config)), dead_(std::move(dead)) {}

    /// The frames that may come out for one from a link: none, one, or one for each arc of a split.
    std::set<Bytes> forward(PortId port, const Bytes& frame) const {
        if (frame.size() < 14 || slice(frame, 0, 6) != own_mac(port)) return {};
        const unsigned type = number_at(frame, 12, 2);
        const Bytes rest = slice(frame, 14);
        if (type == type_mpls) return switch_label(rest, 255);
        return type == type_of_whole(rest) ? route(rest, 255) : std::set<Bytes>();
    }

private:
    /// The EtherType of a whole IP packet, or one that no frame has.
    static unsigned type_of_whole(const Bytes& ip) {
        if (ip.size() >= 40 && ip[0] >> 4 == 6 && length_of(ip) <= ip.size()) return type_ipv6;
        const bool is_ipv4 = ip.size() >= 20 && ip[0] >> 4 == 4 && header_of(ip).size() >= 20 &&
                             (ip[0] & 15U) * 4 <= length_of(ip) && length_of(ip) <= ip.size();
        return is_ipv4 ? type_ipv4 : no_type;
    }

    static bool is_ipv6(const Bytes& ip) { return ip[0] >> 4 == 6; }
    static Bytes header_of(const Bytes& ipv4) { return slice(ipv4, 0, (ipv4[0] & 15U) * 4); }
    static unsigned ttl_of(const Bytes& ip) { return ip[is_ipv6(ip) ? 7 : 8]; }
    static std::size_t length_of(const Bytes& ip) {
        return is_ipv6(ip) ? 40 + number_at(ip, 4, 2) : number_at(ip, 2, 2);
    }

    /// A wrong checksum stays as wrong as it was (RFC 1624).
    static Bytes with_ttl(const Bytes& ip, unsigned ttl) {
        if (is_ipv6(ip)) return with(ip, 7, u8(ttl));
        const unsigned sum = number_at(ip, 10, 2) + (ttl_of(ip) - ttl) * 256;
        return with(with(ip, 8, u8(ttl)), 10, u16(sum % 0xffff));
    }

    std::set<Bytes> switch_label(const Bytes& packet, unsigned ttl_limit) const {
        if (packet.size() < 4) return {};
        const std::uint32_t word = number_at(packet, 0, 4);
        const bool is_bottom = (word & 0x100) != 0;
        if (word >> 12 == 1) return is_bottom ? std::set<Bytes>() : under_alert(packet, ttl_limit);
        LabelEntry entry{Label{word >> 12}};
        const auto known = std::ranges::find(config_.labels, entry.in, &LabelEntry::in);
        if (known != config_.labels.end()) entry = *known;
        if (known == config_.labels.end() && word >> 12 != 0 && word >> 12 != 2) return {};

        const unsigned ttl = std::min(word & 255, entry.cycle ? 255 : ttl_limit);
        Bytes beneath = slice(packet, 4);
        if (ttl == 0) return {};
        if (!entry.next.port || (entry.cycle && ttl == 1)) {
            if (!entry.cycle) ttl_limit = ttl;
            return is_bottom ? route(beneath, ttl_limit) : switch_label(beneath, ttl_limit);
        }
        return ttl == 1 ? std::set<Bytes>()
                        : send(entry.next, beneath, is_bottom, ttl - 1, word >> 9 & 7);
    }

    /// Label 1 goes back on top of a packet that was switched by a label and leaves with labels.
    std::set<Bytes> under_alert(const Bytes& packet, unsigned ttl_limit) const {
        const unsigned ttl = std::min<unsigned>(packet[3], ttl_limit);
        if (ttl == 0 || is_under_alert_) return {};
        is_under_alert_ = true;
        was_routed_ = false;
        std::set<Bytes> frames;
        for (const Bytes& each : switch_label(slice(packet, 4), ttl)) {
            const bool keeps_it = !was_routed_ && number_at(each, 12, 2) == type_mpls;
            frames.insert(keeps_it ? slice(each, 0, 14) + slice(packet, 0, 3) + u8(ttl - 1) +
                                         slice(each, 14)
                                   : each);
        }
        is_under_alert_ = false;
        return frames;
    }

    std::set<Bytes> route(const Bytes& padded, unsigned ttl_limit) const {
        was_routed_ = true;
        if (type_of_whole(padded) == no_type) return {};
        const Bytes ip = slice(padded, 0, length_of(padded));
        const unsigned ttl = std::min(ttl_of(ip), ttl_limit);
        if (ttl <= 1 || (!is_ipv6(ip) && checksum(header_of(ip)) != 0)) return {};
        if (is_ipv6(ip) ? ip[8] == 0xff : ip[12] == 0 || ip[12] == 127 || ip[12] >= 224) return {};
        if (!is_ipv6(ip) && number_at(ip, 12, 2) == 0xa9fe) return {};

        const Bytes to = is_ipv6(ip) ? slice(ip, 24, 16) : slice(ip, 16, 4);
        const Route* best = nullptr;
        for (const Route& each : config_.routes) {
            bool holds = (each.prefix.address.family == Family::ipv6) == is_ipv6(ip);
            for (unsigned bit = 0; holds && bit < each.prefix.length; ++bit)
                holds = ((to[bit / 8] ^ each.prefix.address.bytes[bit / 8]) & 128 >> bit % 8) == 0;
            if (holds && (best == nullptr || each.prefix.length > best->prefix.length))
                best = &each;
        }
        if (best == nullptr) return {};
        const unsigned precedence = is_ipv6(ip) ? ip[0] >> 1 & 7 : ip[1] >> 5;
        return send(best->next, with_ttl(ip, ttl - 1), true, ttl - 1, precedence);
    }

    std::set<Bytes> send(const NextHopConfig& next, const Bytes& payload, bool is_ip, unsigned ttl,
                         unsigned traffic_class) const {
        std::vector<BypassPath> ways{{{}, *next.port}};
        const bool is_repaired = dead_.contains(*next.port) && next.bypass;
        if (is_repaired) ways = config_.bypasses[*next.bypass].paths;
        const LabelStack& own = is_repaired ? next.labels_for_merge_point() : next.out;
        const std::optional<Bytes> beneath = own.empty() ? uncover(payload, is_ip, ttl) : payload;

        std::set<Bytes> frames;
        for (const BypassPath& way : ways) {
            if (dead_.contains(way.port) || !beneath) continue;
            std::vector<Entry> labels;
            for (const Label label : way.out) {
                labels.push_back(
                    {number(label), labels.empty() ? way.hops.value_or(255) : 255U, traffic_class});
            }
            for (const Label label : own) labels.push_back({number(label), ttl, traffic_class});
            Bytes pushed = stack(labels);
            if (!is_ip && !pushed.empty()) pushed[pushed.size() - 2] &= 0xfe;
            const unsigned type = is_ip && pushed.empty() ? type_of_whole(*beneath) : type_mpls;
            frames.insert(peer_mac(way.port) + own_mac(way.port) + u16(type) + pushed + *beneath);
        }
        return frames;
    }

    /// The header that a pop lays bare takes over the TTL, if that is lower.
    static std::optional<Bytes> uncover(const Bytes& payload, bool is_ip, unsigned ttl) {
        if (is_ip ? type_of_whole(payload) == no_type : payload.size() < 4) return std::nullopt;
        return is_ip ? with_ttl(payload, std::min(ttl, ttl_of(payload)))
                     : with(payload, 3, u8(std::min<unsigned>(ttl, payload[3])));
    }

    static constexpr unsigned no_type = 0x10000;

    RouterConfig config_;
    std::set<PortId> dead_;
    mutable bool is_under_alert_ = false;
    mutable bool was_routed_ = false;
};

}  // namespace pcycle::test
