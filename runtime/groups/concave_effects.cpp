// One normal effect b for each of J groups, with the variance v, under rows that are concave in b
// and the coefficients x. Write M(x, v) for the log marginal. Three bounds serve a range of v.
//
// 1. -b^2 / 2v is concave in b and v together, so M + (J / 2) log v is concave in x and v (Prekopa,
//    1973). With S the sum of E b^2 / v0 at an anchor, and T the tangent in x there,
//        M(x, v) <= T(x) + (S / 2) (v / v0 - 1) - (J / 2) log(v / v0).
// 2. Near v = 0, each group's rows are below their tangent in x and b, whose slope in b is s, and
//        M(x, v) <= T(x) + v sum(s^2) / 2.
// 3. For a large v, the normal density is at most (2 pi v)^-1/2, and a group whose likelihood rises
//    to a limit is at most that. What is left is concave in x, and its maximum G is found once.
//    A flat prior needs a bound that falls with x. A log integral is convex in 1 / v, so for v > v1
//    it is at most (v1 / v) times its value at v1, plus (1 - v1 / v) G.
//
// The first two are convex in v, and so are highest at an end of the range.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "runtime/groups/group_marginal.hpp"
#include "runtime/groups/set_tangent.hpp"

namespace modelc {
namespace {

const double log_root_two_pi = 0.5 * std::log(2 * std::numbers::pi);

struct ScaleBound final : MarginalBound {
    enum class Kind : std::uint8_t { tangent, near_zero, large };

    Kind kind = Kind::large;
    double anchor = 0;  ///< A scale. For a large one, the lowest.
    double log_share = 0;
    std::optional<Orthants> orthants;
    Guides guides;
    double note = 0;       ///< At the mode.
    double precision = 0;  ///< The sum of the guides'.
};

/// What the bounds on large scales need, and the guides to start from.
struct GroupSurvey {
    double groups = 0;
    double closed_groups = 0;
    double margin = 0;  ///< For the error of the quadrature.
    double largest_anchor = 0;
    double summit = infinity;  ///< G
    double log_cap_heights = 0;
    double log_law_masses = 0;
    double tempered_scale = 0;
    std::optional<Orthants> tempered;  ///< At that scale, if some coefficient has no law.
    Guides guides;
};

/// The marginal times the caps of the coefficients' priors.
class CappedMarginal {
public:
    CappedMarginal(const Hierarchy& hierarchy, const GroupedRows& groups,
                   const SimdBackend& backend, const Poll& poll)
        : coefficients(hierarchy.coefficients), marginal(groups, backend, poll) {}

    /// Newton's method updates the guides.
    ConcaveFunction function(Removal removal, Guides& guides, bool with_caps = true) {
        return [this, removal, &guides, with_caps, best = -infinity](std::span<const double> x,
                                                                     bool with_precision) mutable {
            Guides found;
            Tangent total = marginal.tangent(x, removal, guides, with_precision ? &found : nullptr);
            for (std::size_t k = 0; k < x.size(); ++k) {
                const FixedEffect& own = coefficients[k];
                const double precision = with_caps ? 1 / own.sd / own.sd : 0;
                total.value += with_caps ? own.log_cap(x[k]) : 0;
                total.gradient[k] -= precision * (x[k] - own.mean);
                if (with_precision) {
                    double& diagonal = total.precision[k * x.size() + k];
                    diagonal = std::max(diagonal + precision, 1e-100);
                }
            }
            if (with_precision && total.value > best) {
                best = total.value;
                guides = std::move(found);
            }
            return total;
        };
    }

    const std::vector<FixedEffect>& coefficients;
    GroupMarginal marginal;
};

class ConcaveSampler final : public EffectSampler {
public:
    ConcaveSampler(const Block& block, const GroupedRows& groups, const GroupSurvey& survey,
                   const SimdBackend& backend, const Poll& poll)
        : block_(block),
          groups_(groups),
          survey_(survey),
          capped_(*block.hierarchy, groups, backend, poll),
          x_(groups.outer.width) {}

    std::unique_ptr<MarginalBound> bound(std::span<const Range> factors,
                                         const MarginalBound* parent) override {
        const Range scales = sizes_of(factors[groups_.scale]);
        auto large = std::make_unique<ScaleBound>();
        large->anchor = scales.lo;
        large->is_crude = true;
        large->log_level = log_large_scale(scales.lo) + survey_.log_law_masses;
        if (survey_.tempered) {
            large->log_share =
                std::min(2 * (std::log(survey_.tempered_scale) - std::log(scales.hi)), -1e-9);
            large->log_level = log_tempered(*large) + survey_.tempered->log_mass(large->log_share);
        }
        if (scales.hi > survey_.largest_anchor) {
            return large;
        }
        const auto* const guided = static_cast<const ScaleBound*>(parent);
        capped_.marginal.take_work();
        std::unique_ptr<ScaleBound> found = bound_by_tangents(
            scales, guided != nullptr && guided->orthants ? guided->guides : survey_.guides);
        large->work = found->work = capped_.marginal.take_work();
        constexpr double nats_for_crudeness = 10;
        return found->log_level < large->log_level + nats_for_crudeness ? std::move(found)
                                                                        : std::move(large);
    }

