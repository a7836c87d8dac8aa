#pragma once

#include "runtime/astar/search_target.hpp"
#include "runtime/envelope/bounder.hpp"
#include "runtime/tape/point_tape.hpp"

namespace modelc {

/// The tapes of a block whose priors are kept as i(x), shared by its targets.
struct TargetTapes {
    /// Throws ModelError if a coordinate has no law to propose from.
    TargetTapes(const Block& block, const Options& options, const SimdBackend& backend);

    BlockTapes bounds;
    PointTape points;
};

/// A model as the paper's searches see it: i(x) is the prior, and o(x) all the rest.
class ModelTarget final : public SearchTarget {
public:
    explicit ModelTarget(const TargetTapes& tapes);

    [[nodiscard]] Box domain() const override;
    [[nodiscard]] bool is_integer(std::size_t coordinate) const override;
    [[nodiscard]] std::string name(std::size_t coordinate) const override;
    double log_mass(const Box& box) override;
    void propose(const Box& box, Random& random, std::span<double> x) override;
    double remainder(std::span<const double> x) override;
    double bound(const Box& box) override;
    void check_excess(std::span<const double> x, double bound) override;

private:
    const Block& block_;
    Arithmetic arithmetic_;
    Bounder bounder_;
    PointEvaluator points_;
    std::vector<double> anchor_;
};

}  // namespace modelc
