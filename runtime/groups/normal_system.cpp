// With H the Gram matrices over their noise variances and P the priors' precision, the unknowns
// have the precision M = H + P, and the log marginal is, up to constants,
//     -(sum(rows log noise) - log det P + log det M + the least penalised sum of squares) / 2.
// Each unknown is solved for as a step from a base that is close to it: the least-squares fit, or
// its prior mean where the prior is the stronger. So no large offset has to cancel.

#include "runtime/groups/normal_system.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace modelc {

template <class Real>
class NormalSystem::Equations {
public:
    explicit Equations(const NormalModel& model)
        : model_(model),
          places_(model.statistics.places),
          pattern_(model.statistics.pattern),
          factor_(pattern_),
          centre_(model.statistics.centre.begin(), model.statistics.centre.end()),
          is_pinned_(centre_.size()),
          step_(centre_.size()),
          scratch_(centre_.size()) {
        for (const NormalStatistics::Noise& noise : model.statistics.noises) {
            grams_.emplace_back(noise.gram.begin(), noise.gram.end());
            pulls_.emplace_back(noise.pull.begin(), noise.pull.end());
        }
        // The statistics are about the Wide centre, and this is what rounding took from it.
        for (std::size_t j = 0; j < centre_.size(); ++j) {
            remainder_.push_back(static_cast<Real>(centre_[j] - model.statistics.centre[j]));
        }
    }

    /// False if the pivots lose more than so many nats, or the rest as much and a share of itself.
    bool solve(const NormalSetting& setting, Wide most_rounding, NormalSolution& found) {
        constexpr Wide share_of_squares = 1e-11;
        add_rows(setting.noises);
        add_priors(setting, false);
        if (!find_step()) {
            return false;
        }
        add_up(setting, found);
        found.log_scale = -0.5L * factor_.log_determinant();
        Wide size = std::abs(found.log_scale);
        const auto add = [&](Wide part) {
            found.log_scale += part;
            size += std::abs(part);
        };
        for (std::size_t k = 0; k < grams_.size(); ++k) {
            add(-0.5L * model_.statistics.noises[k].rows * std::log(setting.noises[k]));
        }
        for (std::size_t k = 0; k < setting.sets.size(); ++k) {
            const EffectSet& set = model_.rows.sets[k];
            const std::size_t members = set.effects.size() / set.width();
            add(-std::log(std::abs(setting.sets[k].l0 * setting.sets[k].l2)) * members);
        }
        for (const std::size_t j : model_.free_coefficients) {
            add(model_.coefficients[j].log_height + half_log_two_pi);
        }
        // A pivot is a long sum, whose errors add up like a random walk.
        const Wide roundings = 8 + std::sqrt(static_cast<Wide>(centre_.size()));
        const Wide of_pivots = unit * roundings * factor_.growth();
        found.rounding += of_pivots + 8 * unit * size;
        return of_pivots < most_rounding && std::isfinite(found.squares) &&
               found.rounding < most_rounding + share_of_squares * found.squares;
    }

    void add_traces(NormalSolution& found) {
        factor_.invert(inverse_);
        found.spare_rows.clear();
        for (std::size_t k = 0; k < grams_.size(); ++k) {
            Real trace = 0;
            pattern_.for_each([&](std::size_t place, std::size_t i, std::size_t j) {
                if (is_pinned_[i] == 0 && is_pinned_[j] == 0) {
                    trace += (i == j ? 1 : 2) * inverse_[place] * grams_[k][place];
                }
            });
            found.spare_rows.push_back(model_.statistics.noises[k].rows - trace * weights_[k]);
        }
        found.covariances.clear();
        for (const EffectSet& set : model_.rows.sets) {
            Symmetric& total = found.covariances.emplace_back();
            for_members(set, [&](std::size_t i, std::size_t j) {
                total.first += inverse_[pattern_.diagonal(i)];
                if (i != j) {
                    total.both += inverse_[pattern_.place(i, j)];
                    total.second += inverse_[pattern_.diagonal(j)];
                }
            });
        }
    }

    [[nodiscard]] Wide best(std::size_t column) const {
        return Wide{base_[places_[column]]} + step_[places_[column]];
    }

    Wide draw(Random& random, std::vector<Wide>& unknowns) {
        double squares = 0;
        for (std::size_t j = 0; j < scratch_.size(); ++j) {
            const double z = is_pinned_[j] != 0 ? 0 : random.normal();
            squares += z * z;
            scratch_[j] = z;
        }
        factor_.correlate(scratch_);
        unknowns.resize(scratch_.size());
        for (std::size_t column = 0; column < unknowns.size(); ++column) {
            unknowns[column] = best(column) + scratch_[places_[column]];
        }
        return 0.5L * (factor_.log_determinant() - squares);
    }

