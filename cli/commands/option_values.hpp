#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "cli/commands/command.hpp"

namespace modelc::cli {

/// An option as the user wrote it. Each reader throws a ModelError that says what it expected.
struct OptionValue {
    std::string_view option;
    std::string_view text;

    /// "4000", or "1e6".
    [[nodiscard]] std::uint64_t whole_number(std::uint64_t least, std::uint64_t most) const;
    [[nodiscard]] double positive_number(double most) const;

    /// "500M", "1.5 GiB": every unit is a power of 1024.
    [[nodiscard]] std::size_t bytes() const;
    [[nodiscard]] Shard shard() const;

    /// Its place among `choices`, which are separated by "|".
    [[nodiscard]] std::size_t choice(std::string_view choices) const;

    [[noreturn]] void refuse(std::string_view expected) const;
};

}  // namespace modelc::cli
