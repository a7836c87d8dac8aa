#include "runtime/curves/curve_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/graph/evaluate.hpp"
#include "runtime/curves/least_cost.hpp"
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

/// By how many nats an exact fit would beat the one at the priors' centres.
double gain_of_exact_fit(const BlockTapes& tapes, Expr others) {
    if (tapes.scale_table) {
        return tapes.scale_table->above(0).at(0) -
               tapes.scale_table->above(2 * tapes.typical_misfit).at(2 * tapes.typical_misfit);
    }
    std::vector<double> centre;
    for (const BlockAxis& axis : tapes.block.axes) {
        centre.push_back(axis.centre);
    }
    return evaluate(others, centre)[0] - evaluate(tapes.block.rest, centre)[0];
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
          general_(tapes_) {}

    const Assessment& assess(std::span<const Range> box, std::span<const double> anchor) override {
        result_.score.assign(box.size(), 0);
        result_.anchor.assign(anchor.begin(), anchor.end());
        result_.is_doubtful = true;
        result_.split = cut_at_bulk(box);
        const bool has_prior_mass = product_.set_box(box, anchor);
        const Range others = encloser_.enclose(product_.frame());
        result_.is_undefined = others.empty();
        if (!has_prior_mass || !(others.hi >= log_nothing)) {
            result_.envelope.log_mass = -infinity;
            return result_;
        }
        const LeastCost fit = least_cost(encloser_.summands(), costs_);
        set_envelope(others.hi, fit.floor);
        const double slack = slack_of(fit);
        encloser_.score(fit, slack, result_.score);
        for (std::size_t j = 0; j < box.size(); ++j) {
            const FramedSide& side = product_.frame()[j];
            const bool is_stale = !box[j].contains(anchor[j]) && side.bounded;
            result_.anchor[j] = is_stale ? side.centre : side.anchor;
        }
        const bool has_score = std::accumulate(result_.score.begin(), result_.score.end(), 0.0) > 0;
        if (!result_.split && (slack < slack_for_general_bounds || !has_score)) {
            merge(general_.assess(box, result_.anchor),
                  slack < slack_for_general_scores || !has_score);
        }
        return result_;
    }

private:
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

    void set_envelope(double others, double floor) {
        Envelope& envelope = result_.envelope;
        if (tapes_.scale_table) {
            envelope.scale = tapes_.scale_table->above(2 * floor);
            product_.build(others + envelope.scale.at(2 * floor), {}, envelope);
        } else {
            product_.build(others - floor + 4 * epsilon * floor, {}, envelope);
        }
    }

    [[nodiscard]] double slack_of(const LeastCost& fit) const {
        const double nats = tapes_.scale_table ? tapes_.block.scale->half_rows *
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
        }
        if (takes_scores || (is_lighter && !general.is_doubtful)) {
            result_.score = general.score;
            result_.is_doubtful = general.is_doubtful;
        }
    }

    const CurveBounds& shared_;
    const BlockTapes& tapes_;
    const RowCosts& costs_;
    ProductEnvelope product_;
    SummandEncloser encloser_;
    Bounder general_;
    Assessment result_;
};

CurveBounds::CurveBounds(const CurveFit& curve, const BlockTapes& tapes)
    : tapes_(tapes), summand_tapes_(curve, tapes.block.axes.size(), tapes.backend) {
    constexpr double spare_nats = 50;
    const double nats = gain_of_exact_fit(tapes, curve.others) + spare_nats;
    const std::vector<std::size_t> in_columns = column_coordinates(curve);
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