    /// Leaving out a class of rows, a pin or a prior can only lower the squares. Those go that
    /// would be lost beside the others, and a slight ridge then picks one of the best fits.
    Wide least_squares(NormalSetting setting) {
        constexpr Wide widest_ratio = 1e4;
        const Wide least = *std::min_element(setting.noises.begin(), setting.noises.end());
        for (Wide& noise : setting.noises) {
            noise = noise > widest_ratio * least ? std::numeric_limits<Wide>::infinity() : noise;
        }
        add_rows(setting.noises);
        add_priors(setting, true);
        if (!find_step()) {
            return 0;
        }
        NormalSolution found;
        add_up(setting, found);
        return std::fmax(found.squares * (1 - 1e-6L) - found.rounding - 1e-6L, 0.0L);
    }

private:
    static constexpr Wide unit = std::numeric_limits<Real>::epsilon();
    static constexpr Wide half_log_two_pi = 0.918938533204672741780329736405617639L;

    /// Calls visit(i, j) with the places of each pair, or with i = j.
    template <class Visit>
    void for_members(const EffectSet& set, Visit visit) const {
        for (std::size_t k = 0, width = set.width(); k < set.effects.size(); k += width) {
            visit(places_[set.first_column + k], places_[set.first_column + k + width - 1]);
        }
    }

    void add_rows(const std::vector<Wide>& noises) {
        const std::span<Real> values = factor_.values();
        std::fill(values.begin(), values.end(), 0);
        weights_.clear();
        for (std::size_t k = 0; k < grams_.size(); ++k) {
            const Real weight = weights_.emplace_back(static_cast<Real>(1 / noises[k]));
            for (std::size_t place = 0; place < values.size(); ++place) {
                values[place] += weight * grams_[k][place];
            }
        }
    }

    /// Sets the bases too, and starts the right side, in `step_`, with the priors' pull.
    void add_priors(const NormalSetting& setting, bool is_relaxed) {
        const std::span<Real> values = factor_.values();
        base_ = centre_;
        precisions_.assign(centre_.size(), 0);
        std::fill(step_.begin(), step_.end(), 0);
        std::fill(is_pinned_.begin(), is_pinned_.end(), 0);
        const auto add = [&](std::size_t j, Real precision, Real mean) {
            Real& diagonal = values[pattern_.diagonal(j)];
            precisions_[j] = is_relaxed && precision < Real{1e-9} * diagonal ? 0 : precision;
            base_[j] = precision > diagonal ? mean : base_[j];
            step_[j] = precisions_[j] * (mean - base_[j]);
            diagonal += precisions_[j];
        };
        for (const std::size_t j : model_.free_coefficients) {
            const FixedEffect& own = model_.coefficients[j];
            add(places_[j], static_cast<Real>(1 / (Wide{own.sd} * own.sd)), own.mean);
        }
        for (std::size_t k = 0; k < setting.sets.size(); ++k) {
            const Symmetric precision = setting.sets[k].precision();
            const auto first = static_cast<Real>(precision.first);
            const auto both = static_cast<Real>(precision.both);
            const auto second = static_cast<Real>(precision.second);
            for_members(model_.rows.sets[k], [&](std::size_t i, std::size_t j) {
                add(i, first, 0);
                if (i != j) {
                    add(j, second, 0);
                    values[pattern_.place(i, j)] += both;
                    step_[i] -= both * base_[j];
                    step_[j] -= both * base_[i];
                }
            });
        }
        for (std::size_t k = 0; k < model_.pins.size() && !is_relaxed; ++k) {
            const std::size_t j = places_[model_.pins[k].column];
            is_pinned_[j] = 1;
            base_[j] = static_cast<Real>(setting.pins[k]);
        }
        for (std::size_t j = 0; is_relaxed && j < centre_.size(); ++j) {
            Real& diagonal = values[pattern_.diagonal(j)];
            diagonal = diagonal == 0 ? 1 : diagonal * static_cast<Real>(1 + 1e5 * unit);
        }
    }

    bool find_step() {
        offset_.resize(centre_.size());
        for (std::size_t j = 0; j < centre_.size(); ++j) {
            offset_[j] = (base_[j] - centre_[j]) + remainder_[j];
        }
        for (std::size_t k = 0; k < grams_.size(); ++k) {
            pull_at_offset(k);
            for (std::size_t j = 0; j < centre_.size(); ++j) {
                step_[j] = is_pinned_[j] != 0 ? 0 : step_[j] + weights_[k] * scratch_[j];
            }
        }
        if (!model_.pins.empty()) {
            const std::span<Real> values = factor_.values();
            pattern_.for_each([&](std::size_t place, std::size_t i, std::size_t j) {
                if (is_pinned_[i] != 0 || is_pinned_[j] != 0) {
                    values[place] = i == j ? 1 : 0;
                }
            });
        }
        if (!factor_.factorise()) {
            return false;
        }
        factor_.solve(step_);
        std::transform(offset_.begin(), offset_.end(), step_.begin(), offset_.begin(), std::plus());
        return true;
    }

