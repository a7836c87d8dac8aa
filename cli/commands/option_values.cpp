#include "cli/commands/option_values.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <optional>
#include <string>

#include "cli/commands/failure.hpp"

namespace modelc::cli {
namespace {

template <class Number>
std::optional<Number> read_whole_text(std::string_view text) {
    Number number{};
    const char* const end = text.data() + text.size();
    const auto result = std::from_chars(text.data(), end, number);
    return result.ec == std::errc{} && result.ptr == end ? std::optional(number) : std::nullopt;
}

std::optional<double> bytes_in_unit(std::string_view written) {
    std::string unit;
    for (const char letter : written) {
        if (letter != ' ') {
            unit += letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
        }
    }
    if (unit.empty() || unit == "b") {
        return 1;
    }
    const std::size_t prefix = std::string_view("kmgt").find(unit[0]);
    const std::string rest = unit.substr(1);
    if (prefix == std::string_view::npos || !(rest.empty() || rest == "b" || rest == "ib")) {
        return std::nullopt;
    }
    return std::ldexp(1024, 10 * static_cast<int>(prefix));
}

}  // namespace

void OptionValue::refuse(std::string_view expected) const {
    throw usage_error(fmt::format("{} takes {}, not \"{}\"", option, expected, text));
}

std::uint64_t OptionValue::whole_number(std::uint64_t least, std::uint64_t most) const {
    std::optional<std::uint64_t> number = read_whole_text<std::uint64_t>(text);
    const double real = read_whole_text<double>(text).value_or(-1);
    if (!number && real >= 0 && real < 0x1p53 && real == std::floor(real)) {
        number = static_cast<std::uint64_t>(real);
    }
    if (!number || *number < least || *number > most) {
        refuse(fmt::format("a whole number from {} to the limit of {}", least, most));
    }
    return *number;
}

double OptionValue::positive_number(double most) const {
    const double number = read_whole_text<double>(text).value_or(0);
    if (!(number > 0 && number <= most)) {
        refuse(std::isinf(most) ? "a positive number"
                                : fmt::format("a positive number up to {}", most));
    }
    return number;
}

std::size_t OptionValue::bytes() const {
    double number = 0;
    const char* const unit = std::from_chars(text.data(), text.data() + text.size(), number).ptr;
    const double size = number * bytes_in_unit(text.substr(unit - text.data())).value_or(0);
    if (!(size >= 1 && size <= 0x1p60)) {
        refuse("a size such as 500M or 2G");
    }
    return static_cast<std::size_t>(size);
}

Shard OptionValue::shard() const {
    const std::size_t slash = text.find('/');
    const auto index = read_whole_text<std::uint64_t>(text.substr(0, slash));
    const auto count = read_whole_text<std::uint64_t>(text.substr(slash + 1));
    if (slash == std::string_view::npos || !index || !count || *index < 1 || *index > *count) {
        refuse("K/N with K from 1 to N, such as 2/8");
    }
    return {*index, *count};
}

std::size_t OptionValue::choice(std::string_view choices) const {
    std::size_t index = 0;
    for (std::size_t begin = 0; begin < choices.size(); ++index) {
        const std::string_view name = choices.substr(begin, choices.find('|', begin) - begin);
        if (name == text) {
            return index;
        }
        begin += name.size() + 1;
    }
    refuse(fmt::format("one of {}", choices));
}

}  // namespace modelc::cli
