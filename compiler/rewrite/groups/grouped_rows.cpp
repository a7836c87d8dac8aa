// Finds groups whose rows are concave functions of linear predictors. The terms that are linear are
// added up, since they may have been parted from their rows.
//
// Where a group's rows see the shared coordinates only through one level, c . x + b, they are a
// fixed function of it. That is needed to integrate out a baseline once and for all, and to bound
// effects whose law is not normal.

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <tuple>
#include <utility>

#include "compiler/rewrite/groups/hierarchy_draft.hpp"
#include "compiler/rewrite/groups/merged_rows.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

/// A bound takes a tangent in each orthant of the coefficients.
constexpr std::size_t most_coefficients = 12;

/// Each is bounded on its own range, though they move together.
constexpr std::size_t most_shifts = 4;

constexpr std::size_t no_group = Addend::no_latent;

struct ReadRow {
    std::size_t kernel;
    double weight;
    double offset = 0;
    double loading = 0;   ///< Of the group's effect.
    double baseline = 0;  ///< The multiplier of the group's baseline.
    std::vector<Addend> shared;
};

class GroupedRowReader {
public:
    explicit GroupedRowReader(HierarchyDraft& draft) : draft_(draft) {}

    std::optional<Hierarchy> run() {
        const auto is_read = [&](const Term& term) { return read(term); };
        if (!std::all_of(draft_.rows().begin(), draft_.rows().end(), is_read) || !find_effects() ||
            !sort_into_groups()) {
            return std::nullopt;
        }
        find_baselines();
        const bool needs_levels = !baselines_.empty() || !is_normal();
        if ((needs_levels && !reduce_to_levels()) ||
            !(is_normal() ? add_coefficients() : add_law())) {
            return std::nullopt;
        }
        lay_out();
        return draft_.finish(std::move(coefficients_), std::move(found_));
    }

private:
    bool read(const Term& term) {
        const Expr atom = term.atom;
        const bool is_linear = draft_.degree(atom) == 1;
        if (term.is_gate || (!is_linear && !is_concave(term))) {
            return false;
        }
        std::vector<const Function*>& kernels = found_.kernels;
        const auto kernel = static_cast<std::size_t>(
            std::find(kernels.begin(), kernels.end(), atom.node().function) - kernels.begin());
        if (!is_linear && kernel == kernels.size()) {
            kernels.push_back(atom.node().function);
        }
        for (std::size_t row = 0; row < atom.size(); ++row) {
            const double weight = term.weight.value(row);
            if (is_linear
                    ? !draft_.expansion().expand(atom, row, weight, linear_)
                    : weight != 0 &&
                          !draft_.expand(atom.argument(0), row, 1,
                                         rows_.emplace_back(ReadRow{kernel, weight}).shared)) {
                return false;
            }
        }
        return true;
    }

    [[nodiscard]] bool is_concave(const Term& term) const {
        const Expr atom = term.atom;
        if (atom.kind() != Kind::apply || atom.arity() != 1 ||
            draft_.degree(atom.argument(0)) != 1 || !growth_of(*atom.node().function)) {
            return false;
        }
        const Range curvature =
            atom.node().function->curvature({-largest, largest}, Arithmetic::fast);
        const Range weight = term.weight.range();
        return curvature.total &&
               ((curvature.lo >= 0 && weight.hi <= 0) || (curvature.hi <= 0 && weight.lo >= 0));
    }

    /// The latents in the rows, by the statement that declares them.
    [[nodiscard]] std::vector<std::set<std::size_t>> by_statement() const {
        std::map<std::size_t, std::set<std::size_t>> sets;
        for (const ReadRow& row : rows_) {
            for (const Addend& own : row.shared) {
                if (own.latent != Addend::no_latent) {
                    sets[draft_.coordinate(own.latent).span.begin].insert(own.latent);
                }
            }
        }
        std::vector<std::set<std::size_t>> found;
        found.reserve(sets.size());
        for (auto& [statement, latents] : sets) {
            found.push_back(std::move(latents));
        }
        std::stable_sort(found.begin(), found.end(),
                         [](const auto& a, const auto& b) { return a.size() > b.size(); });
        return found;
    }

    /// Those that have a scale; or else a long vector.
    bool find_effects() {
        std::set<std::size_t> latents;
        for (const ReadRow& row : rows_) {
            for (const Addend& own : row.shared) {
                if (own.latent != Addend::no_latent && own.factor != 0) {
                    latents.insert(own.latent);
                    scale_ = own.factor;
                }
            }
        }
        if (scale_ == 0 && !rows_.empty()) {
            const std::vector<std::set<std::size_t>> sets = by_statement();
            latents = !sets.empty() && sets[0].size() >= many_effects ? sets[0] : latents;
        }
        for (const std::size_t j : latents) {
            group_of_[j] = effects_.size();
            effects_.push_back(j);
            found_.effects.push_back(draft_.effect(j));
        }
        return effects_.size() >= fewest_effects;
    }

    [[nodiscard]] bool is_normal() const {
        return std::all_of(effects_.begin(), effects_.end(),
                           [&](std::size_t j) { return whole_gaussian(draft_.coordinate(j)); });
    }

