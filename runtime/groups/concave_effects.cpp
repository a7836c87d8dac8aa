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
// The first two are convex in v, and so are highest at an end of the range. Offsets are more
// coordinates of x, which have ranges and are not integrated over.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "runtime/groups/capped_marginal.hpp"
#include "runtime/groups/set_tangent.hpp"

namespace modelc {
namespace {

const double log_root_two_pi = 0.5 * std::log(2 * std::numbers::pi);

struct ScaleBound final : MarginalBound {
    enum class Kind : std::uint8_t { tangent, near_zero, large };

    Kind kind = Kind::large;
    double anchor = 0;  ///< A scale. For a large one, the lowest.
    double log_share = 0;
    double tempered_lift = 0;  ///< What the offsets add to the share of the tangents.
    std::optional<Orthants> orthants;
    OffsetSlice slice;
    Guides guides;
    double note = 0;             ///< At the mode.
    std::vector<double> slides;  ///< Their mean sizes.
    double precision = 0;        ///< The sum of the guides'.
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
    std::optional<Orthants> tempered;     ///< At that scale, if some coefficient has no law.
    std::vector<double> tempered_slides;  ///< Their greatest sizes, with the offsets at 0.
    Guides guides;
};

class ConcaveSampler final : public EffectSampler {
public:
    ConcaveSampler(const Block& block, const GroupedRows& groups, const GroupSurvey& survey,
                   const SimdBackend& backend, const Poll& poll)
        : block_(block),
          groups_(groups),
          survey_(survey),
          capped_(*block.hierarchy, groups, backend, poll),
          x_(capped_.coefficients.size()) {}

    std::unique_ptr<MarginalBound> bound(std::span<const Range> factors,
                                         const MarginalBound* parent) override {
        const Range scales = sizes_of(factors[groups_.scale]);
        const std::vector<Range> offsets = offsets_in(factors);
        auto large = std::make_unique<ScaleBound>();
        large->anchor = scales.lo;
        large->is_crude = true;
        large->log_level = log_large_scale(scales.lo) + survey_.log_law_masses;
        if (survey_.tempered) {
            large->log_share =
                std::min(2 * (std::log(survey_.tempered_scale) - std::log(scales.hi)), -1e-9);
            for (std::size_t k = 0; k < offsets.size(); ++k) {
                large->tempered_lift +=
                    std::exp(large->log_share + std::log(survey_.tempered_slides[k]) +
                             std::log(std::max(-offsets[k].lo, offsets[k].hi)));
            }
            large->log_level = log_tempered(*large) + survey_.tempered->log_mass(large->log_share);
        }
        if (scales.hi > survey_.largest_anchor) {
            return large;
        }
        const auto* const guided = static_cast<const ScaleBound*>(parent);
        capped_.marginal.take_work();
        std::unique_ptr<ScaleBound> found = bound_by_tangents(
            scales, offsets, guided != nullptr && guided->orthants ? guided : nullptr);
        large->slice = found->slice;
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
        const std::vector<Range> offsets = offsets_in(factors);
        double shifted = own.slice.slack(offsets);
        for (std::size_t k = 0; k < own.slides.size(); ++k) {
            shifted += slack_of_tilt(own.slides[k] * (offsets[k].hi - offsets[k].lo) / 2);
        }
        if (own.kind == ScaleBound::Kind::near_zero) {
            return shifted +
                   (curved == 0 ? 0 : 0.5 * scales.hi * scales.hi * (own.precision + own.note));
        }
        const double slope =
            own.kind == ScaleBound::Kind::tangent ? std::abs(own.note - survey_.groups) : 0;
        return shifted + survey_.groups * curved + slope * std::sqrt(curved);
    }

    Verdict propose(const MarginalBound& found, std::span<const double> factors, double log_uniform,
                    Random& random, std::span<double> point) override {
        using enum Verdict::Outcome;
        const auto& own = static_cast<const ScaleBound&>(found);
        const double scale = factors[groups_.scale];
        const std::vector<double> offsets = offsets_in(factors);
        // These bound the marginal given x, as proposed and at these factors.
        auto [height, highest] =
            draw_coefficients(own, std::max(std::abs(scale), smallest), offsets, random);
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
        std::vector<double> place = x_;
        place.insert(place.end(), offsets.begin(), offsets.end());
        const double log_marginal = capped_.marginal.value(place, {.scale = scale}, guides) -
                                    survey_.groups * log_root_two_pi;
        if (log_marginal > highest + 1e-9 * std::abs(highest)) {
            return {above_bound};
        }
        if (log_marginal <= needed) {
            return {dropped};
        }
        const double log_rows =
            log_marginal + capped_.marginal.draw(place, scale, guides, random, point);
        return {std::isnan(log_rows) ? lost : kept, log_rows};
    }

private:
    template <class Value>
    [[nodiscard]] std::vector<Value> offsets_in(std::span<const Value> factors) const {
        std::vector<Value> offsets;
        offsets.reserve(groups_.offsets.size());
        for (const std::size_t factor : groups_.offsets) {
            offsets.push_back(factors[factor]);
        }
        return offsets;
    }

