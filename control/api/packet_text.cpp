#include "control/api/packet_text.hpp"

#include "dataplane/wire/ip.hpp"
#include "dataplane/wire/mpls.hpp"

namespace pcycle {
namespace {

template <typename Header>
void add_ip(JsonObject& object, ByteView bytes, int version) {
    const auto* header = header_in<Header>(bytes);
    if (header == nullptr || bytes[0] >> 4 != version) return;
    object.add(
        "ip",
        JsonObject()
            .add("source", to_string(IpAddress::from_bytes(Header::family, header->source.data())))
            .add("destination",
                 to_string(IpAddress::from_bytes(Header::family, header->destination.data())))
            .add("protocol", static_cast<unsigned>(header->protocol))
            .add("ttl", header->ttl));
}

}  // namespace

JsonObject describe_frame(ByteView start, std::size_t size) {
    JsonObject object;
    object.add("bytes", size);
    const auto* ethernet = header_in<EthernetHeader>(start);
    if (ethernet == nullptr) return object;
    const EtherType type = ethernet->type;
    object.add("from", to_string(ethernet->macs.source))
        .add("to", to_string(ethernet->macs.destination))
        .add("ethertype", fmt::format("{:#06x}", static_cast<unsigned>(type)));

    const ByteView stack = label_stack_of(start);
    std::vector<StackEntry> entries;
    for (std::size_t at = 0; at < stack.size(); at += StackEntry::size)
        entries.push_back(StackEntry::read(&stack[at]));
    object.add_json(
        "labels", json_list(entries, [](StackEntry entry) {
            return JsonObject().add("label", number(entry.label())).add("ttl", entry.ttl()).text();
        }));

    ByteView rest = start.subspan(sizeof *ethernet + stack.size());
    if (!stack.empty() && rest.size() >= ControlWord::size && rest[0] >> 4 == 0) {
        object.add("number", static_cast<std::uint32_t>(header_at<Be32>(rest.data())));
        rest = rest.subspan(ControlWord::size);
    }
    if (!stack.empty() || type == EtherType::ipv4) add_ip<Ipv4Header>(object, rest, 4);
    if (!stack.empty() || type == EtherType::ipv6) add_ip<Ipv6Header>(object, rest, 6);
    return object;
}

JsonObject describe_disposition(const RouterConfig& config, const Disposition& disposition,
                                ByteView start, std::size_t size) {
    JsonObject object;
    switch (disposition.kind) {
        case Disposition::Kind::sent:
            return object.add("fate", "sent")
                .add("port", config.port(disposition.port).name)
                .add("frames", disposition.frames)
                .add("frame", describe_frame(start, size));
        case Disposition::Kind::dropped:
            return object.add("fate", "dropped").add("reason", name_of(disposition.drop));
        case Disposition::Kind::punted:
            if (disposition.reason == Punt::Reason::unresolved)
                return object.add("fate", "resolving")
                    .add("port", config.port(disposition.port).name);
            return object.add("fate", "punted")
                .add("reason", punt_names[static_cast<std::size_t>(disposition.reason)]);
        case Disposition::Kind::held:
            break;
    }
    return object.add("fate", "held");
}

}  // namespace pcycle
