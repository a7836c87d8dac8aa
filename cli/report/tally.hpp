#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace modelc::cli {

/// What is kept of one column of the draws, in bounded memory: the moments of all its finite
/// values, and the first of them.
class Tally {
public:
    static constexpr std::size_t most_kept = 20'000;

    void add(std::span<const double> values);

    [[nodiscard]] std::uint64_t finite_count() const { return finite_; }
    [[nodiscard]] std::uint64_t other_count() const { return other_; }
    [[nodiscard]] double mean() const;
    [[nodiscard]] double sd() const;

    /// The first values, in order, finite or not.
    [[nodiscard]] const std::vector<double>& kept() const { return kept_; }

private:
    std::vector<double> kept_;
    std::uint64_t finite_ = 0;
    std::uint64_t other_ = 0;

    // About the first value, against cancellation; in long double, where 1e300 can be squared.
    double origin_ = 0;
    long double sum_ = 0;
    long double sum_of_squares_ = 0;
};

}  // namespace modelc::cli
