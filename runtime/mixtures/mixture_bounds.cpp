// For any u_i > 0, log m <= u_i m - log u_i - 1. So a mixture's log likelihood is at most
//     sum_k w_k (u . p_k) - sum_i (log u_i + 1),
// in which each component stands alone, and its rows are summed before it is bounded. The best u
// gives the likelihood of the best blend of each component's densities on the box (Lindsay, "The
// geometry of mixture likelihoods", 1983). A spike is bounded apart, by
//     log(m + w p) <= u m - log u - 1 + g(u w p),   g(t) = t up to 1, and 1 + log t beyond.

#include "runtime/mixtures/mixture_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/envelope/product_envelope.hpp"
#include "runtime/mixtures/best_blend.hpp"
#include "runtime/mixtures/spike_watch.hpp"

namespace modelc {
namespace {

constexpr int most_refinements = 4;
constexpr double decisive_score = 1e6;

/// A box this far below the heaviest seen is seldom cut again.
constexpr double negligible_nats = 8;

/// A bound of level + tilts . d on a box, and how its slack is shared.
struct TangentBound {
    double level = infinity;
    double log_mass = infinity;
    std::vector<double> tilts;
    std::vector<double> scores;
    std::vector<double> u;  ///< At each knot.
};

class MixtureBounder final : public BoxBounder {
public:
    explicit MixtureBounder(const MixtureTapes& tapes)
        : tapes_(tapes),
          knots_(tapes.knots),
          product_(tapes.block_tapes),
          others_(tapes.others, tapes.block_tapes.arithmetic),
          corners_(tapes.weights, tapes.block_tapes.arithmetic),
          blend_(tapes.knots) {
        for (const MixtureTapes::Component& component : tapes.components) {
            hulls_.emplace_back(*component.cells, tapes.block_tapes.arithmetic);
            spikes_.emplace_back(component, knots_, tapes.block_tapes);
        }
    }

    void expect(double log_evidence) override { log_evidence_ = log_evidence; }

    const Assessment& assess(std::span<const Range> box, std::span<const double> anchor) override {
        result_.log_mass_guess = -infinity;
        const bool has_prior_mass = product_.set_box(box, anchor);
        result_.anchor.resize(box.size());
        std::transform(product_.frame().begin(), product_.frame().end(), result_.anchor.begin(),
                       [](const FramedSide& side) { return side.centre; });
        others_.set_box(product_.frame());
        result_.is_undefined = others_.range(0).empty();
        result_.score.assign(box.size(), 0);
        if (!has_prior_mass || !(others_.range(0).hi >= log_nothing)) {
            result_.envelope.log_mass = -infinity;
            return result_;
        }
        result_.is_doubtful = true;
        // Spikes and broad densities need different bounds, so they are parted first.
        bool is_unparted = false;
        for (SpikeWatch& spike : spikes_) {
            spike.set_box(product_.frame());
            is_unparted = spike.score_parting(product_.frame(), result_.score) || is_unparted;
        }
        if (is_unparted) {
            product_.build(infinity, {}, result_.envelope);
            return result_;
        }
        corners_.set_box(product_.frame());
        TangentBound best = lighter_tangent(box);
        add_others(best);
        product_.build(best.level, best.tilts, result_.envelope);
        result_.score = best.scores;
        result_.is_doubtful = !(std::accumulate(best.scores.begin(), best.scores.end(), 0.0) <
                                0.05 * knots_.total_count());
        return result_;
    }

private:
    TangentBound lighter_tangent(std::span<const Range> box) {
        bool has_spike = false;
        bool has_wide_spike = false;
        for (const SpikeWatch& spike : spikes_) {
            has_spike = has_spike || spike.is_spike();
            has_wide_spike = has_wide_spike || (spike.is_spike() && spike.is_wide());
        }
        TangentBound first = find_tangent(box, has_spike);
        if (!has_spike || has_wide_spike || excess_of(first) < 0) {
            return first;
        }
        TangentBound second = find_tangent(box, false);
        return second.log_mass < first.log_mass ? second : first;
    }

    TangentBound find_tangent(std::span<const Range> box, bool parts_spikes) {
        used_.clear();
        for (std::size_t k = 0; k < hulls_.size(); ++k) {
            used_.push_back(parts_spikes && spikes_[k].is_spike() ? nullptr : &hulls_[k]);
            Box sides;
            for (const std::size_t j : tapes_.components[k].coordinates) {
                sides.push_back(box[j]);
            }
            if (used_[k] != nullptr) {
                hulls_[k].set_box(sides);
            }
        }
        TangentBound best;
        for (int round = 0; round == 0 || (round <= most_refinements && refine_hulls(best));
             ++round) {
            blend_.solve(used_, corners_, round > 0);
            best = tangent_at(0.02);
        }
        // The tangent of least mass touches at the mean, which lies some way in from the best
        // corner.
        for (const double shrinkage : {0.2, 0.5}) {
            TangentBound tangent = excess_of(best) > 0 ? tangent_at(shrinkage) : TangentBound{};
            if (!(tangent.log_mass < best.log_mass)) {
                break;
            }
            best = std::move(tangent);
        }
        const double logs =
            -knots_.sum_of_logs(best.u) - knots_.total_count() * (1 - knots_.rounding());
        best.level += logs + 4 * epsilon * std::abs(logs);
        best.level = std::isnan(best.level) ? infinity : best.level;
        add_scores(best);
        return best;
    }

