// Reads BFD payloads in hex, one a line, and prints what a port with no key makes of each.
#include <fmt/core.h>

#include <iostream>

#include "dataplane/liveness/bfd_authenticator.hpp"

int main() {
    using namespace pcycle;
    const bfd::Authenticator keyless({}, 0);
    for (std::string line; std::getline(std::cin, line);) {
        Bytes payload;
        for (std::size_t i = 0; i + 1 < line.size(); i += 2) {
            payload.push_back(static_cast<std::uint8_t>(std::stoi(line.substr(i, 2), nullptr, 16)));
        }
        bfd::Decoded decoded = bfd::decode(payload);
        if (const auto* packet = std::get_if<bfd::Packet>(&decoded);
            packet != nullptr && !keyless.is_authentic(payload, *packet, {})) {
            decoded = bfd::Refusal::authentication;
        }
        if (const auto* packet = std::get_if<bfd::Packet>(&decoded)) {
            fmt::print("{} {} {:d} {:d} {:d} {} {} {} {} {}\n", static_cast<int>(packet->state),
                       static_cast<int>(packet->diagnostic), packet->poll, packet->final,
                       packet->demand, packet->multiplier, packet->my_discriminator,
                       packet->your_discriminator, packet->desired_min_tx.count() / 1000,
                       packet->required_min_rx.count() / 1000);
        } else {
            fmt::print(
                "refused {}\n",
                bfd::refusal_names[static_cast<std::size_t>(std::get<bfd::Refusal>(decoded))]);
        }
    }
}
