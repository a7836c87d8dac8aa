#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "runtime/curves/curve.hpp"
#include "runtime/curves/least_cost.hpp"
#include "runtime/curves/row_ratios.hpp"
#include "runtime/tape/bound_evaluator.hpp"
#include "runtime/tape/point_tape.hpp"

namespace modelc {

/// The tapes that enclose a curve's summands. Building them adds nodes to the graph.
struct SummandTapes {
    /// The roots of `bounds` are the scalar times the factor, and the ratios.
    struct Ratios {
        Ratios(RowRatios found, Expr scalar, std::size_t dimension, const SimdBackend& backend);

        RowRatios parts;
        BoundTape bounds;
        PointTape log_sizes;
    };

    SummandTapes(const CurveFit& of, std::size_t dimension, const SimdBackend& backend);

    const CurveFit& curve;
    BoundTape plain;  ///< Of `others`, and then of each scalar and its column.
    std::vector<std::unique_ptr<Ratios>> ratios;  ///< Null for a summand that has none.
};

/// Encloses each summand on a box, as it stands or by its ratios. It belongs to one thread.
class SummandEncloser {
public:
    SummandEncloser(const SummandTapes& tapes, Arithmetic arithmetic);

    /// Returns the range of the curve's `others`.
    Range enclose(std::span<const FramedSide> frame);

    [[nodiscard]] std::span<EnclosedSummand> summands() { return summands_; }

    /// Shares so many nats among the coordinates, by how far each frees the rows at the fit.
    void score(const LeastCost& fit, double nats, std::span<double> scores) const;

private:
    struct RatioEvaluators {
        BoundEvaluator bounds;
        PointEvaluator log_sizes;
    };

    [[nodiscard]] double free_rows(const EnclosedSummand& summand) const;
    std::size_t reference_row(std::size_t k, std::span<const FramedSide> frame);
    void try_ratios(std::size_t k, std::span<const FramedSide> frame);

    const SummandTapes& tapes_;
    BoundEvaluator plain_;
    std::vector<std::unique_ptr<RatioEvaluators>> ratios_;
    std::vector<EnclosedSummand> summands_;
    std::vector<RowForms> forms_;
    EnclosedSummand candidate_;
    RowForms candidate_forms_;
    double data_size_ = 0;
};

}  // namespace modelc