    /// Takes out the constant and the effects, as standard variates. False if one has another
    /// scale.
    template <class TakeEffect>
    bool take_effects(std::vector<Addend>& addends, double& constant, TakeEffect take) {
        std::vector<Addend> others;
        for (const Addend& own : addends) {
            const auto group = group_of_.find(own.latent);
            if (group == group_of_.end()) {
                others.push_back(own);
                continue;
            }
            const Effect& effect = found_.effects[group->second];
            if (own.factor != scale_ || !take(group->second, own.coefficient * effect.sd)) {
                return false;
            }
            others.push_back({.factor = scale_, .coefficient = own.coefficient * effect.mean});
        }
        collect_addends(others);
        addends.clear();
        for (const Addend& own : others) {
            if (own.is_constant()) {
                constant += own.coefficient;
            } else {
                addends.push_back(own);
            }
        }
        return true;
    }

    bool sort_into_groups() {
        groups_.resize(effects_.size() + 1);
        for (ReadRow& row : rows_) {
            std::size_t group = no_group;
            const auto take = [&](std::size_t own, double loading) {
                row.loading = loading;
                return std::exchange(group, own) == no_group;
            };
            if (!take_effects(row.shared, row.offset, take)) {
                return false;
            }
            groups_[std::min(group, effects_.size())].push_back(row);
        }
        found_.outer.pulls.resize(effects_.size());
        double constant = 0;
        const bool is_taken = take_effects(linear_, constant, [&](std::size_t group, double pull) {
            found_.outer.pulls[group] += pull;
            return true;
        });
        draft_.add_constant(constant);
        return is_taken;
    }

    /// The vector, if any, whose elements have exact caps and match the groups one to one.
    void find_baselines() {
        for (const std::set<std::size_t>& set : by_statement()) {
            std::vector<std::size_t> own(effects_.size(), Addend::no_latent);
            bool is_match = set.size() == own.size() && !group_of_.contains(*set.begin());
            for (std::size_t group = 0; is_match && group < own.size(); ++group) {
                for (const ReadRow& row : groups_[group]) {
                    for (const Addend& s : row.shared) {
                        if (set.contains(s.latent)) {
                            const std::size_t before = std::exchange(own[group], s.latent);
                            is_match &= before == Addend::no_latent || before == s.latent;
                        }
                    }
                }
            }
            if (is_match && std::set(own.begin(), own.end()) == set) {
                baselines_ = std::move(own);
                return;
            }
        }
    }

    /// Moves each baseline out of the addends, and its rows into its group.
    bool take_baselines() {
        std::map<std::size_t, std::size_t> owners;
        for (const std::size_t j : baselines_) {
            const std::optional<FixedEffect> baseline = draft_.coefficient(j);
            if (!baseline || baseline->log_density) {
                return false;
            }
            owners[j] = found_.baselines.size();
            found_.baselines.push_back(*baseline);
        }
        const auto is_baseline = [&](const Addend& s) {
            return s.factor == 0 && owners.contains(s.latent);
        };
        std::vector<std::vector<ReadRow>> regrouped(groups_.size());
        for (std::size_t group = 0; group < groups_.size(); ++group) {
            for (ReadRow& row : groups_[group]) {
                const auto own = std::find_if(row.shared.begin(), row.shared.end(), is_baseline);
                std::size_t home = group;
                if (own != row.shared.end()) {
                    home = owners[own->latent];
                    row.baseline = own->coefficient;
                    row.shared.erase(own);
                }
                regrouped[home].push_back(std::move(row));
            }
        }
        groups_ = std::move(regrouped);
        found_.inner.pulls.resize(baselines_.size());
        for (const Addend& own : linear_) {
            if (is_baseline(own)) {
                found_.inner.pulls[owners[own.latent]] = own.coefficient;
            }
        }
        std::erase_if(linear_, is_baseline);
        return true;
    }

    /// Afterwards the rows and the pulls see a group's level in place of its effect.
    bool reduce_to_levels() {
        if (!take_baselines()) {
            return false;
        }
        for (std::size_t group = 0; group < effects_.size(); ++group) {
            const std::vector<ReadRow>& rows = groups_[group];
            const ReadRow& first = *std::find_if(
                rows.begin(), rows.end(), [](const ReadRow& row) { return row.loading != 0; });
            std::vector<Addend>& level = levels_.emplace_back(first.shared);
            for (Addend& own : level) {
                own.coefficient /= first.loading;
                linear_.push_back(
                    {own.latent, own.factor, -found_.outer.pulls[group] * own.coefficient});
            }
            for (const ReadRow& row : rows) {
                const auto is_alike = [&](const Addend& a, const Addend& b) {
                    return a.latent == b.latent && a.factor == b.factor &&
                           is_nearly(a.coefficient, row.loading * b.coefficient);
                };
                if (row.loading == 0 ? !row.shared.empty()
                                     : !std::ranges::equal(row.shared, level, is_alike)) {
                    return false;
                }
            }
        }
        collect_addends(linear_);
        return true;
    }

