// Frames for the entries of a router's table in random order, and what each must come out as.
// The routers are in tests/bench/tables.py.
#pragma once

#include <map>

#include "dataplane/common/frame.hpp"
#include "dataplane/forward/outbox.hpp"
#include "dataplane/wire/ip.hpp"
#include "dataplane/wire/mpls.hpp"
#include "tests/bench/tester_ports.hpp"

namespace pcycle::bench {

inline constexpr std::uint32_t first_label = 1000;
inline constexpr std::uint32_t label_step = 7;

/// What stands between the Ethernet and IP headers, by its size.
enum Shim : std::uint8_t { none = 0, label = 4, numbered = 8 };

struct Operation {
    Shim in;
    Shim out;
    /// Of the label that comes out, and of the IP header. Both go in with 64.
    std::uint8_t label_ttl = 63;
    std::uint8_t ip_ttl = 64;
    /// The protection label on each side that repaired traffic may take. None on the working path.
    std::map<Side, std::uint32_t> detours{};
    /// False for testpmd, which only swaps the MAC addresses.
    bool is_routed = true;
};

inline const std::map<std::string, Operation> operations{
    {"macswap", {label, label, 64, 64, {}, false}},
    {"swap", {label, label}},
    {"cycle", {label, label}},
    {"push", {none, label, 63, 63}},
    {"pop", {label, none, 0, 63}},
    {"penultimate-pop", {label, none, 0, 63}},
    {"repaired", {label, label, 63, 64, {{south, 900}}}},
    {"split", {label, label, 63, 64, {{south, 900}, {west, 901}}}},
    {"hitless-ingress", {none, numbered, 254, 63}},
    {"hitless-transit", {numbered, numbered}},
    {"hitless-egress", {numbered, none, 0, 63}}};

class Workload {
public:
    /// An entry's number, modulo this, tells the size of its frames.
    static constexpr std::size_t kinds = 12;
    using Sizes = std::array<std::uint16_t, kinds>;

    static Sizes sizes_named(const std::string& name) {
        if (name == "mix") return {64, 594, 64, 64, 594, 64, 1500, 64, 594, 64, 594, 64};
        Sizes sizes{};
        sizes.fill(static_cast<std::uint16_t>(std::stoi(name)));
        return sizes;
    }

    Workload(const Operation& operation, std::uint32_t entries, const Sizes& sizes)
        : in_(operation.in),
          out_(operation.out),
          entries_(entries),
          first_out_(StackEntry::of(Label{first_label + (operation.is_routed ? label_step : 0)},
                                    operation.label_ttl, true)),
          numbers_(in_ == numbered ? entries : 0) {
        for (std::size_t i = 0; i < kinds; ++i) models_[i] = model_for(sizes[i], operation.ip_ttl);
        for (const Side side : {west, east, south})
            exits_[side].ethernet = {macs_from(operation.is_routed ? side : west), type_of(out_)};
        exits_[east].is_open = operation.detours.empty();
        for (const auto& [side, detour] : operation.detours)
            exits_[side] = {exits_[side].ethernet, true, StackEntry::of(Label{detour}, 255)};
    }

    /// Offers `count` frames, at most a burst, and returns how many the device took. With a
    /// `stamp`, each ends with it.
    std::size_t send(const TesterPorts& ports, std::size_t count, std::optional<Time> stamp = {}) {
        if (spare_count_ < count) {
            if (rte_pktmbuf_alloc_bulk(ports.pool().get(), &spare_[spare_count_], burst_size) != 0)
                return 0;
            spare_count_ += burst_size;
        }
        const Frames frames(&spare_[spare_count_ -= count], count);
        for (rte_mbuf* frame : frames) {
            random_ = random_ * 6364136223846793005 + 1442695040888963407;
            write(frame, static_cast<std::uint32_t>((random_ >> 32) * entries_ >> 32));
            if (stamp) store(contents_of(frame).last(sizeof(Time)).data(), *stamp);
        }
        const std::size_t taken = ports[west].transmit(0, frames);
        free_frames(frames.subspan(taken));
        return taken;
    }

