#pragma once

#include <span>
#include <vector>

#include "core/graph/precise.hpp"
#include "modelc/error.hpp"
#include "runtime/envelope/block_tapes.hpp"
#include "runtime/envelope/proposal_pack.hpp"
#include "runtime/envelope/squeeze.hpp"
#include "runtime/tape/point_tape.hpp"

namespace modelc {

/// A log density that is this far above its bound by MPFR is so by a fault, and not by the rounding
/// of a constant or of a function that exists only in doubles.
inline constexpr double clear_excess = 1e-3;

BoundError above_bound_error(const Block& block, std::span<const double> point, double excess);

/// The shared part of weighing: a tape from proposals to density / envelope. If a scale is shared,
/// it also turns a gamma variate into that scale. Building it adds nodes to the block's graph.
struct DensityTape {
    enum Root : std::size_t { log_ratio, ratio, scale, is_open, least_ratio, most_ratio };

    DensityTape(const Block& of, const SimdBackend& backend, Arithmetic chosen, PointTape::Use use);

    /// The ratio is only estimated, but has a least and a most.
    DensityTape(const Block& of, const SimdBackend& backend, Arithmetic chosen,
                const Squeeze& squeeze);

    const Block& block;
    Arithmetic arithmetic;
    std::vector<Expr> roots;
    PointTape tape;
};

/// Compares proposals with their envelopes, many at a time. It belongs to one thread.
class AcceptanceTest {
public:
    explicit AcceptanceTest(const DensityTape& density);

    void add(ProposalView proposal) {
        double* const first = evaluator_.input(0) + count_++;
        for (std::size_t k = 0; k < proposal_size_; ++k) {
            first[k * capacity_] = proposal[k];
        }
    }

    [[nodiscard]] std::size_t size() const { return count_; }
    [[nodiscard]] std::size_t capacity() const { return capacity_; }

    void evaluate() {
        if (count_ > 0) {
            evaluator_.run();
        }
    }
    void clear() { count_ = 0; }

    ProposalView proposal(std::size_t index) { return {evaluator_.input(0) + index, capacity_}; }

    /// Whether its shared scale was proposed without regard to the fit.
    bool is_saturated(std::size_t index) {
        return block_.scale &&
               proposal(index)[2 * block_.axes.size() + proposal_field::is_saturated] != 0;
    }

    /// One for each proposal, as doubles make it.
    const double* results(DensityTape::Root root) { return evaluator_.result(root); }

    /// Density / envelope, in [0, 1], or NaN where the density is undefined. Throws BoundError if
    /// it is truly above 1.
    double ratio(std::size_t index, const Poll& poll) {
        const double value = results(DensityTape::ratio)[index];
        const bool is_trusted = value <= 1 && results(DensityTape::log_ratio)[index] > -infinity;
        return is_trusted ? value : recover_ratio(index, poll);
    }

    /// The same, but a finite value too is taken again by MPFR unless intervals confirm it. That
    /// costs some hundred times as much.
    double confirmed_ratio(std::size_t index, const Poll& poll);

    /// The block's coordinates, with the shared scale last.
    void copy_point(std::size_t index, double* point);

private:
    [[nodiscard]] std::vector<double> inputs_of(std::size_t index);
    [[nodiscard]] Range enclose_log_ratio(std::span<const double> inputs) const;
    double recover_ratio(std::size_t index, const Poll& poll);

    const DensityTape& density_;
    const Block& block_;
    PointEvaluator evaluator_;
    std::size_t proposal_size_;
    std::size_t capacity_;
    std::size_t count_ = 0;
};

}  // namespace modelc