    [[nodiscard]] double slack(const MarginalBound& found,
                               std::span<const Range> factors) const override {
        const auto& own = static_cast<const ScaleBound&>(found);
        const Range scales = sizes_of(factors[groups_.scale]);
        const double curved = slack_over(2 * (std::log(scales.hi) - std::log(scales.lo)));
        if (own.kind == ScaleBound::Kind::near_zero) {
            return curved == 0 ? 0 : 0.5 * scales.hi * scales.hi * (own.precision + own.note);
        }
        const double slope =
            own.kind == ScaleBound::Kind::tangent ? std::abs(own.note - survey_.groups) : 0;
        return survey_.groups * curved + slope * std::sqrt(curved);
    }

    Verdict propose(const MarginalBound& found, std::span<const double> factors, double log_uniform,
                    Random& random, std::span<double> point) override {
        using enum Verdict::Outcome;
        const auto& own = static_cast<const ScaleBound&>(found);
        const double scale = factors[groups_.scale];
        // These bound the marginal given x, as proposed and at this scale.
        auto [height, highest] =
            draw_coefficients(own, std::max(std::abs(scale), smallest), random);
        double log_share = 0;
        for (std::size_t k = 0; k < x_.size(); ++k) {
            const FixedEffect& coefficient = capped_.coefficients[k];
            point[coefficient.axis] = x_[k];
            log_share +=
                own.orthants || survey_.tempered ? log_share_of_cap(coefficient, x_[k]) : 0;
        }
        const double needed = height + log_uniform - log_share;
        if (!(highest > needed)) {
            return {screened};
        }
        const Guides none;
        const Guides& guides = own.orthants ? own.guides : none;
        const double log_marginal =
            capped_.marginal.value(x_, {.scale = scale}, guides) - survey_.groups * log_root_two_pi;
        if (log_marginal > highest + 1e-9 * std::abs(highest)) {
            return {above_bound};
        }
        if (log_marginal <= needed) {
            return {dropped};
        }
        const double log_rows =
            log_marginal + capped_.marginal.draw(x_, scale, guides, random, point);
        return {std::isnan(log_rows) ? lost : kept, log_rows};
    }

private:
    [[nodiscard]] double log_large_scale(double scale) const {
        return survey_.summit + survey_.margin -
               survey_.closed_groups * (std::log(scale) + log_root_two_pi);
    }

    /// What the tempered bound adds to its share of the tangents.
    [[nodiscard]] double log_tempered(const ScaleBound& own) const {
        const double share = std::exp(own.log_share);
        return log_large_scale(own.anchor) - share * survey_.summit +
               (1 - share) * survey_.log_cap_heights;
    }

    /// What a tangent with this note gains at a scale.
    [[nodiscard]] double lift(const ScaleBound& own, double note, double scale) const {
        if (own.kind == ScaleBound::Kind::near_zero) {
            return survey_.margin + 0.5 * scale * scale * note;
        }
        const double ratio = scale / own.anchor;
        return survey_.margin * (1 + ratio * ratio) + 0.5 * note * (ratio * ratio - 1) -
               survey_.groups * (std::log(ratio) + log_root_two_pi);
    }

    std::unique_ptr<ScaleBound> bound_by_tangents(Range scales, const Guides& start) {
        constexpr double tolerance = 0.02;
        auto found = std::make_unique<ScaleBound>();
        double slack_near_zero = 0;
        for (std::size_t group = 0; group < groups_.effects.size(); ++group) {
            slack_near_zero += 0.5 * std::log1p(scales.hi * scales.hi * start.precision(group));
        }
        const double width = 2 * (std::log(scales.hi) - std::log(scales.lo));
        const bool is_near_zero = slack_near_zero < survey_.groups * width * width / 16 + 1e-3;
        found->kind = is_near_zero ? ScaleBound::Kind::near_zero : ScaleBound::Kind::tangent;
        // The tangent's slack is then the same at both ends.
        found->anchor = is_near_zero || width < 1e-6
                            ? scales.hi
                            : scales.hi * std::sqrt(-std::expm1(-width) / width);
        found->guides = start;
        const ConcaveFunction integral = capped_.function({.scale = found->anchor}, found->guides);
        std::optional<Frame> frame = find_frame(integral, start.origin, tolerance);
        if (!frame) {
            return found;
        }
        const ConcaveFunction own =
            is_near_zero
                ? capped_.function({Removal::Method::tangent, found->anchor}, found->guides)
                : integral;
        double notes = 0;
        double count = 0;
        const auto lifted = [&](std::span<const double> x, bool /*with_precision*/) {
            Tangent tangent = own(x, false);
            tangent.lift = std::max(lift(*found, tangent.note, scales.lo),
                                    lift(*found, tangent.note, scales.hi));
            notes += tangent.note;
            count += 1;
            return tangent;
        };
        const Orthants& orthants = found->orthants.emplace(lifted, std::move(*frame));
        found->note = notes / count;
        for (std::size_t group = 0; group < groups_.effects.size(); ++group) {
            found->precision += found->guides.precision(group);
        }
        found->log_level = orthants.log_mass();
        found->bytes =
            2 * (sizeof(ScaleBound) + orthants.bytes() + sizeof(double) * start.values.size());
        return found;
    }

