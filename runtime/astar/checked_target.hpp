#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "runtime/astar/search_region.hpp"
#include "runtime/astar/search_target.hpp"

namespace modelc::paper {

/// The operations on regions that all the searches share. It counts evaluations and compares every
/// point with its bound.
class CheckedTarget {
public:
    explicit CheckedTarget(std::unique_ptr<SearchTarget> target);

    [[nodiscard]] std::size_t dimension() const { return domain_.size(); }
    [[nodiscard]] std::uint64_t likelihood_evaluations() const { return likelihood_evaluations_; }
    [[nodiscard]] std::uint64_t bound_evaluations() const { return bound_evaluations_; }

    /// The whole domain, with its bound. Throws ModelError if it has no mass.
    SearchRegion root();

    /// Lowers the region's bound to M(B).
    void tighten(SearchRegion& region);

    void propose(const SearchRegion& region, Random& random, std::span<double> x);

    /// o(x), for x in the region. If x is all of the region, that becomes its bound.
    double evaluate(SearchRegion& region, std::span<const double> x);

    /// Two parts that inherit the region's bound, or none if it is too small to cut.
    std::optional<std::array<SearchRegion, 2>> split(const SearchRegion& region,
                                                     std::span<const double> x);

private:
    SearchRegion measure(Box box, double bound);

    std::unique_ptr<SearchTarget> target_;
    Box domain_;
    std::vector<bool> integer_;
    std::uint64_t likelihood_evaluations_ = 0;
    std::uint64_t bound_evaluations_ = 0;
};

[[noreturn]] void refuse_zero_mass();

}  // namespace modelc::paper
