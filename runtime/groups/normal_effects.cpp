// Normal effects and coefficients under normal rows are integrated out in closed form. A
// coefficient with another prior is integrated under its cap, and a draw is then kept with
// probability prior / cap. If that would seldom keep one, the coefficient is pinned: it is branched
// on instead.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "dsl/source.hpp"
#include "runtime/groups/normal_tangent.hpp"

namespace modelc {
namespace {

class NormalSampler final : public EffectSampler {
public:
    explicit NormalSampler(const NormalModel& model) : model_(model), system_(model) {}

    std::unique_ptr<MarginalBound> bound(std::span<const Range> factors,
                                         const MarginalBound* parent) override {
        auto found = std::make_unique<NormalTangent>(model_, system_, factors);
        found->log_level =
            std::min(found->log_level, parent == nullptr ? infinity : parent->log_level);
        return found;
    }

    [[nodiscard]] double slack(const MarginalBound& found,
                               std::span<const Range> factors) const override {
        return static_cast<const NormalTangent&>(found).slack(factors);
    }

    Verdict propose(const MarginalBound& found, std::span<const double> factors, double log_uniform,
                    Random& random, std::span<double> point) override {
        using enum Verdict::Outcome;
        ranges_.clear();
        for (const double x : factors) {
            ranges_.push_back({x, x});
        }
        const double needed = found.log_level + log_uniform;
        const double highest = static_cast<const NormalTangent&>(found).highest(ranges_);
        if (highest < needed) {
            return {screened};
        }
        set_factors(factors);
        const NormalSolution* const solution = system_.solve(setting_, false);
        if (solution == nullptr) {
            return {lost};
        }
        Wide squares = solution->squares;
        for (std::size_t k = 0; k < setting_.noises.size(); ++k) {
            squares += model_.statistics.noises[k].least_squares / setting_.noises[k];
        }
        const Wide log_marginal = solution->log_scale - squares / 2;
        if (log_marginal - solution->rounding - 1e-9 * squares >
                std::min(highest, found.log_level) &&
            log_marginal > -1e300) {
            return {above_bound};
        }
        if (log_marginal < needed) {
            return {dropped};
        }
        const Wide log_conditional = system_.draw(random, unknowns_);
        double log_share = 0;
        const Wide log_prior = place_draw(point, log_share);
        return {log_marginal + log_share > needed ? kept : dropped,
                static_cast<double>(log_marginal + log_conditional - log_prior)};
    }

private:
    /// A scale that is 1e-30 of its floor has the marginal of any smaller one.
    void set_factors(std::span<const double> factors) {
        setting_.noises.clear();
        setting_.sets.clear();
        setting_.pins.clear();
        for (const std::size_t factor : model_.rows.noises) {
            setting_.noises.push_back(Wide{factors[factor]} * factors[factor]);
        }
        const Wide noise = *std::min_element(setting_.noises.begin(), setting_.noises.end());
        for (std::size_t k = 0; k < model_.rows.sets.size(); ++k) {
            const std::vector<std::size_t>& own = model_.rows.sets[k].factors;
            const auto scale = [&](std::size_t factor, std::size_t column) {
                const Wide least = 1e-30L * std::sqrt(model_.statistics.floors[k][column] * noise);
                return std::abs(factors[factor]) > least ? factors[factor] : least;
            };
            setting_.sets.push_back(
                own.size() == 1 ? Loadings{scale(own[0], 0), 0, 1}
                                : Loadings{scale(own[0], 0), factors[own[1]], scale(own[2], 1)});
        }
        for (const NormalModel::Pin& pin : model_.pins) {
            setting_.pins.push_back(factors[pin.factor]);
        }
    }

    /// Returns the unknowns' log density under the caps, less log(2 pi) / 2 for each.
    Wide place_draw(std::span<double> point, double& log_share) const {
        Wide log_prior = 0;
        for (const std::size_t j : model_.free_coefficients) {
            const FixedEffect& own = model_.coefficients[j];
            const double x = point[own.axis] = static_cast<double>(unknowns_[j]);
            log_share += log_share_of_cap(own, x);
            log_prior += own.log_cap(x) + 0.5 * std::log(2 * std::numbers::pi);
        }
        for (std::size_t k = 0; k < setting_.sets.size(); ++k) {
            const EffectSet& set = model_.rows.sets[k];
            const Loadings& l = setting_.sets[k];
            Wide z = 0;
            for (std::size_t j = 0; j < set.effects.size(); ++j) {
                const Wide unknown = unknowns_[set.first_column + j];
                z = j % set.width() == 0 ? unknown / l.l0 : (unknown - l.l1 * z) / l.l2;
                const Effect& effect = set.effects[j];
                point[effect.axis] = static_cast<double>(effect.mean + effect.sd * z);
                log_prior -= z * z / 2;
            }
            const std::size_t members = set.effects.size() / set.width();
            log_prior -= std::log(std::abs(l.l0 * l.l2)) * members;
        }
        return log_prior;
    }