    [[nodiscard]] double log_large_scale(double scale) const {
        return survey_.summit + survey_.margin -
               survey_.closed_groups * (std::log(scale) + log_root_two_pi);
    }

    /// What the tempered bound adds to its share of the tangents.
    [[nodiscard]] double log_tempered(const ScaleBound& own) const {
        const double share = std::exp(own.log_share);
        return log_large_scale(own.anchor) + own.tempered_lift - share * survey_.summit +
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

    std::unique_ptr<ScaleBound> bound_by_tangents(Range scales, std::span<const Range> offsets,
                                                  const ScaleBound* parent) {
        constexpr double tolerance = 0.02;
        const Guides& start = parent != nullptr ? parent->guides : survey_.guides;
        auto found = std::make_unique<ScaleBound>();
        std::vector<double> middle(offsets.size());
        std::ranges::transform(offsets, middle.begin(),
                               [](Range own) { return 0.5 * own.lo + 0.5 * own.hi; });
        found->slice = OffsetSlice(middle);
        if (!std::isfinite(std::accumulate(middle.begin(), middle.end(), 0.0))) {
            return found;
        }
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
        std::vector<double> mode(start.origin.data(), start.origin.data() + x_.size());
        if (parent != nullptr) {
            parent->slice.slide(middle, mode);
        }
        std::optional<Frame> frame = find_frame(found->slice.of(integral), mode, tolerance);
        if (!frame) {
            return found;
        }
        found->slice.find_ridge(integral, *frame);
        const ConcaveFunction own = found->slice.of(
            is_near_zero
                ? capped_.function({Removal::Method::tangent, found->anchor}, found->guides)
                : integral);
        found->slides.resize(offsets.size());
        double notes = 0;
        double count = 0;
        const auto lifted = [&](std::span<const double> x, bool /*with_precision*/) {
            LocalQuadratic tangent = own(x, false);
            tangent.lift = std::max(lift(*found, tangent.note, scales.lo),
                                    lift(*found, tangent.note, scales.hi)) +
                           found->slice.lift(tangent.slides, offsets);
            for (std::size_t k = 0; k < offsets.size(); ++k) {
                found->slides[k] += (std::abs(tangent.slides[k]) - found->slides[k]) / (count + 1);
            }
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
                                                std::span<const double> offsets, Random& random) {
        const auto log_caps = [&] {
            double total = 0;
            for (std::size_t k = 0; k < x_.size(); ++k) {
                total += capped_.coefficients[k].log_cap(x_[k]);
            }
            return total;
        };
        if (own.orthants) {
            const Orthants::Draw drawn = own.orthants->draw(random, x_);
            own.slice.slide(offsets, x_);
            const double height = drawn.log_height - log_caps();
            return {height + drawn.lift, height + lift(own, drawn.note, scale) +
                                             own.slice.lift_to(drawn.slides, offsets)};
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
        survey_.margin = margin_for_group * survey_.groups;
        // An open group's grid spans the prior, in steps that resolve the rows.
        survey_.largest_anchor = (survey_.closed_groups < survey_.groups ? 100 : 1e4) / loading;
        survey_.tempered_scale = 100 / loading;
        find_guides(capped, 1 / loading);
        find_summit(capped);
        marginal_cost = 1.6 * capped.marginal.cost();
        best_acceptance = std::pow(0.7, static_cast<double>(capped.coefficients.size()));
    }

    [[nodiscard]] std::unique_ptr<EffectSampler> sampler(const Poll& poll) const override {
        return std::make_unique<ConcaveSampler>(block_, groups_, survey_, backend_, poll);
    }

private:
    void find_guides(CappedMarginal& capped, double scale) {
        const OffsetSlice at_zero(std::vector<double>(groups_.offsets.size()));
        if (!find_frame(at_zero.of(capped.function({.scale = scale}, survey_.guides)),
                        std::vector<double>(capped.coefficients.size()), 0.02)) {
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
            survey_.log_law_masses += axis.log_mass(own.domain);
            survey_.log_cap_heights += own.log_height;
        }
        if (is_endless && survey_.summit < infinity) {
            find_tempered(capped);
        }
    }

    void find_tempered(CappedMarginal& capped) {
        const double precision = 1 / survey_.tempered_scale / survey_.tempered_scale;
        Guides guides = survey_.guides;
        std::vector<double>& steepest = survey_.tempered_slides;
        steepest.resize(groups_.offsets.size());
        const OffsetSlice at_zero(steepest);
        const ConcaveFunction own =
            at_zero.of(capped.function({Removal::Method::closed_integral, 1, precision}, guides));
        const auto watched = [&](std::span<const double> x, bool with_precision) {
            LocalQuadratic tangent = own(x, with_precision);
            std::ranges::transform(steepest, tangent.slides, steepest.begin(),
                                   [](double a, double b) { return std::fmax(a, std::abs(b)); });
            return tangent;
        };
        const double* const start = guides.origin.data();
        if (std::optional<Frame> frame =
                find_frame(own, {start, start + capped.coefficients.size()}, 0.02)) {
            survey_.tempered.emplace(watched, std::move(*frame));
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
