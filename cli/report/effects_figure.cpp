#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "cli/output/quoting.hpp"
#include "cli/report/figure_parts.hpp"
#include "cli/report/figures.hpp"

namespace modelc::cli {
namespace {

struct EffectInterval {
    std::string label;
    std::array<double, 5> points;  ///< 5%, 25%, 50%, 75% and 95%.
};

/// What stands between the brackets of a column's name, cut to fit in the margin.
std::string short_label(const std::string& name) {
    constexpr std::size_t most_characters = 18;
    const std::size_t first = name.find('[') + 1;
    std::string label = name.substr(first, name.size() - 1 - first);
    std::size_t characters = 0;
    for (std::size_t i = 0; i < label.size(); ++i) {
        const bool starts_character = (static_cast<unsigned char>(label[i]) & 0xC0U) != 0x80;
        if (starts_character && ++characters > most_characters) {
            return label.substr(0, i) + "…";
        }
    }
    return label;
}

}  // namespace

std::string effects_figure(std::span<const ParameterDraws> elements) {
    constexpr std::size_t most_labelled = 50;
    constexpr std::array levels = {0.05, 0.25, 0.5, 0.75, 0.95};
    std::vector<EffectInterval> effects;
    Series ends;
    for (const ParameterDraws& element : elements) {
        EffectInterval& effect = effects.emplace_back();
        effect.label = short_label(element.parameter->name);
        std::transform(levels.begin(), levels.end(), effect.points.begin(),
                       [&](double level) { return quantile(element.values, level); });
        ends.insert(ends.end(), {effect.points.front(), effect.points.back()});
    }
    const bool is_labelled = effects.size() <= most_labelled;
    if (!is_labelled) {
        std::stable_sort(effects.begin(), effects.end(),
                         [](const auto& a, const auto& b) { return a.points[2] > b.points[2]; });
    }
    const auto count = static_cast<double>(effects.size());
    const Frame frame{140, 8, 340, is_labelled ? std::max(16.0, 160 / count) * count : 400};
    const std::string& first_name = elements[0].parameter->name;
    const std::string name = first_name.substr(0, first_name.find('['));
    Plot plot(frame, Axis::spanning(ends, name), {count, 0, "", false});
    std::string labels;
    for (std::size_t k = 0; k < effects.size(); ++k) {
        const auto& [label, points] = effects[k];
        const Series height(2, static_cast<double>(k) + 0.5);
        plot.line(std::array{points[0], points[4]}, height, "curve fine");
        plot.line(std::array{points[1], points[3]}, height, is_labelled ? "curve bold" : "curve");
        plot.dots(std::array{points[2]}, height, is_labelled ? "datum" : "datum many");
        if (is_labelled) {
            labels += fmt::format(R"(<text class="left" x="{}" y="{:.1f}" dy="4">{}</text>)",
                                  frame.left - 7, frame.top + frame.height * height[0] / count,
                                  html_text(label));
        }
    }
    return figure(picture(496, frame.height + 54, "intervals of " + name, plot.svg() + labels),
                  legend_entry("datum", "median") + legend_entry("key", "50% and 90%") +
                      (is_labelled ? "" : fmt::format("of {}, in order", effects.size())));
}

}  // namespace modelc::cli
