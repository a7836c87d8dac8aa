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
    std::vector<std::unique_ptr<Ratios>> ratios;      ///< Null for a summand that has none.
    std::vector<std::unique_ptr<BoundTape>> changes;  ///< Likewise, of a scalar and its column.
};

/// Encloses each summand on a box, as it stands, by its ratios, or by its changes from a row. It
/// belongs to one thread.
class SummandEncloser {
public:
    SummandEncloser(const SummandTapes& tapes, Arithmetic arithmetic);

    /// Returns the range of the curve's `others`.
    Range enclose(std::span<const FramedSide> frame);

    [[nodiscard]] std::span<EnclosedSummand> summands() {
        return std::span(summands_).first(is_offset_free_ ? summands_.size() : forms_.size());
    }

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
    [[nodiscard]] bool may_be_flat(std::size_t k) const;
    bool try_changes(std::size_t k, std::span<const FramedSide> frame);
    bool take_if_better(std::size_t k, const BoundEvaluator& bounds, std::size_t dimension);

    const SummandTapes& tapes_;
    BoundEvaluator plain_;
    std::vector<std::unique_ptr<RatioEvaluators>> ratios_;
    std::vector<std::unique_ptr<BoundEvaluator>> changes_;
    std::vector<EnclosedSummand> summands_;
    std::vector<RowForms> forms_;
    EnclosedSummand candidate_;
    RowForms candidate_forms_;
    double data_size_ = 0;
    std::size_t offset_ = 0;  ///< The summand that is the same in all rows. It may be a spare one.
    bool is_offset_free_ = false;

    /// Coordinates that only move the scalar of some changes. Cuts there let the plain column
    /// serve.
    std::vector<std::size_t> hidden_;
};

}  // namespace modelc
