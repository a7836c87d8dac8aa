// Formatting is much of a small run. This has no branch that depends on the digits, which makes it
// a few times as fast as to_chars or fmt.

#include "cli/output/positional_text.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cstdint>
#include <cstring>

#ifdef __x86_64__
#include <emmintrin.h>
#endif

namespace modelc::cli {
namespace {

constexpr int digit_field = 24;

#ifdef __x86_64__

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

/// A digit in each byte, from two numbers of 8. Each step halves every group, dividing by
/// multiplying.
__m128i sixteen_digits(std::uint64_t front, std::uint64_t back) {
    const __m128i eights =
        _mm_set_epi64x(static_cast<std::int64_t>(back), static_cast<std::int64_t>(front));
    const __m128i high = _mm_srli_epi64(_mm_mul_epu32(eights, _mm_set1_epi64x(109'951'163)), 40);
    const __m128i low = _mm_sub_epi64(eights, _mm_mul_epu32(high, _mm_set1_epi64x(10'000)));
    const __m128i fours = _mm_or_si128(high, _mm_slli_epi64(low, 32));
    const __m128i hundreds = _mm_srli_epi16(_mm_mulhi_epu16(fours, _mm_set1_epi32(5243)), 3);
    const __m128i rest = _mm_sub_epi16(fours, _mm_mullo_epi16(hundreds, _mm_set1_epi32(100)));
    const __m128i twos = _mm_or_si128(hundreds, _mm_slli_epi32(rest, 16));
    const __m128i tens = _mm_mulhi_epu16(twos, _mm_set1_epi16(6554));
    return _mm_sub_epi16(_mm_slli_epi16(twos, 8),
                         _mm_mullo_epi16(tens, _mm_set1_epi16(10 * 256 - 1)));
}

char* write_by_vector(char* out, double size) {
    constexpr std::uint32_t eight = 100'000'000;
    const Decimal decimal = shortest_decimal(size);
    const std::uint64_t front = decimal.digits / eight;
    const std::uint64_t first = static_cast<std::uint32_t>(front) / eight;
    const __m128i others = sixteen_digits(front - first * eight, decimal.digits - front * eight);
    const __m128i text = _mm_or_si128(others, _mm_set1_epi8('0'));
    const std::uint64_t lead = 0x3030303030303030U + (first << 56U);

    // The digits end a field of zeros, from which copies of fixed length place them.
    std::array<char, std::size_t{2} * digit_field> field{};
    std::memcpy(field.data(), &lead, sizeof lead);
    std::memcpy(field.data() + sizeof lead, &text, sizeof text);
    const auto nonzero =
        static_cast<unsigned>(_mm_movemask_epi8(_mm_cmpgt_epi8(others, _mm_setzero_si128())));
    const int trailing_zeros = std::countl_zero(2 * nonzero + 1) - 15;
    const int whole = std::max((first > 0 ? 17 : 16) - decimal.places, 1);
    const int decimals = decimal.places - trailing_zeros;
    std::memcpy(out, &field[digit_field - decimal.places - whole], 16);
    out[whole] = '.';
    std::memcpy(out + whole + 1, &field[digit_field - decimal.places], digit_field);
    return out + whole + (decimals > 0 ? 1 + decimals : 0);
}

#endif

}  // namespace

char* write_positional(char* out, double size) {
#ifdef __x86_64__
    if (size < 0x1p52) {
        return write_by_vector(out, size);
    }
#endif
    return std::to_chars(out, out + digit_field, size, std::chars_format::fixed).ptr;
}

}  // namespace modelc::cli
