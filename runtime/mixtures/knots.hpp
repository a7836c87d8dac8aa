#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "runtime/mixtures/mixture.hpp"

namespace modelc {

/// Shares each row between two neighbouring knots. Bounds then need only sums by knot, and are
/// valid however the rows are shared. They are tight if the density is nearly linear between knots.
class Knots {
public:
    /// Each row is a knot of its own, unless there are many and their data lie along one curve.
    explicit Knots(const MixtureFit& mixture);

    [[nodiscard]] std::size_t size() const { return counts_.size(); }
    [[nodiscard]] std::size_t rows() const { return places_.size(); }

    /// How many rows each knot holds.
    [[nodiscard]] std::span<const double> counts() const { return counts_; }
    [[nodiscard]] double total_count() const { return total_count_; }
    [[nodiscard]] double row_count(std::size_t row) const { return row_counts_[row]; }

    /// Adds each row's value, times its count, to sums by knot.
    void add(std::span<const double> values, double* sums) const;

    /// At most the sum over the rows of count * log(u), for u > 0 interpolated between the knots.
    [[nodiscard]] double sum_of_logs(std::span<const double> u) const;

    /// Bounds the relative error of a sum over the rows.
    [[nodiscard]] double rounding() const { return static_cast<double>(2 * rows() + 16) * epsilon; }

private:
    struct Place {
        std::uint32_t first;
        std::uint32_t second;
        double to_first;  ///< The two add up to the row's count.
        double to_second;
    };

    void place_along(std::span<const double> key, std::span<const std::size_t> order);

    std::vector<Place> places_;
    std::vector<double> row_counts_;
    std::vector<double> counts_;
    double total_count_ = 0;
};

}  // namespace modelc
