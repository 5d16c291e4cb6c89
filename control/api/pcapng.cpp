#include "control/api/pcapng.hpp"

namespace pcycle::pcapng {
namespace {

enum BlockType : std::uint32_t {
    section_header = 0x0a0d0d0a,
    interface_description = 1,
    enhanced_packet = 6
};
enum Option : std::uint16_t {
    end_of_options = 0,
    interface_name = 2,
    packet_flags = 2,
    application = 4,
    drop_count = 4,
    time_resolution = 9
};

template <typename Value>
std::string raw(Value value) {
    std::string bytes(sizeof value, '\0');
    store(bytes.data(), value);
    return bytes;
}

std::string padded(std::string bytes) {
    bytes.resize((bytes.size() + 3) / 4 * 4);
    return bytes;
}

std::string option(Option code, const std::string& value) {
    return raw(code) + raw(static_cast<std::uint16_t>(value.size())) + padded(value);
}

std::string block(BlockType type, const std::string& body) {
    const std::string content = body + option(end_of_options, "");
    const std::string size = raw(static_cast<std::uint32_t>(content.size() + 12));
    return raw(type) + size + content + size;
}

}  // namespace

std::string file_header(const RouterConfig& config, std::size_t snap_length) {
    constexpr std::uint32_t byte_order = 0x1a2b3c4d;
    constexpr std::uint16_t ethernet = 1;
    constexpr std::uint8_t nanoseconds = 9;
    std::string bytes = block(section_header, raw(byte_order) + raw<std::uint16_t>(1) +
                                                  raw<std::uint16_t>(0) + raw<std::int64_t>(-1) +
                                                  option(application, "pcycled " PCYCLE_VERSION));
    for (const PortConfig& port : config.ports) {
        bytes += block(interface_description, raw(ethernet) + raw<std::uint16_t>(0) +
                                                  raw(static_cast<std::uint32_t>(snap_length)) +
                                                  option(interface_name, port.name) +
                                                  option(time_resolution, raw(nanoseconds)));
    }
    return bytes;
}

std::string packet_block(const PacketRecord& packet_record, Duration since_epoch, ByteView frame,
                         std::uint64_t lost) {
    const auto word = [](auto value) { return raw(static_cast<std::uint32_t>(value)); };
    return block(enhanced_packet,
                 word(index(packet_record.port)) + word(since_epoch.count() >> 32) +
                     word(since_epoch.count()) + word(frame.size()) + word(packet_record.size) +
                     padded({frame.begin(), frame.end()}) +
                     option(packet_flags, word(packet_record.is_outgoing ? 2 : 1)) +
                     option(drop_count, raw(lost)));
}

std::size_t whole_blocks(std::string_view bytes, Tally& tally) {
    constexpr std::size_t min_block = 16;
    constexpr std::size_t drop_count_from_end = 16;
    std::size_t end = 0;
    while (bytes.size() - end >= min_block) {
        const auto size = load<std::uint32_t>(&bytes[end + 4]);
        if (size < min_block || size > bytes.size() - end) break;
        if (load<std::uint32_t>(&bytes[end]) == enhanced_packet) {
            ++tally.frames;
            tally.lost += load<std::uint64_t>(&bytes[end + size - drop_count_from_end]);
        }
        end += size;
    }
    return end;
}

}  // namespace pcycle::pcapng