    /// With normal effects, all that the groups share must be coefficients or offsets.
    bool add_coefficients() {
        std::vector<const std::vector<Addend>*> lists{&linear_};
        for (const std::vector<ReadRow>& rows : groups_) {
            for (const ReadRow& row : rows) {
                lists.push_back(&row.shared);
            }
        }
        for (const std::vector<Addend>* list : lists) {
            for (const Addend& own : *list) {
                if (own.factor != 0) {
                    if (own.latent != Addend::no_latent || !add_offset(own.factor)) {
                        return false;
                    }
                } else if (columns_.try_emplace(own.latent, columns_.size()).second) {
                    const std::optional<FixedEffect> coefficient = draft_.coefficient(own.latent);
                    if (!coefficient || columns_.size() > most_coefficients) {
                        return false;
                    }
                    coefficients_.push_back(*coefficient);
                }
            }
        }
        return true;
    }

    /// An offset must move with the scale, as a slope does that multiplies a covariate's error. The
    /// bounds on large scales then serve its tails too. Other offsets make a curve.
    bool add_offset(std::size_t factor) {
        if (std::ranges::count(offsets_, factor) > 0) {
            return true;
        }
        offsets_.push_back(factor);
        const std::vector<std::size_t> own = parameters_of(draft_.expansion().factor(factor));
        const std::vector<std::size_t> scales = parameters_of(draft_.expansion().factor(scale_));
        return offsets_.size() <= most_shifts &&
               std::ranges::find_first_of(own, scales) != own.end();
    }

    /// With other effects, all that the groups share must be factors.
    bool add_law() {
        const Coordinate& first = draft_.coordinate(effects_[0]);
        const auto has_law = [&](std::size_t j) {
            const LawPtr& law = draft_.coordinate(j).law;
            return law && law->describe() == first.law->describe();
        };
        if (scale_ == 0 || !first.law || !std::all_of(effects_.begin(), effects_.end(), has_law) ||
            !linear_.empty() || !groups_.back().empty()) {
            return false;
        }
        found_.law = first.law;
        for (const std::vector<Addend>& level : levels_) {
            for (const Addend& own : level) {
                if (own.latent != Addend::no_latent) {
                    return false;
                }
                found_.levels.entries.push_back({draft_.factor(own.factor), own.coefficient});
            }
            found_.levels.end_row();
        }
        return true;
    }

    [[nodiscard]] std::vector<double> dense(const std::vector<Addend>& addends) const {
        std::vector<double> row(found_.outer.width);
        for (std::size_t k = 0; k < addends.size() && !row.empty(); ++k) {
            const auto offset = static_cast<std::size_t>(
                std::ranges::find(offsets_, addends[k].factor) - offsets_.begin());
            row[addends[k].factor == 0 ? columns_.at(addends[k].latent)
                                       : coefficients_.size() + offset] = addends[k].coefficient;
        }
        return row;
    }

    void lay_out() {
        found_.scale = draft_.factor(scale_);
        for (const std::size_t factor : offsets_) {
            found_.offsets.push_back(draft_.factor(factor));
        }
        found_.outer.width = coefficients_.size() + offsets_.size();
        found_.inner.width = 1;
        found_.tilt = dense(linear_);
        for (std::size_t group = 0; group < groups_.size(); ++group) {
            std::vector<std::pair<ConcaveRows::Row, std::vector<double>>> outer;
            std::vector<std::pair<ConcaveRows::Row, std::vector<double>>> inner;
            const bool has_baseline = group < baselines_.size();
            for (const ReadRow& row : groups_[group]) {
                if (has_baseline) {
                    inner.push_back(
                        {{row.kernel, row.weight, row.offset, row.baseline}, {row.loading}});
                } else {
                    outer.push_back(
                        {{row.kernel, row.weight, row.offset, row.loading}, dense(row.shared)});
                }
            }
            if (has_baseline) {
                outer.push_back({{found_.kernels.size() + group, 1, 0, 1}, dense(levels_[group])});
                found_.inner_tilts.push_back(std::exchange(found_.outer.pulls[group], 0));
            }
            append_group(found_.outer, std::move(outer));
            append_group(found_.inner, std::move(inner));
        }
    }

    HierarchyDraft& draft_;
    GroupedRows found_;
    std::vector<ReadRow> rows_;
    std::vector<Addend> linear_;
    std::size_t scale_ = 0;
    std::vector<std::size_t> effects_;
    std::vector<std::size_t> baselines_;
    std::map<std::size_t, std::size_t> group_of_;
    std::vector<std::vector<ReadRow>> groups_;  ///< The last has the rows of no group.
    std::vector<std::vector<Addend>> levels_;
    std::vector<FixedEffect> coefficients_;
    std::map<std::size_t, std::size_t> columns_;
    std::vector<std::size_t> offsets_;  ///< Factors, as the expansion numbers them.
};

}  // namespace

std::optional<Hierarchy> with_grouped_rows(HierarchyDraft& draft) {
    return GroupedRowReader(draft).run();
}

}  // namespace modelc
