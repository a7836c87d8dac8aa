#include "runtime/curves/curve_bounds.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "core/graph/evaluate.hpp"
#include "runtime/curves/least_cost.hpp"
#include "runtime/curves/shape_floor.hpp"
#include "runtime/curves/unknown_noise.hpp"
#include "runtime/envelope/bounder.hpp"
#include "runtime/envelope/product_envelope.hpp"

namespace modelc {
namespace {

/// The general bounds also pay for the columns' remainders. With less slack than this in the floor
/// they are tried, since they alone see how little of the amplitudes' ranges fits.
constexpr double slack_for_general_bounds = 30;

/// With less than this, they also choose the cut.
constexpr double slack_for_general_scores = 6;

constexpr double most_floor_slack = 1000;

/// A floor below this share of the cost at the columns' middles may be beaten by the curve's shape.
constexpr double weak_floor_share = 0.1;

/// By how many nats an exact fit would beat the one at the priors' centres.
double gain_of_exact_fit(const BlockTapes& tapes, const CurveFit& curve) {
    if (tapes.scale_table) {
        return tapes.scale_table->above(0).at(0) -
               tapes.scale_table->above(2 * tapes.typical_misfit).at(2 * tapes.typical_misfit);
    }
    std::vector<double> centre;
    centre.reserve(tapes.block.axes.size());
    for (const BlockAxis& axis : tapes.block.axes) {
        centre.push_back(axis.centre);
    }
    const double noise = curve.noise_terms ? curve.noise_terms.range().hi : 0;
    return evaluate(curve.others, centre)[0] + noise - evaluate(tapes.block.rest, centre)[0];
}

/// Where the law's tail falls below exp(-nats); the domain's end if that is very far out.
double end_of_bulk(const BlockAxis& axis, double direction, double nats) {
    constexpr int most_steps = 40;
    const Range domain = axis.coordinate.domain;
    const double edge = direction > 0 ? domain.hi : domain.lo;
    double distance = bulk_scales * axis.scale;
    for (int step = 0; step < most_steps && axis.coordinate.law && std::abs(edge) == largest;
         ++step) {
        const double end = axis.centre + direction * distance;
        if (axis.log_mass({std::min(end, edge), std::max(end, edge)}) < -nats) {
            return end;
        }
        distance *= 1.3;
    }
    return edge;
}

}  // namespace

class CurveBounds::CurveBounder final : public BoxBounder {
public:
    explicit CurveBounder(const CurveBounds& shared)
        : shared_(shared),
          tapes_(shared.tapes_),
          costs_(shared.summand_tapes_.curve.costs),
          product_(tapes_),
          encloser_(shared.summand_tapes_, tapes_.arithmetic),
          general_(tapes_) {
        if (shared.shape_) {
            steps_.emplace(shared.shape_->program, shared.shape_->tape, tapes_.arithmetic);
        }
        if (shared.noise_tape_) {
            noise_.emplace(shared.summand_tapes_.curve, *shared.noise_tape_, tapes_.block.axes,
                           tapes_.arithmetic);
        }
    }

    const Assessment& assess(std::span<const Range> box, std::span<const double> anchor) override {
        result_.score.assign(box.size(), 0);
        result_.anchor.assign(anchor.begin(), anchor.end());
        result_.is_doubtful = true;
        result_.log_mass_guess = -infinity;
        result_.split = cut_at_bulk(box);
        const bool has_prior_mass = product_.set_box(box, anchor);
        const Range others = encloser_.enclose(product_.frame());
        result_.is_undefined = others.empty();
        if (!has_prior_mass || !(others.hi >= log_nothing)) {
            result_.envelope.log_mass = -infinity;
            return result_;
        }
        for (std::size_t j = 0; j < box.size(); ++j) {
            const FramedSide& side = product_.frame()[j];
            const bool is_stale = !box[j].contains(anchor[j]) && side.bounded;
            result_.anchor[j] = is_stale ? side.centre : side.anchor;
        }
        if (noise_) {
            noise_->weigh(result_.anchor, costs_);
        }
        const LeastCost fit = least_cost(encloser_.summands(), costs_);
        const bool tries_shape = needs_shape(fit);
        const double by_shape = tries_shape ? floor_by_shape() : 0;
        set_envelope(box, others.hi, fit, by_shape);
        const double slack = slack_of(fit);
        encloser_.score(fit, slack, result_.score);
        result_.is_doubtful = !(fit.floor > 0 || by_shape > 0);
        if (tries_shape && by_shape >= fit.floor && !shared_.has_several_columns_) {
            score_turns(slack);
        }
        const bool has_score = std::accumulate(result_.score.begin(), result_.score.end(), 0.0) > 0;
        if (!result_.split && (slack < slack_for_general_bounds || !has_score)) {
            merge(general_.assess(box, result_.anchor),
                  slack < slack_for_general_scores || !has_score);
        }
        return result_;
    }

private:
    double floor_by_shape() {
        if (!steps_ || !shared_.shape_) {
            return 0;
        }
        const OrderedRows& ordered = shared_.shape_->ordered;
        const Steps& steps = steps_->enclose(product_.frame());
        const double floor = ordered.has_trend ? shape_floor_beside_trend(ordered.rows, steps)
                                               : shape_floor(ordered.rows, steps);
        return (ordered.scatter + floor) * (1 - epsilon);
    }