    /// Puts pull - gram * offset in the scratch.
    void pull_at_offset(std::size_t noise) {
        const std::vector<Real>& gram = grams_[noise];
        scratch_ = pulls_[noise];
        for (std::size_t j = 0, place = 0; j < scratch_.size(); ++j, ++place) {
            Real own = 0;
            for (const std::size_t last = pattern_.diagonal(j); place < last; ++place) {
                const auto i = static_cast<std::size_t>(pattern_.rows[place]);
                own += gram[place] * offset_[i];
                scratch_[i] -= gram[place] * offset_[j];
            }
            scratch_[j] -= own + gram[place] * offset_[j];
        }
    }

    /// The squares are summed at the solution, where an error in it counts only to second order.
    void add_up(const NormalSetting& setting, NormalSolution& found) {
        Wide size = 0;
        found.squares = found.penalty = 0;
        found.excesses.clear();
        found.moments.clear();
        found.pin_slopes.assign(model_.pins.size(), 0);
        for (std::size_t k = 0; k < grams_.size(); ++k) {
            pull_at_offset(k);
            Real change = 0;
            Real own_size = 0;
            for (std::size_t j = 0; j < centre_.size(); ++j) {
                change -= offset_[j] * (pulls_[k][j] + scratch_[j]);
                own_size += offset_[j] * offset_[j] * grams_[k][pattern_.diagonal(j)];
            }
            const Wide excess = model_.statistics.noises[k].excess;
            found.squares +=
                found.excesses.emplace_back(std::max(excess + change, 0.0L)) * weights_[k];
            size += (excess + own_size) * weights_[k];
            for (std::size_t pin = 0; pin < model_.pins.size(); ++pin) {
                found.pin_slopes[pin] += weights_[k] * scratch_[places_[model_.pins[pin].column]];
            }
        }
        for (const std::size_t j : model_.free_coefficients) {
            const Wide gap =
                (base_[places_[j]] - Wide{model_.coefficients[j].mean}) + step_[places_[j]];
            found.penalty += precisions_[places_[j]] * gap * gap;
        }
        found.squares += found.penalty;
        for (std::size_t k = 0; k < setting.sets.size(); ++k) {
            Real first = 0;
            Real both = 0;
            Real second = 0;
            Real diagonal_part = 0;
            for_members(model_.rows.sets[k], [&](std::size_t i, std::size_t j) {
                const Real a = base_[i] + step_[i];
                const Real b = i == j ? 0 : base_[j] + step_[j];
                first += a * a;
                both += a * b;
                second += b * b;
                diagonal_part += precisions_[i] * a * a + precisions_[j] * b * b;
            });
            found.moments.push_back({first, both, second});
            found.squares += diagonal_part + 2 * setting.sets[k].precision().both * both;
            size += diagonal_part;
        }
        found.rounding = 64 * unit * (size + found.penalty);
    }

    const NormalModel& model_;
    const std::vector<std::size_t>& places_;
    const SparsePattern& pattern_;
    SparseFactor<Real> factor_;
    std::vector<Real> centre_;
    std::vector<Real> remainder_;
    std::vector<std::vector<Real>> grams_;
    std::vector<std::vector<Real>> pulls_;
    std::vector<Real> weights_;
    std::vector<char> is_pinned_;
    std::vector<Real> precisions_;
    std::vector<Real> base_;
    std::vector<Real> step_;    ///< From the base.
    std::vector<Real> offset_;  ///< From the centre: first of the base, and then of the solution.
    std::vector<Real> scratch_;
    std::vector<Real> inverse_;
};

NormalSystem::NormalSystem(const NormalModel& model)
    : model_(model), plain_(std::make_unique<Equations<double>>(model)) {}

NormalSystem::~NormalSystem() = default;

NormalSystem::Equations<Wide>& NormalSystem::wide() {
    if (!wide_) {
        wide_ = std::make_unique<Equations<Wide>>(model_);
    }
    return *wide_;
}

const NormalSolution* NormalSystem::solve(const NormalSetting& setting, bool with_traces) {
    const auto is_solved = [&](auto& equations, Wide most_rounding) {
        if (!equations.solve(setting, most_rounding, solution_)) {
            return false;
        }
        if (with_traces) {
            equations.add_traces(solution_);
        }
        return true;
    };
    // Squares of unknowns and products of variances must stay well within the doubles.
    const auto is_moderate = [](Wide x) { return std::abs(x) > 1e-60L && std::abs(x) < 1e60L; };
    is_wide_ =
        !std::all_of(setting.noises.begin(), setting.noises.end(), is_moderate) ||
        !std::all_of(setting.sets.begin(), setting.sets.end(),
                     [&](const Loadings& l) { return is_moderate(l.l0) && is_moderate(l.l2); }) ||
        !is_solved(*plain_, 1e-7L);
    return !is_wide_ || is_solved(wide(), 1e-4L) ? &solution_ : nullptr;
}

Wide NormalSystem::best(std::size_t column) const {
    return is_wide_ ? wide_->best(column) : plain_->best(column);
}

Wide NormalSystem::draw(Random& random, std::vector<Wide>& unknowns) {
    return is_wide_ ? wide_->draw(random, unknowns) : plain_->draw(random, unknowns);
}

Wide NormalSystem::least_squares(const NormalSetting& setting) {
    return wide().least_squares(setting);
}

}  // namespace modelc
