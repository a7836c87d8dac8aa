#pragma once

#include <span>
#include <vector>

#include "runtime/mixtures/bell.hpp"

namespace modelc {

/// Wherever it lies, a narrow bell is high on few rows, which no bound row by row can know.
class Spike {
public:
    Spike(const Bell& bell, std::span<const double> counts);

    /// At least the count of the rows on which the bell can be within `depth` nats of its top.
    [[nodiscard]] double rows_within(double depth, double least_precision) const;

    /// With g(t) = t up to 1 and 1 + log t beyond, for every s >= 0 the sum over the rows of
    /// count * g(s exp(log_factor) density) is at most value + slope (s - 1).
    struct Gain {
        double value = 0;
        double slope = 0;
    };
    [[nodiscard]] Gain gain(double log_factor, double most_height, double least_precision) const;

private:
    double most_offset_;
    std::vector<double> widths_;       ///< They fall. The first is infinite.
    std::vector<double> most_counts_;  ///< In a window of each width.
};

}  // namespace modelc