    /// Modest amplitudes need no shape. Nor do the steps of a sum say anything while its parts may
    /// have either sign.
    [[nodiscard]] bool needs_shape(const LeastCost& fit) {
        constexpr double vast_spreads = 30;
        if (!shared_.shape_ || fit.floor > weak_floor_share * fit.middle_cost) {
            return false;
        }
        bool has_open_sign = false;
        bool is_vast = false;
        for (const EnclosedSummand& summand : encloser_.summands()) {
            const Range scalar = summand.scalar;
            has_open_sign =
                has_open_sign || (!summand.is_exact() && scalar.lo < 0 && scalar.hi > 0);
            const double reach = (scalar.hi - scalar.lo) *
                                 std::max(summand.sure_size(), summand.is_exact() ? 0.0 : 1.0);
            is_vast = is_vast || reach > vast_spreads * shared_.shape_->ordered.spread;
        }
        return is_vast && !(shared_.has_several_columns_ && has_open_sign);
    }

    /// While the shape gives the floor, it matters most to know where a lone column turns.
    void score_turns(double slack) {
        constexpr double slight_share = 0.05;
        const std::span<const double> shares = steps_ ? steps_->turning_shares() : result_.score;
        for (std::size_t j = 0; j < shares.size(); ++j) {
            result_.score[j] += slack * shares[j] / slight_share;
        }
    }

    [[nodiscard]] std::optional<Split> cut_at_bulk(std::span<const Range> box) const {
        for (std::size_t j = 0; j < box.size(); ++j) {
            for (const double end : {shared_.bulk_[j].lo, shared_.bulk_[j].hi}) {
                if (box[j].lo < end && end < box[j].hi) {
                    return Split{j, end};
                }
            }
        }
        return std::nullopt;
    }

    void set_envelope(std::span<const Range> box, double others, const LeastCost& fit,
                      double by_shape) {
        Envelope& envelope = result_.envelope;
        const double floor = std::max(fit.floor, by_shape);
        if (noise_) {
            const double rows = noise_->most(box, fit, by_shape, result_.anchor);
            product_.build(rows == -infinity ? rows : others + rows, {}, envelope);
        } else if (tapes_.scale_table) {
            envelope.scale = tapes_.scale_table->above(2 * floor);
            product_.build(others + envelope.scale.at(2 * floor), {}, envelope);
        } else {
            product_.build(others - floor + 4 * epsilon * floor, {}, envelope);
        }
    }

    [[nodiscard]] double slack_of(const LeastCost& fit) const {
        const double nats = tapes_.scale_table || noise_
                                ? 0.5 * static_cast<double>(costs_.weights.size()) *
                                      std::log(fit.middle_cost / fit.cost)
                                : fit.middle_cost - fit.cost;
        return fit.floor > 0 && nats < most_floor_slack ? std::max(nats, 0.0) : most_floor_slack;
    }

    void merge(const Assessment& general, bool takes_scores) {
        const bool is_lighter = general.envelope.log_mass < result_.envelope.log_mass;
        if (is_lighter) {
            result_.envelope = general.envelope;
            result_.is_undefined = general.is_undefined;
        }
        if (!general.is_doubtful) {
            result_.anchor = general.anchor;
            result_.log_mass_guess.reset();
        }
        if (takes_scores || (is_lighter && !general.is_doubtful)) {
            result_.score = general.score;
            result_.is_doubtful = general.is_doubtful;
        }
    }

    const CurveBounds& shared_;
    const BlockTapes& tapes_;
    RowCosts costs_;
    ProductEnvelope product_;
    SummandEncloser encloser_;
    std::optional<StepEncloser> steps_;
    std::optional<UnknownNoise> noise_;
    Bounder general_;
    Assessment result_;
};

CurveBounds::Shape::Shape(OrderedRows found, std::size_t dimension, const SimdBackend& backend)
    : ordered(std::move(found)),
      program(ordered.means, dimension),
      tape(program.roots, dimension, BoundTape::Use::line, backend) {}

CurveBounds::CurveBounds(const CurveFit& curve, const BlockTapes& tapes)
    : tapes_(tapes), summand_tapes_(curve, tapes.block.axes.size(), tapes.backend) {
    if (std::optional<OrderedRows> ordered = order_rows(curve)) {
        shape_.emplace(std::move(*ordered), tapes.block.axes.size(), tapes.backend);
    }
    if (curve.variances) {
        noise_tape_.emplace(std::array{curve.noise_terms, curve.variances}, tapes.block.axes.size(),
                            BoundTape::Use::line, tapes.backend);
    }
    const std::vector<std::size_t> in_columns = column_coordinates(curve);
    has_several_columns_ =
        std::count_if(curve.summands.begin(), curve.summands.end(),
                      [](const Summand& part) { return !part.column.is_constant(); }) > 1;
    constexpr double spare_nats = 50;
    const double nats = gain_of_exact_fit(tapes, curve) + spare_nats;
    for (std::size_t j = 0; j < tapes.block.axes.size(); ++j) {
        const BlockAxis& axis = tapes.block.axes[j];
        bulk_.push_back(std::binary_search(in_columns.begin(), in_columns.end(), j)
                            ? axis.coordinate.domain
                            : Range{end_of_bulk(axis, -1, nats), end_of_bulk(axis, 1, nats)});
    }
}

std::unique_ptr<BoxBounder> CurveBounds::make_bounder() const {
    return std::make_unique<CurveBounder>(*this);
}

}  // namespace modelc
