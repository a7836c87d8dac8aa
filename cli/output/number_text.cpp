#include "cli/output/number_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string_view>

namespace modelc::cli {

char* write_number(char* out, double value) {
    if (std::isfinite(value)) {
        const double size = std::abs(value);
        const bool is_plain = size == 0 || (size >= 1e-5 && size < 1e16);
        const auto format = is_plain ? std::chars_format::fixed : std::chars_format::scientific;
        return std::to_chars(out, out + number_room, value, format).ptr;
    }
    const std::string_view word = std::isnan(value) ? "NaN" : value > 0 ? "Inf" : "-Inf";
    return std::copy(word.begin(), word.end(), out);
}

std::string exact_text(double value) {
    std::array<char, number_room> text{};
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
