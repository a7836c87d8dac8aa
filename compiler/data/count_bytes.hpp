#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string_view>

namespace modelc {

/// std::count_if, in blocks whose counts fit a byte, so that it compiles to vector instructions.
template <class Predicate>
std::size_t count_bytes(std::string_view text, Predicate matches) {
    constexpr std::size_t block = 128;
    std::size_t total = 0;
    for (; text.size() >= block; text.remove_prefix(block)) {
        std::uint8_t count = 0;
        for (std::size_t i = 0; i < block; ++i) {
            count += matches(text[i]) ? 1 : 0;
        }
        total += count;
    }
    return total + std::count_if(text.begin(), text.end(), matches);
}

}  // namespace modelc