    std::pair<double, double> draw_coefficients(const ScaleBound& own, double scale,
                                                Random& random) {
        const auto log_caps = [&] {
            double total = 0;
            for (std::size_t k = 0; k < x_.size(); ++k) {
                total += capped_.coefficients[k].log_cap(x_[k]);
            }
            return total;
        };
        if (own.orthants) {
            const Orthants::Draw drawn = own.orthants->draw(random, x_);
            const double height = drawn.log_height - log_caps();
            return {height + drawn.lift, height + lift(own, drawn.note, scale)};
        }
        double height = log_large_scale(own.anchor);
        if (survey_.tempered) {
            height = survey_.tempered->draw(random, x_, own.log_share).log_height;
            height += log_tempered(own) - log_caps();
        } else {
            for (std::size_t k = 0; k < x_.size(); ++k) {
                const Coordinate& coordinate = block_.axes[capped_.coefficients[k].axis].coordinate;
                x_[k] =
                    coordinate.law
                        ? coordinate.law->draw(side_for_law(coordinate.domain), random)
                        : std::lerp(coordinate.domain.lo, coordinate.domain.hi, random.uniform());
            }
        }
        return {height, height + log_large_scale(scale) - log_large_scale(own.anchor)};
    }

    const Block& block_;
    const GroupedRows& groups_;
    const GroupSurvey& survey_;
    CappedMarginal capped_;
    std::vector<double> x_;
};

class ConcaveEffects final : public EffectModel {
public:
    ConcaveEffects(const EffectSetting& setting, const GroupedRows& groups)
        : block_(setting.block), backend_(setting.backend), groups_(groups) {
        CappedMarginal capped(*block_.hierarchy, groups, backend_, setting.poll);
        double loading = 0;
        for (const ConcaveRows::Row& row : groups.outer.rows) {
            loading = std::max(loading, std::abs(row.loading));
        }
        survey_.groups = static_cast<double>(groups.effects.size());
        survey_.closed_groups = survey_.groups - static_cast<double>(capped.marginal.open_groups());
        survey_.margin = 1e-6 * survey_.groups;
        // An open group's grid spans the prior, in steps that resolve the rows.
        survey_.largest_anchor = (survey_.closed_groups < survey_.groups ? 100 : 1e4) / loading;
        survey_.tempered_scale = 100 / loading;
        find_guides(capped, 1 / loading);
        find_summit(capped);
        marginal_cost = 1.6 * capped.marginal.cost();
        best_acceptance = std::pow(0.7, static_cast<double>(groups.outer.width));
    }

    [[nodiscard]] std::unique_ptr<EffectSampler> sampler(const Poll& poll) const override {
        return std::make_unique<ConcaveSampler>(block_, groups_, survey_, backend_, poll);
    }

private:
    void find_guides(CappedMarginal& capped, double scale) {
        const std::vector<double> start(groups_.outer.width);
        if (!find_frame(capped.function({.scale = scale}, survey_.guides), start, 0.02)) {
            throw model_error(block_.axes[groups_.effects[0].axis].coordinate.span,
                              "the group effects cannot be integrated out accurately",
                              "centre and scale the predictors");
        }
    }

    void find_summit(CappedMarginal& capped) {
        // Along a coefficient that the effects absorb, the slope is the quadrature's error alone.
        const double tolerance = 1e-3 + 1e-4 * survey_.groups;
        const double allowance = 100 * tolerance;
        Guides guides = survey_.guides;
        const std::optional<Frame> top =
            find_frame(capped.function({Removal::Method::closed_integral, 1, 0}, guides, false),
                       guides.origin, tolerance);
        survey_.summit = top && top->is_settled ? top->value + allowance : infinity;
        bool is_endless = false;
        for (const FixedEffect& own : capped.coefficients) {
            const BlockAxis& axis = block_.axes[own.axis];
            is_endless = is_endless || (!axis.coordinate.law && own.sd == infinity);
            survey_.log_law_masses += axis.coordinate.law ? 0 : axis.log_mass(own.domain);
            survey_.log_cap_heights += own.log_height;
        }
        if (is_endless && survey_.summit < infinity) {
            const double precision = 1 / survey_.tempered_scale / survey_.tempered_scale;
            guides = survey_.guides;
            const ConcaveFunction own =
                capped.function({Removal::Method::closed_integral, 1, precision}, guides);
            if (std::optional<Frame> frame = find_frame(own, guides.origin, 0.02)) {
                survey_.tempered.emplace(own, std::move(*frame));
            }
        }
    }

    const Block& block_;
    const SimdBackend& backend_;
    const GroupedRows& groups_;
    GroupSurvey survey_;
};

}  // namespace

std::unique_ptr<EffectModel> concave_effects(const EffectSetting& setting,
                                             const GroupedRows& rows) {
    return std::make_unique<ConcaveEffects>(setting, rows);
}

}  // namespace modelc
