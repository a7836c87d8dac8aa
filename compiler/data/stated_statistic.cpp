#include "compiler/data/stated_statistic.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace modelc {

double last_digit_of(std::string_view text, double value) {
    if (text.find_first_of("eE") != std::string_view::npos) {
        return 0.01 * std::abs(value);
    }
    const std::size_t mark = text.find_last_of(".,");
    return mark == std::string_view::npos
               ? 1
               : std::pow(0.1, static_cast<double>(text.size() - mark - 1));
}

std::optional<bool> is_statistic_of(std::vector<double> values, Statistic statistic, double stated,
                                    double last_digit) {
    std::sort(values.begin(), values.end());
    if (values.size() < 2 || (values.front() == values.back() && statistic != Statistic::sum) ||
        (values.front() == 0 && values.back() == 0)) {
        return std::nullopt;
    }
    const auto count = static_cast<double>(values.size());
    const double total = std::accumulate(values.begin(), values.end(), 0.0);
    double squares = 0;
    for (const double value : values) {
        squares += (value - total / count) * (value - total / count);
    }
    const double sd = std::sqrt(squares / (count - 1));
    // Rounding is forgiven only where it is fine against the spread.
    const double tolerance =
        1e-9 * std::abs(stated) + (last_digit < sd / 2 ? 0.51 * last_digit + 0.01 * sd : 0);
    const auto is = [&](double value) { return std::abs(value - stated) <= tolerance; };
    switch (statistic) {
        case Statistic::sum:
            return is(total);
        case Statistic::mean:
            return is(total / count);
        case Statistic::median:
            return is((values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2);
        case Statistic::sd:
            return is(sd) || is(std::sqrt(squares / count));
        case Statistic::least:
            return stated == values.front();
        case Statistic::most:
            return stated == values.back();
        case Statistic::other:
            break;
    }
    return std::nullopt;
}

}  // namespace modelc
