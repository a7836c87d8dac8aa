#include "cli/output/number_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string_view>

#include "cli/output/positional_text.hpp"

namespace modelc::cli {

char* write_number(char* out, double value) {
    const double size = std::abs(value);
    if (size >= 1e-5 && size < 1e16) {
        *out = '-';
        return write_positional(out + (value < 0 ? 1 : 0), size);
    }
    if (std::isfinite(value)) {
        return std::to_chars(out, out + number_scratch, value,
                             value == 0 ? std::chars_format::fixed : std::chars_format::scientific)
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