    /// By how many nats a box is heavier than one that could be left as it is.
    [[nodiscard]] double excess_of(const TangentBound& tangent) const {
        return tangent.log_mass - knots_.total_count() + others_.range(0).hi -
               (log_evidence_ - negligible_nats);
    }

    /// Finer cells are worth their cost only if their gaps are much of the box's excess.
    bool refine_hulls(const TangentBound& tangent) {
        constexpr double least_tolerance = 0.25;
        constexpr double tolerated_share = 0.3;
        const double excess = excess_of(tangent);
        if (excess < 0) {
            return false;
        }
        // A box as heavy as the heaviest seen needs the most care.
        const double tolerance =
            least_tolerance +
            tolerated_share * std::clamp(std::abs(excess - negligible_nats) - 0.4 * negligible_nats,
                                         0.0, knots_.total_count());
        bool is_refined = false;
        for (std::size_t k = 0; k < used_.size(); ++k) {
            is_refined = (used_[k] != nullptr && used_[k]->refine(likely_weight(k), tolerance)) ||
                         is_refined;
        }
        return is_refined;
    }

    [[nodiscard]] double likely_weight(std::size_t k) const {
        return 0.7 * blend_.weight(k) + 0.3 * corners_.most(k);
    }

    /// A spike gains most where u is highest, so the highest few are lowered. Returns the top.
    double clip_for_spikes(std::vector<double>& u) const {
        double rows = 0;
        for (std::size_t k = 0; k < used_.size(); ++k) {
            rows += used_[k] == nullptr ? spikes_[k].rows_at_top() : 0;
        }
        if (rows == 0) {
            return infinity;
        }
        std::vector<std::pair<double, double>> by_height;
        by_height.reserve(u.size());
        for (std::size_t b = 0; b < u.size(); ++b) {
            by_height.emplace_back(u[b], knots_.counts()[b]);
        }
        std::sort(by_height.rbegin(), by_height.rend());
        double top = 0;
        for (const auto& [height, count] : by_height) {
            top = rows > 0 ? height : top;
            rows -= count;
        }
        for (double& own : u) {
            own = std::min(own, top);
        }
        return top;
    }

    /// Its level lacks the sum of the logs, of which its log mass has an estimate.
    TangentBound tangent_at(double shrinkage) {
        TangentBound tangent{.tilts = std::vector<double>(result_.score.size())};
        std::vector<double>& u = tangent.u = blend_.inverse_density(shrinkage);
        tangent.scores = tangent.tilts;
        const double top = clip_for_spikes(u);
        std::vector<double> at_corners(corners_.size());
        for (std::size_t k = 0; k < used_.size(); ++k) {
            if (used_[k] != nullptr) {
                used_[k]->project(u, true);
                add_component(k, at_corners, tangent);
                continue;
            }
            add_spike(k, top, at_corners, tangent);
        }
        tangent.level = corners_.plane_above(at_corners, product_, tangent.tilts, tangent.scores);
        tangent.log_mass = tangent.level;
        for (std::size_t j = 0; j < tangent.tilts.size(); ++j) {
            tangent.log_mass += product_.log_mass(j, tangent.tilts[j]);
        }
        for (std::size_t b = 0; b < u.size(); ++b) {
            tangent.log_mass -= knots_.counts()[b] * std::log(u[b]);
        }
        return tangent;
    }

    void add_component(std::size_t k, std::span<double> at_corners, TangentBound& tangent) const {
        const Hull& hull = *used_[k];
        const std::vector<std::size_t>& coordinates = tapes_.components[k].coordinates;
        Hull::PerCoordinate tilts = hull.mean_slopes(blend_.weight(k));
        double untilted = hull.most(blend_.weight(k), {});
        for (std::size_t j = 0; j < coordinates.size(); ++j) {
            const bool is_usable =
                product_.may_tilt(coordinates[j]) && std::abs(tilts[j]) < decisive_score;
            tilts[j] = is_usable ? tilts[j] : 0;
            untilted +=
                product_.log_mass(coordinates[j], 0) - product_.log_mass(coordinates[j], tilts[j]);
        }
        if (!(hull.most(blend_.weight(k), tilts) < untilted)) {
            tilts = {};
        }
        for (std::size_t j = 0; j < coordinates.size(); ++j) {
            tangent.tilts[coordinates[j]] += tilts[j];
        }
        for (std::size_t v = 0; v < at_corners.size(); ++v) {
            at_corners[v] += hull.most(corners_.weight(v, k), tilts);
        }
        const Hull::Leaf& leaf = hull.highest_leaf(corners_.most(k));
        if (const std::optional<Split>& split = hull.whole().split) {
            tangent.scores[coordinates[split->coordinate]] += std::fmin(
                0.5 * (likely_weight(k) * leaf.gap + leaf.cell->excess), knots_.total_count());
        }
    }

