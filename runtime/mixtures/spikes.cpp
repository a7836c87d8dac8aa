#include "runtime/mixtures/spikes.hpp"

#include <algorithm>
#include <cmath>

namespace modelc {
namespace {

/// Pairs of a datum and its count, in order.
using Tally = std::vector<std::pair<double, double>>;

double most_in_window(const Tally& tally, double width) {
    double most = 0;
    double held = 0;
    for (std::size_t last = 0, first = 0; last < tally.size(); ++last) {
        held += tally[last].second;
        for (; tally[last].first - tally[first].first > width; ++first) {
            held -= tally[first].second;
        }
        most = std::max(most, held);
    }
    return most * (1 + 1e-9);
}

}  // namespace

Spike::Spike(const Bell& bell, std::span<const double> counts)
    : most_offset_(*std::max_element(bell.offsets.begin(), bell.offsets.end())) {
    Tally tally;
    for (std::size_t row = 0; row < counts.size(); ++row) {
        tally.emplace_back(bell.data[row], counts[row]);
    }
    std::sort(tally.begin(), tally.end());
    constexpr double narrowing = 0.8;
    constexpr std::size_t most_widths = 160;
    widths_ = {infinity, tally.back().first - tally.front().first};
    while (widths_.size() < most_widths) {
        widths_.push_back(narrowing * widths_.back());
    }
    for (const double width : widths_) {
        most_counts_.push_back(most_in_window(tally, width));
    }
}

double Spike::rows_within(double depth, double least_precision) const {
    const double width = least_precision > 0
                             ? 2 * std::sqrt(depth) / std::sqrt(least_precision) * (1 + 1e-9)
                             : infinity;
    const auto narrower = std::partition_point(widths_.begin(), widths_.end(),
                                               [&](double own) { return own >= width; });
    return most_counts_[static_cast<std::size_t>(narrower - widths_.begin()) - 1];
}

// Summation by parts: the rows within each depth gain at most g at the depth before. Each g is
// concave in s, so it lies below its tangent at 1.
Spike::Gain Spike::gain(double log_factor, double most_height, double least_precision) const {
    const double log_peak =
        log_factor + most_height + most_offset_ +
        1e-12 * (std::abs(log_factor) + std::abs(most_height) + std::abs(most_offset_));
    Gain total;
    double counted = 0;
    double shallower = 0;
    for (const double depth :
         {0.3, 0.8, 1.6, 2.5, 4.0, 6.0, 9.0, 16.0, 32.0, 128.0, 1024.0, infinity}) {
        const double rows =
            depth < infinity ? rows_within(depth, least_precision) : most_counts_[0];
        const double log_t = log_peak - shallower;
        const double slope = std::exp(std::min(log_t, 0.0));
        total.value += rows > counted ? (rows - counted) * (slope + std::max(log_t, 0.0)) : 0;
        total.slope += (rows - counted) * slope;
        counted = rows;
        shallower = depth;
    }
    total.value *= 1 + 1e-12;
    return total;
}

}  // namespace modelc
