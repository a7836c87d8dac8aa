#pragma once

#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/report/marginal.hpp"
#include "cli/report/plot.hpp"

namespace modelc::cli {

using Series = std::vector<double>;

/// The 5%, 50% and 95% points of one distribution after another.
struct Bands {
    Series lower;
    Series median;
    Series upper;

    void add(std::span<const double> values);
};

std::string figure(const std::string& svg, std::string_view caption);
std::string legend_entry(std::string_view style, std::string_view text);

Series joined(std::initializer_list<std::span<const double>> parts);

/// The outline of a histogram: each height twice, and both ends of each bin.
Series doubled(std::span<const double> heights);
Series step_positions(const Bins& bins);

Axis axis_of(const Bins& bins, std::string label, bool integer);
Axis height_axis(std::span<const double> heights);

}  // namespace modelc::cli