    /// Frames that came back are sent again, which spares the tester a trip to the pool.
    void recycle(Frames frames) {
        if (spare_count_ + frames.size() >= spare_.size()) return free_frames(frames);
        std::ranges::copy(frames, &spare_[spare_count_]);
        spare_count_ += frames.size();
    }

    static Time stamp_of(const rte_mbuf* frame) {
        return load<Time>(contents_of(frame).last(sizeof(Time)).data());
    }

    bool is_right(Side side, const rte_mbuf* frame) const {
        const Exit& exit = exits_[side];
        const std::uint8_t* header = data_of(frame) + sizeof(EthernetHeader);
        if (!exit.is_open || std::memcmp(data_of(frame), &exit.ethernet, sizeof exit.ethernet) != 0)
            return false;
        if (exit.detour.word != 0) {
            if (StackEntry::read(header) != exit.detour) return false;
            header += StackEntry::size;
        }
        const auto& ip = header_at<Ipv4Header>(header + out_);
        const std::uint32_t entry = (header_at<Be32>(ip.destination.data()) - address_of(0)) >> 8;
        const Model& model = models_[entry % kinds];
        const std::uint32_t expected = first_out_.word + (entry << StackEntry::label_shift);
        return entry < entries_ && load<std::uint32_t>(&ip.ttl) == model.ttl_to_checksum &&
               header + out_ + model.packet_size == data_of(frame) + frame->data_len &&
               (out_ == none || StackEntry::read(header).word == expected);
    }

private:
    struct Model {
        std::array<std::uint8_t, 64> start{};
        std::size_t packet_size = 0;
        /// The third word of the IP header, as it must come out.
        std::uint32_t ttl_to_checksum = 0;
    };

    struct Exit {
        EthernetHeader ethernet;
        bool is_open = false;
        StackEntry detour{};
    };

    /// An entry's packets go to the /24 of its number in 16.0.0.0/4.
    static constexpr std::uint32_t address_of(std::uint32_t entry) {
        return 0x10000001 + (entry << 8);
    }

    static EtherType type_of(Shim shim) { return shim == none ? EtherType::ipv4 : EtherType::mpls; }

    Model model_for(std::size_t frame_size, std::uint8_t last_ttl) const {
        const std::size_t offset = sizeof(EthernetHeader) + in_;
        Model model{.packet_size = frame_size - offset};
        store(model.start.data(), EthernetHeader{macs_towards(west), type_of(in_)});
        write_ip_header(&model.start[offset],
                        {IpAddress::ipv4(0xc6120102), IpAddress::ipv4(0), IpProtocol::udp},
                        model.packet_size - sizeof(Ipv4Header));
        auto last = header_at<Ipv4Header>(&model.start[offset]);
        last.ttl = last_ttl;
        last.update_checksum();
        model.ttl_to_checksum = load<std::uint32_t>(&last.ttl);
        return model;
    }

    void write(rte_mbuf* frame, std::uint32_t entry) {
        const Model& model = models_[entry % kinds];
        std::uint8_t* start = data_of(frame);
        store(start, model.start);
        std::uint8_t* header = start + sizeof(EthernetHeader);
        if (in_ != none) StackEntry::of(Label{first_label + entry}, 64, true).write(header);
        if (in_ == numbered)
            store(header + StackEntry::size, Be32(numbers_[entry]++ & ControlWord::number_bits));
        auto& ip = header_at<Ipv4Header>(header + in_);
        const std::uint32_t address = address_of(entry);
        store(ip.destination.data(), Be32(address));
        // The identification makes up for the address in the checksum.
        const std::uint32_t sum = (address >> 16) + (address & 0xffff);
        ip.identification = static_cast<std::uint16_t>(~(sum + (sum >> 16)));
        set_extent(frame, start, sizeof(EthernetHeader) + in_ + model.packet_size);
    }

    Shim in_;
    Shim out_;
    std::uint64_t entries_;
    StackEntry first_out_;
    std::vector<std::uint32_t> numbers_;
    std::array<Model, kinds> models_;
    std::array<Exit, 3> exits_{};
    std::uint64_t random_ = 1;
    std::array<rte_mbuf*, 4 * burst_size> spare_{};
    std::size_t spare_count_ = 0;
};

}  // namespace pcycle::bench
