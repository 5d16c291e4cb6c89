// Writes and reads BFD echoes (RFC 5881 section 4). An echo is UDP to port 3785, from and to the
// sender's own address on the link, so that the neighbour's forwarding plane sends it straight
// back. The RFC leaves its contents to the sender. Ours carry a serial number, and a code that only
// the holder of a secret key can work out from it. An EchoFormat belongs to one thread.
#pragma once

#include <nettle/aes.h>

#include "dataplane/wire/ip.hpp"

namespace pcycle {

class EchoFormat {
public:
    /// Draws a new random key for the codes.
    explicit EchoFormat(IpAddress own);

    std::size_t frame_size() const { return headers_.size() + sizeof(Payload); }
    /// Writes an echo into `frame`, whose size must be `frame_size()`.
    void write(std::span<std::uint8_t> frame, MacPair macs, std::uint64_t number) const;
    /// Returns the serial number in a frame, if the frame is one that `write` has made.
    std::optional<std::uint64_t> read(ByteView frame) const;

private:
    struct [[gnu::may_alias]] Payload {
        Be64 number;
        Be64 code;
    };

    std::uint64_t code_for(std::uint64_t number) const;

    IpFields fields_;
    Bytes headers_;
    aes128_ctx key_{};
};

/// Makes a neighbour's echo, whose IP header has been checked, ready to be sent back to it.
void loop_echo(std::span<std::uint8_t> frame, MacPair macs, const IpAddress& peer);

}  // namespace pcycle