    /// Its gain is concave in its weight, and the tangent is taken at about its share of the rows.
    void add_spike(std::size_t k, double most_u, std::span<double> at_corners,
                   TangentBound& tangent) const {
        double least = infinity;
        for (std::size_t v = 0; v < at_corners.size(); ++v) {
            least = std::min(least, corners_.weight(v, k));
        }
        const double weight = std::max(
            {std::min(3 * spikes_[k].rows_at_top() / knots_.total_count(), corners_.most(k)), least,
             smallest});
        const Spike::Gain gain = spikes_[k].gain(most_u * weight);
        for (std::size_t v = 0; v < at_corners.size(); ++v) {
            at_corners[v] +=
                gain.value + gain.slope * (corners_.weight(v, k) / weight * (1 + 1e-12) - 1);
        }
        spikes_[k].score(gain, product_.frame(), tangent.scores);
    }

    /// A tangent misses the curvature, which matters only as far as the tilt lets the mass spread.
    void add_scores(TangentBound& tangent) {
        double log_guess = blend_.sure_log_likelihood() + others_.range(0).hi;
        for (std::size_t j = 0; j < tangent.scores.size(); ++j) {
            log_guess += product_.log_mass(j, 0);
        }
        const auto add = [&](std::size_t j, double information) {
            log_guess -= 0.5 * std::log1p(information);
            const double tilt = tangent.tilts[j];
            tangent.scores[j] +=
                0.5 * information /
                (3 + std::min(tilt * tilt, 2 * std::abs(tilt)) / (1 + information / 50));
        };
        for (std::size_t k = 0; k < used_.size(); ++k) {
            for (std::size_t j = 0; used_[k] != nullptr && j < used_[k]->dimension(); ++j) {
                add(tapes_.components[k].coordinates[j], blend_.information_across(k, j));
            }
        }
        for (std::size_t j = 0; j < tapes_.weights.coordinates.size(); ++j) {
            std::vector<double> change(used_.size());
            for (std::size_t k = 0; k < change.size(); ++k) {
                for (std::size_t v = 0; v < corners_.size(); ++v) {
                    change[k] += WeightCorners::sign(v, j) * corners_.weight(v, k) /
                                 static_cast<double>(corners_.size());
                }
            }
            const std::size_t coordinate = tapes_.weights.coordinates[j];
            add(coordinate, blend_.information_of_weights(change));
            tangent.scores[coordinate] += knots_.total_count() * corners_.doubt(coordinate);
            log_guess -= knots_.total_count() * corners_.doubt(coordinate);
        }
        result_.log_mass_guess = std::fmax(result_.log_mass_guess.value_or(-infinity), log_guess);
    }

    void add_others(TangentBound& tangent) const {
        constexpr double score_of_gate = 0.3;
        std::vector<double> slopes(tangent.tilts.size());
        std::vector<double> scores(slopes.size());
        const BoundEvaluator::Line line = others_.line(0, slopes, scores);
        const Range range = others_.range(0);
        const bool has_line = line.centre + line.remainder < range.hi;
        double top = has_line ? line.centre + line.remainder : range.hi;
        double size = std::abs(top) + std::abs(tangent.level);
        const double slack = range.lo == -infinity && range.hi < infinity
                                 ? score_of_gate
                                 : std::fmin(2 * line.remainder, decisive_score);
        const double total = std::accumulate(scores.begin(), scores.end(), 0.0);
        for (std::size_t j = 0; j < slopes.size(); ++j) {
            const double slope = has_line ? slopes[j] : 0;
            const double unfollowed = product_.may_tilt(j) ? 0 : std::abs(slope);
            tangent.tilts[j] += product_.may_tilt(j) ? slope : 0;
            top += unfollowed;
            size += std::abs(slope) + std::abs(tangent.tilts[j]);
            tangent.scores[j] += unfollowed + (total > 0 ? slack * (scores[j] / total) : 0);
        }
        tangent.level += top + 32 * epsilon * size;
    }

    const MixtureTapes& tapes_;
    const Knots& knots_;
    ProductEnvelope product_;
    BoundEvaluator others_;
    WeightCorners corners_;
    BestBlend blend_;
    std::deque<Hull> hulls_;
    std::deque<SpikeWatch> spikes_;
    std::vector<Hull*> used_;  ///< Null for a spike that is bounded apart.
    Assessment result_;
    double log_evidence_ = -infinity;
};

}  // namespace

std::unique_ptr<BoxBounder> MixtureBounds::make_bounder() const {
    return std::make_unique<MixtureBounder>(tapes_);
}

// A search over the knots, and now and then a new cell.
double MixtureBounds::cost(double general_cost) const {
    constexpr double per_knot_and_component = 600;
    return 0.1 * general_cost +
           per_knot_and_component *
               static_cast<double>(tapes_.knots.size() * tapes_.components.size());
}

}  // namespace modelc
