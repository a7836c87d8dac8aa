#include "cli/number_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace modelc::cli {
namespace {

__extension__ using Wide = unsigned __int128;

constexpr auto powers_of_five = [] {
    std::array<std::uint64_t, 24> powers{1};
    for (std::size_t k = 1; k < powers.size(); ++k) {
        powers[k] = 5 * powers[k - 1];
    }
    return powers;
}();

/// digits / 10^places. There are 16 or 17 digits, of which the last may be zeros.
struct Decimal {
    std::uint64_t digits;
    int places;
};

/// The shortest decimal that reads back as size = m 2^e, for 1e-5 <= size < 2^52. With 10^places
/// 2^e in [1, 10), the numbers that read back span 1 to 10 units of the last place. So they hold at
/// most one multiple of ten, which is then the shortest; otherwise the nearest unit is. They lie
/// unevenly about a power of two, but that is a whole number of tens here, and so is found anyway.
Decimal shortest_decimal(double size) {
    constexpr std::uint64_t hidden_bit = std::uint64_t{1} << 52U;
    const auto bits = std::bit_cast<std::uint64_t>(size);
    const unsigned minus_e = 1075 - static_cast<unsigned>(bits >> 52U);
    const unsigned places = (minus_e * 315'653 >> 20U) + 1;  // The factor is log10(2).

    // In units of the last place, with 60 bits of fraction. Nothing is rounded.
    const std::uint64_t spacing = powers_of_five[places] << (60 + places - minus_e);
    const Wide value = Wide{spacing} * (bits % hidden_bit + hidden_bit);
    constexpr std::uint64_t unit = std::uint64_t{1} << 60U;
    const auto whole = static_cast<std::uint64_t>(value >> 60U);
    const std::uint64_t fraction = static_cast<std::uint64_t>(value) % unit;
    const std::uint64_t last = whole % 10;
    const std::uint64_t past_ten = last * unit + fraction;

    // An end of the span has too many digits to be a multiple of ten. A tie goes to the even unit.
    const std::uint64_t nearest = whole + (fraction + whole % 2 > unit / 2 ? 1 : 0);
    const std::uint64_t ten_below = past_ten < spacing / 2 ? 1 : 0;
    const std::uint64_t ten_above = 10 * unit - past_ten < spacing / 2 ? 1 : 0;
    const std::uint64_t digits =
        nearest + (ten_below + ten_above) * (whole - last - nearest) + 10 * ten_above;
    return {digits, static_cast<int>(places)};
}

/// One digit in each byte, the first lowest. Each step halves every group, by multiplying.
inline std::uint64_t eight_digits(std::uint64_t number) {
    const std::uint64_t high = number * 109'951'163 >> 40U;
    const std::uint64_t fours = (number << 32U) - high * ((std::uint64_t{10'000} << 32U) - 1);
    const std::uint64_t hundreds = (fours * 5243 >> 19U) & 0x7F0000007FU;
    const std::uint64_t twos = (fours << 16U) - hundreds * ((100U << 16U) - 1);
    const std::uint64_t tens = (twos * 103 >> 10U) & 0x000F000F000F000FU;
    return (twos << 8U) - tens * ((10U << 8U) - 1);
}

/// Two to four times as fast as to_chars or fmt, where formatting is much of a run. It has no
/// branch that depends on the digits, and places them by copies of fixed length.
char* write_positional(char* out, double size) {
    constexpr int field = 24;
    constexpr std::uint64_t eight = 100'000'000;
    constexpr std::uint64_t zeros = 0x3030303030303030U;
    const Decimal decimal = shortest_decimal(size);
    const auto front = static_cast<std::uint32_t>(decimal.digits / eight);
    const std::uint64_t first = front / std::uint32_t{eight};
    const std::uint64_t middle = eight_digits(front - first * eight);
    const std::uint64_t last = eight_digits(decimal.digits - front * eight);
    const std::array<std::uint64_t, 6> words{zeros + (first << 56U), zeros + middle, zeros + last};
    const char* const digits = reinterpret_cast<const char*>(words.data());

    const int trailing_zeros =
        last != 0 ? std::countl_zero(last) / 8 : 8 + std::countl_zero(middle) / 8;
    const int whole = std::max((first > 0 ? 17 : 16) - decimal.places, 1);
    const int decimals = decimal.places - trailing_zeros;
    std::memcpy(out, digits + field - decimal.places - whole, 16);
    out[whole] = '.';
    std::memcpy(out + whole + 1, digits + field - decimal.places, field);
    return out + whole + (decimals > 0 ? 1 + decimals : 0);
}

}  // namespace

char* write_number(char* out, double value) {
    const double size = std::abs(value);
    if (size >= 1e-5 && size < 0x1p52 && std::endian::native == std::endian::little) {
        *out = '-';
        return write_positional(out + (value < 0 ? 1 : 0), size);
    }
    if (std::isfinite(value)) {
        const bool is_plain = value == 0 || (size >= 1e-5 && size < 1e16);
        return std::to_chars(out, out + number_scratch, value,
                             is_plain ? std::chars_format::fixed : std::chars_format::scientific)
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