    const NormalModel& model_;
    NormalSystem system_;
    NormalSetting setting_;
    std::vector<Range> ranges_;
    std::vector<Wide> unknowns_;
};

class NormalEffects final : public EffectModel {
public:
    NormalEffects(const EffectSetting& setting, const NormalRows& rows)
        : model_{rows, setting.block.hierarchy->coefficients, {rows, setting}, {}, {}} {
        const std::size_t count = model_.coefficients.size();
        for (std::size_t k = 0; k < rows.offsets.size(); ++k) {
            model_.pins.push_back({count + k, rows.offsets[k]});
        }
        model_.free_coefficients.resize(count);
        std::iota(model_.free_coefficients.begin(), model_.free_coefficients.end(), 0);
        while (const std::optional<std::size_t> j = coefficient_to_pin(setting.block)) {
            model_.pins.push_back({*j, setting.block.hierarchy->factors.size() + pinned.size()});
            pinned.push_back(model_.coefficients[*j].axis);
            std::erase(model_.free_coefficients, *j);
        }
        marginal_cost = model_.statistics.factor_cost;
    }

    [[nodiscard]] std::unique_ptr<EffectSampler> sampler(const Poll& /*poll*/) const override {
        return std::make_unique<NormalSampler>(model_);
    }

private:
    /// Variances that are about those of the data, and pins at their fit.
    [[nodiscard]] NormalSetting typical_setting() const {
        constexpr Wide floors_in_variance = 10;
        const NormalStatistics& statistics = model_.statistics;
        NormalSetting typical;
        for (const NormalStatistics::Noise& noise : statistics.noises) {
            typical.noises.push_back(noise.typical);
        }
        for (std::size_t k = 0; k < model_.rows.sets.size(); ++k) {
            const auto scale = [&](std::size_t column) {
                return std::sqrt(floors_in_variance * statistics.floors[k][column] *
                                 typical.noises[0]);
            };
            typical.sets.push_back({scale(0), 0, model_.rows.sets[k].width() == 2 ? scale(1) : 1});
        }
        for (const NormalModel::Pin& pin : model_.pins) {
            typical.pins.push_back(statistics.centre[statistics.places[pin.column]]);
        }
        return typical;
    }

    /// The one whose prior keeps the fewest of some trial draws, if together they keep too few.
    [[nodiscard]] std::optional<std::size_t> coefficient_to_pin(const Block& block) {
        constexpr int trials = 32;
        constexpr double least_share = 0.03;
        std::vector<std::size_t> capped = model_.free_coefficients;
        std::erase_if(capped, [&](std::size_t j) { return !model_.coefficients[j].log_density; });
        NormalSystem system(model_);
        if (system.solve(typical_setting(), false) == nullptr) {
            if (capped.empty()) {
                refuse_confounded(block);
            }
            return capped.back();
        }
        std::vector<double> shares(capped.size());
        std::vector<Wide> unknowns;
        Random random{0};
        for (int trial = 0; trial < trials && !capped.empty(); ++trial) {
            system.draw(random, unknowns);
            for (std::size_t k = 0; k < capped.size(); ++k) {
                const auto x = static_cast<double>(unknowns[capped[k]]);
                shares[k] +=
                    std::fmax(std::exp(log_share_of_cap(model_.coefficients[capped[k]], x)), 0) /
                    trials;
            }
        }
        best_acceptance = std::accumulate(shares.begin(), shares.end(), 1.0, std::multiplies());
        if (best_acceptance > least_share) {
            return std::nullopt;
        }
        return capped[static_cast<std::size_t>(std::min_element(shares.begin(), shares.end()) -
                                               shares.begin())];
    }

    [[noreturn]] void refuse_confounded(const Block& block) const {
        const auto widest = std::max_element(
            model_.coefficients.begin(), model_.coefficients.end(),
            [](const FixedEffect& a, const FixedEffect& b) { return a.sd < b.sd; });
        const Coordinate& named =
            block.axes[widest == model_.coefficients.end() ? 0 : widest->axis].coordinate;
        throw model_error(named.span,
                          "the data cannot tell " + named.name +
                              " and the other coefficients apart, so the posterior may be improper",
                          "give them narrower priors, centre the predictors, or drop one");
    }

    NormalModel model_;
};

}  // namespace

std::unique_ptr<EffectModel> normal_effects(const EffectSetting& setting, const NormalRows& rows) {
    return std::make_unique<NormalEffects>(setting, rows);
}

}  // namespace modelc
