#include "cli/report/figure_parts.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "cli/output/quoting.hpp"

namespace modelc::cli {

void Bands::add(std::span<const double> values) {
    const Series finite = finite_values(values);
    lower.push_back(finite.empty() ? NAN : quantile(finite, 0.05));
    median.push_back(finite.empty() ? NAN : quantile(finite, 0.5));
    upper.push_back(finite.empty() ? NAN : quantile(finite, 0.95));
}

std::string figure(const std::string& svg, std::string_view caption) {
    return fmt::format("<figure>\n{}<figcaption>{}</figcaption>\n</figure>\n", svg, caption);
}

std::string legend_entry(std::string_view style, std::string_view text) {
    return fmt::format(R"(<span><i class="{}"></i>{}</span> )", style, html_text(text));
}

Series joined(std::initializer_list<std::span<const double>> parts) {
    Series all;
    for (const std::span<const double> part : parts) {
        all.insert(all.end(), part.begin(), part.end());
    }
    return all;
}

Series doubled(std::span<const double> heights) {
    Series steps;
    for (const double height : heights) {
        steps.insert(steps.end(), 2, height);
    }
    return steps;
}

Series step_positions(const Bins& bins) {
    Series positions;
    for (std::size_t i = 0; i < 2 * bins.count; ++i) {
        const std::size_t edge = (i + 1) / 2;
        positions.push_back(std::lerp(bins.lower, bins.upper,
                                      static_cast<double>(edge) / static_cast<double>(bins.count)));
    }
    return positions;
}

Axis axis_of(const Bins& bins, std::string label, bool integer) {
    Axis axis = Axis::spanning(std::array{bins.lower, bins.upper}, std::move(label));
    axis.integer = integer;
    return axis;
}

Axis height_axis(std::span<const double> heights) {
    return {0, Axis::spanning(heights, "").upper * 1.04, "", false};
}

}  // namespace modelc::cli
