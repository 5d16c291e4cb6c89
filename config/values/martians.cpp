#include "config/values/martians.hpp"

#include <algorithm>

namespace pcycle {

const std::array<Prefix, 8>& martians() {
    static const std::array prefixes{
        parse_network("0.0.0.0/8"),      parse_network("127.0.0.0/8"),
        parse_network("169.254.0.0/16"), parse_network("224.0.0.0/3"),
        parse_network("::/127"),         parse_network("fe80::/10"),
        parse_network("ff00::/8"),       parse_network("::ffff:7f00:0/104")};
    return prefixes;
}

bool is_martian(const Prefix& prefix) {
    return std::ranges::any_of(martians(), [&](const Prefix& martian) {
        // The first three bits rule out nearly all, which matters among a million routes.
        return prefix.length >= martian.length &&
               prefix.address.bytes[0] >> 5 == martian.address.bytes[0] >> 5 &&
               martian.contains(prefix.address);
    });
}

}  // namespace pcycle
