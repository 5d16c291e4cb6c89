// Reassembles the fragments that are addressed to the router, and fragments its own packets (RFC
// 791, RFC 8200 section 4.5). It does no I/O, and the control thread calls it.
#pragma once

#include <map>

#include "config/values/duration.hpp"
#include "config/values/identifiers.hpp"
#include "control/host/ip_options.hpp"

namespace pcycle {

/// Cuts a packet with no options or extension headers into packets of at most `mtu` bytes.
std::vector<Bytes> fragment_packet(const Bytes& packet, std::size_t mtu,
                                   std::uint32_t identification);

class Reassembly {
public:
    /// At this limit, a new packet displaces the oldest from the port that has the most, so a flood
    /// of first fragments locks nobody out.
    static constexpr std::size_t max_packets = 256;
    static constexpr std::size_t max_pieces = 256;
    static constexpr Duration timeout = std::chrono::seconds(60);

    struct Outcome {
        /// This holds the whole packet if the fragment was its last missing piece, and is otherwise
        /// empty.
        Bytes packet{};
        std::size_t largest_piece = 0;
        bool is_discarded = false;
        std::optional<icmp::Error> error{};
    };
    /// Takes an IPv4 fragment, or an IPv6 packet whose headers have been read up to a fragment
    /// header.
    Outcome add(PortId port, const UpperLayer& fragment, Time now);

    /// This is the first fragment of a packet whose other fragments did not come in time.
    struct Expired {
        PortId port;
        Bytes first_fragment;
    };
    std::vector<Expired> expire(Time now);

private:
    /// A packet is identified by its source, destination and identification, and in IPv4 its
    /// protocol.
    using Key = std::tuple<IpAddress, IpAddress, std::uint32_t, IpProtocol>;
    struct Partial {
        Time deadline{};
        PortId port{};
        Bytes first_fragment{};
        /// These are the headers of the whole packet, once the first fragment has come.
        Bytes headers{};
        /// The data of each fragment is stored under its offset.
        std::map<std::size_t, Bytes> pieces{};
        std::size_t received = 0;
        std::optional<std::size_t> size{};
        std::size_t largest_piece = 0;

        /// Returns false if the piece contradicts the others (RFC 5722). An exact duplicate is
        /// ignored.
        bool insert(std::size_t offset, ByteView data, bool is_last);
        Bytes join() const;
    };

    void make_room();

    std::map<Key, Partial> partials_;
};

}  // namespace pcycle
