#include "runtime/curves/summand_encloser.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <numeric>

#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"
#include "runtime/curves/row_changes.hpp"
#include "runtime/curves/unary_map.hpp"

namespace modelc {
namespace {

std::vector<Expr> plain_roots(const CurveFit& curve) {
    std::vector<Expr> roots{curve.others};
    for (const Summand& summand : curve.summands) {
        roots.insert(roots.end(), {summand.scalar, summand.column});
    }
    return roots;
}

/// A scalar may be undefined where a branch gives it no row.
Range usable(Range scalar) { return scalar.empty() ? Range{} : Range{scalar.lo, scalar.hi}; }

}  // namespace

SummandTapes::Ratios::Ratios(RowRatios found, Expr scalar, std::size_t dimension,
                             const SimdBackend& backend)
    : parts(std::move(found)),
      bounds(std::array{scalar * parts.factor, parts.ratios}, dimension + parts.data.size(),
             BoundTape::Use::line, backend),
      log_sizes({&parts.log_size, 1}, dimension, backend, PointTape::Use::few_points) {}

SummandTapes::SummandTapes(const CurveFit& of, std::size_t dimension, const SimdBackend& backend)
    : curve(of), plain(plain_roots(of), dimension, BoundTape::Use::line, backend) {
    for (const Summand& summand : curve.summands) {
        const Expr column = with_scalars_drawn_out(summand.column);
        std::optional<RowRatios> found =
            summand.scalar.is_constant() ? std::nullopt : row_ratios(column, dimension);
        ratios.push_back(
            found ? std::make_unique<Ratios>(std::move(*found), summand.scalar, dimension, backend)
                  : nullptr);
        const std::optional<Summand> change =
            summand.column.is_constant() ? std::nullopt : row_changes(column, dimension);
        changes.push_back(change ? std::make_unique<BoundTape>(
                                       std::array{summand.scalar * change->scalar, change->column},
                                       dimension, BoundTape::Use::line, backend)
                                 : nullptr);
    }
}

SummandEncloser::SummandEncloser(const SummandTapes& tapes, Arithmetic arithmetic)
    : tapes_(tapes),
      plain_(tapes.plain, arithmetic),
      summands_(tapes.curve.summands.size()),
      forms_(summands_.size()),
      offset_(summands_.size()) {
    for (std::size_t k = 0; k < summands_.size(); ++k) {
        const auto& [scalar, column] = tapes.curve.summands[k];
        for (std::size_t row = 0; column.is_constant() && row < tapes.curve.rows(); ++row) {
            summands_[k].lower.push_back(column.value(row));
            const double datum = scalar.is_constant() ? std::abs(column.value(row)) : 0;
            data_size_ = std::max(data_size_, datum);
        }
        offset_ = column.is_constant(1) && !scalar.is_constant() ? k : offset_;
        changes_.push_back(tapes.changes[k]
                               ? std::make_unique<BoundEvaluator>(*tapes.changes[k], arithmetic)
                               : nullptr);
        const SummandTapes::Ratios* const own = tapes.ratios[k].get();
        ratios_.push_back(own == nullptr
                              ? nullptr
                              : std::make_unique<RatioEvaluators>(RatioEvaluators{
                                    {own->bounds, arithmetic}, PointEvaluator(own->log_sizes)}));
    }
    if (offset_ == summands_.size()) {
        summands_.push_back({Range{}, std::vector<double>(tapes.curve.rows(), 1)});
    }
    for (const double count : tapes.curve.costs.counts) {
        data_size_ = std::max(data_size_, count);
    }
}

Range SummandEncloser::enclose(std::span<const FramedSide> frame) {
    constexpr double few_rows = 2;
    plain_.set_box(frame);
    is_offset_free_ = false;
    hidden_.clear();
    std::vector<std::size_t> flat;
    for (std::size_t k = 0; k < forms_.size(); ++k) {
        summands_[k].scalar = usable(plain_.range(1 + 2 * k));
        if (tapes_.curve.summands[k].column.is_constant()) {
            continue;
        }
        plain_.read_rows(2 + 2 * k, tapes_.curve.rows(), forms_[k]);
        summands_[k].set_column(forms_[k], frame.size());
        if (changes_[k] && may_be_flat(k)) {
            flat.push_back(k);
        }
        if (ratios_[k] && free_rows(summands_[k]) > few_rows) {
            try_ratios(k, frame);
        }
    }
    const auto takes_changes = [&](std::size_t k) {
        return free_rows(summands_[k]) > few_rows && try_changes(k, frame);
    };
    // The offset that one column frees may cancel another.
    if (std::erase_if(flat, takes_changes) > 0 && offset_ == forms_.size()) {
        std::erase_if(flat, takes_changes);
    }
    if (is_offset_free_) {
        summands_[offset_].scalar = {};
    }
    return plain_.range(0);
}

/// About how many rows the summand could give any value, at the greatest scalar that might fit.
double SummandEncloser::free_rows(const EnclosedSummand& summand) const {
    constexpr double least_resolved_share = 1e-5;
    const double most_scalar = std::max(-summand.scalar.lo, summand.scalar.hi);
    const double size = summand.sure_size();
    // Beside an offset, only the differences within a column matter.
    const double unit =
        std::max(std::min(size, summand.least_reach(offset_ < forms_.size() || is_offset_free_)),
                 data_size_ / most_scalar);
    double total = 0;
    for (std::size_t row = 0; row < summand.lower.size(); ++row) {
        const double width = summand.upper[row] - summand.lower[row];
        total += std::fmin((width + least_resolved_share * size) / unit, 1);
    }
    return total;
}

/// The row that is largest at one point of the box.
std::size_t SummandEncloser::reference_row(std::size_t k, std::span<const FramedSide> frame) {
    std::vector<double> point(frame.size());
    std::transform(frame.begin(), frame.end(), point.begin(), [](const FramedSide& side) {
        // Rows keep their order at a milder point, where their logs do not overflow.
        constexpr double mild = 1e50;
        const double size = std::abs(side.centre);
        return size == 0 ? 0 : std::copysign(std::clamp(size, 1 / mild, mild), side.centre);
    });
    PointEvaluator& log_sizes = ratios_[k]->log_sizes;
    log_sizes.run_at(point);
    std::size_t best = 0;
    double most = -infinity;
    for (std::size_t row = 0; row < tapes_.curve.rows(); ++row) {
        if (const double log_size = *log_sizes.result(0, row); log_size > most) {
            most = log_size;
            best = row;
        }
    }
    return best;
}

void SummandEncloser::try_ratios(std::size_t k, std::span<const FramedSide> frame) {
    const std::size_t reference = reference_row(k, frame);
    std::vector<FramedSide> with_data(frame.begin(), frame.end());
    for (const Expr column : tapes_.ratios[k]->parts.data) {
        const double datum = column.value(reference);
        if (!(std::abs(datum) < largest)) {
            return;
        }
        with_data.push_back(FramedSide::of({datum, datum}, datum, 0));
    }
    BoundEvaluator& bounds = ratios_[k]->bounds;
    bounds.set_box(with_data);
    take_if_better(k, bounds, frame.size());
}

/// Whether the plain column's rows may all be about equal.
bool SummandEncloser::may_be_flat(std::size_t k) const {
    constexpr double slight_share = 0.1;
    const std::span<const double> lows = forms_[k].of(field::lo);
    const std::span<const double> highs = forms_[k].of(field::hi);
    const auto [least_low, most_low] = std::minmax_element(lows.begin(), lows.end());
    const auto [least_high, most_high] = std::minmax_element(highs.begin(), highs.end());
    return !(*most_low - *least_high > slight_share * std::max(-*least_low, *most_high));
}

bool SummandEncloser::try_changes(std::size_t k, std::span<const FramedSide> frame) {
    changes_[k]->set_box(frame);
    if (!take_if_better(k, *changes_[k], frame.size())) {
        return false;
    }
    is_offset_free_ = true;
    const std::vector<std::size_t> read = parameters_of(tapes_.curve.summands[k].column);
    std::set_difference(read.begin(), read.end(), forms_[k].coordinates.begin(),
                        forms_[k].coordinates.end(), std::back_inserter(hidden_));
    return true;
}

/// The evaluator's roots are a scalar and a column.
bool SummandEncloser::take_if_better(std::size_t k, const BoundEvaluator& bounds,
                                     std::size_t dimension) {
    bounds.read_rows(1, tapes_.curve.rows(), candidate_forms_);
    candidate_.scalar = usable(bounds.range(0));
    candidate_.set_column(candidate_forms_, dimension);
    // A ratio that is surely huge shows that the reference was ill chosen.
    constexpr double huge_ratio = 1e12;
    const bool is_better =
        candidate_.sure_size() < huge_ratio && free_rows(candidate_) + 1 < free_rows(summands_[k]);
    if (is_better) {
        std::swap(candidate_, summands_[k]);
        std::swap(candidate_forms_, forms_[k]);
    }
    return is_better;
}

void SummandEncloser::score(const LeastCost& fit, double nats, std::span<double> scores) const {
    constexpr double gradient_share = 0.2;
    const RowCosts& costs = tapes_.curve.costs;
    const double misfit = std::max(fit.cost, 1e-2 * fit.first_cost);
    // Freedom beyond a few typical residuals gains a row nothing more.
    const double most_gain =
        3 * std::sqrt(2 * (misfit > 0 ? misfit : std::fmin(fit.middle_cost, largest)) /
                      static_cast<double>(tapes_.curve.rows()));
    std::vector<double> shares;
    for (std::size_t k = 0; k < forms_.size(); ++k) {
        const RowForms& forms = forms_[k];
        shares.resize(forms.coordinates.size());
        for (std::size_t row = 0; row < forms.rows; ++row) {
            for (std::size_t slot = 0; slot < shares.size(); ++slot) {
                shares[slot] =
                    forms.coordinates[slot] < scores.size()
                        ? std::fmin(forms.score(slot)[row] +
                                        gradient_share * std::abs(forms.gradient(slot)[row]),
                                    1e200)
                        : 0;
            }
            const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
            const double freedom =
                std::abs(fit.scalars[k]) * (summands_[k].upper[row] - summands_[k].lower[row]);
            const double gain =
                std::fmin(freedom * std::sqrt(costs.weights[row] / std::max(costs.best(row), 1.0)),
                          most_gain);
            for (std::size_t slot = 0; total > 0 && slot < shares.size(); ++slot) {
                if (shares[slot] > 0) {
                    scores[forms.coordinates[slot]] += gain * (shares[slot] / total);
                }
            }
        }
    }
    for (const std::size_t j : hidden_) {
        scores[j] = *std::max_element(scores.begin(), scores.end());
    }
    const double total = std::accumulate(scores.begin(), scores.end(), 0.0);
    for (double& own : scores) {
        own = total > 0 && total < infinity ? nats * own / total : 0;
    }
}

}  // namespace modelc
