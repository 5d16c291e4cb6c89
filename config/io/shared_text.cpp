#include "config/io/shared_text.hpp"

#include <fmt/format.h>
#include <nettle/sha2.h>

#include <array>

namespace pcycle {

std::string SharedText::digest() const {
    sha256_ctx context{};
    std::array<std::uint8_t, SHA256_DIGEST_SIZE> sum{};
    sha256_init(&context);
    sha256_update(&context, text_->size(), reinterpret_cast<const std::uint8_t*>(text_->data()));
    sha256_digest(&context, sum.size(), sum.data());
    return fmt::format("{:02x}", fmt::join(sum, ""));
}

}  // namespace pcycle
