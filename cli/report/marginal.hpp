#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace modelc::cli {

/// The finite values among the first thousand or so, sorted: enough to see a shape by. Integers
/// are spread evenly over [k - 1/2, k + 1/2), so that they have a density.
std::vector<double> sorted_sketch(std::span<const double> values, bool integer);

struct Mode {
    double centre;  ///< The median of its part of the sketch.
    double mass;
};

/// The parts of the distribution that a clear dip in density divides; one if there is no dip.
/// It does not depend on their widths or distances, so a needle beside a hill is found too.
std::vector<Mode> find_modes(std::span<const double> sketch, std::span<const double> values);

/// Whether the density at `edge`, which lies outside the sketch, is near its greatest, and well
/// above its least. A skewed density that falls away just before the edge does not count.
bool piles_up_at(std::span<const double> sketch, double edge);

/// `count` equal bins on [lower, upper].
struct Bins {
    double lower = 0;
    double upper = 0;
    std::size_t count = 0;

    /// They cover the middle 99% of the sketch. For integers, each holds equally many.
    static Bins covering(std::span<const double> sketch, bool integer, std::size_t most);

    /// The fraction of the values in each.
    [[nodiscard]] std::vector<double> fractions(std::span<const double> values) const;
};

/// The value whose rank is this fraction of them all. They must not be empty or hold NaN. Their
/// sketch, if it is given, only saves time.
double quantile(std::span<const double> values, double probability,
                std::span<const double> sketch = {});

std::vector<double> finite_values(std::span<const double> values);
bool are_integers(std::span<const double> values);

}  // namespace modelc::cli
