#include "cli/number_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace modelc::cli {
namespace {

constexpr auto digit_pairs = [] {
    std::array<char, 200> pairs{};
    for (std::size_t i = 0; i < 100; ++i) {
        pairs[2 * i] = static_cast<char>('0' + i / 10);
        pairs[2 * i + 1] = static_cast<char>('0' + i % 10);
    }
    return pairs;
}();

void write_eight_digits(char* out, std::uint32_t number) {
    const std::size_t high = number / 10'000;
    const std::size_t low = number % 10'000;
    std::memcpy(out, &digit_pairs[2 * (high / 100)], 2);
    std::memcpy(out + 2, &digit_pairs[2 * (high % 100)], 2);
    std::memcpy(out + 4, &digit_pairs[2 * (low / 100)], 2);
    std::memcpy(out + 6, &digit_pairs[2 * (low % 100)], 2);
}

/// For 1e-5 <= size < 1e16. Most of the time of to_chars and of fmt::format_to goes on laying out
/// digits, so this takes only the digits from fmt, and places them by copies of fixed length.
char* write_positional(char* out, double size) {
    constexpr int field = 24;
    const auto decimal = fmt::detail::dragonbox::to_decimal(size);
    if (decimal.exponent >= 0) {
        return std::to_chars(out, out + field, static_cast<std::uint64_t>(size)).ptr;
    }
    std::array<char, std::size_t{2} * field> digits{};
    constexpr std::uint64_t eight = 100'000'000;
    std::memset(digits.data(), '0', 8);
    digits[7] = static_cast<char>('0' + decimal.significand / eight / eight);
    write_eight_digits(&digits[8], decimal.significand / eight % eight);
    write_eight_digits(&digits[16], decimal.significand % eight);

    const int decimals = -decimal.exponent;
    const int whole = std::max(fmt::detail::count_digits(decimal.significand) - decimals, 1);
    std::memcpy(out, &digits[field - decimals - whole], 16);
    out[whole] = '.';
    std::memcpy(out + whole + 1, &digits[field - decimals], field);
    return out + whole + 1 + decimals;
}

}  // namespace

char* write_number(char* out, double value) {
    const double size = std::abs(value);
    if (size >= 1e-5 && size < 1e16) {
        *out = '-';
        return write_positional(out + (value < 0 ? 1 : 0), size);
    }
    if (std::isfinite(value)) {
        return value == 0
                   ? std::to_chars(out, out + number_scratch, value).ptr
                   : std::to_chars(out, out + number_scratch, value, std::chars_format::scientific)
                         .ptr;
    }
    const std::string_view word = std::isnan(value) ? "NaN" : value > 0 ? "Inf" : "-Inf";
    return std::copy(word.begin(), word.end(), out);
}

std::string exact_text(double value) {
    std::array<char, number_scratch> text{};
    return {text.data(), write_number(text.data(), value)};
}

std::string rounded_text(double value, double error) {
    if (!std::isfinite(value) || error == 0) {
        return exact_text(value);
    }
    if (!std::isfinite(error)) {
        return fmt::format("{:.3g}", value);
    }
    const int place = static_cast<int>(std::floor(std::log10(error)));
    if (std::abs(value) < 0.5 * std::pow(10.0, place)) {
        return place < 0 && place >= -7 ? fmt::format("{:.{}f}", 0.0, -place) : "0";
    }
    const int magnitude = static_cast<int>(std::floor(std::log10(std::abs(value))));
    if (magnitude - place > 15) {
        return exact_text(value);
    }
    if (magnitude < -4 || (magnitude > 6 && place > 0)) {
        return fmt::format("{:.{}e}", value, std::max(magnitude - place, 0));
    }
    const double unit = std::pow(10.0, std::max(place, 0));
    return fmt::format("{:.{}f}", place > 0 ? std::round(value / unit) * unit : value,
                       std::max(-place, 0));
}

}  // namespace modelc::cli
