// Finds the linear model behind normal rows. Each pair of a latent and a factor that multiplies it
// is a column of constants. A latent with two factors, and another whose column is one of those
// two, are a correlated pair.

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include "compiler/rewrite/groups/hierarchy_draft.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

constexpr std::size_t most_noises = 6;

/// More are a curve, which the forms of the graph bound better than ranges of its values do.
constexpr std::size_t most_offsets = 4;

class NormalRowReader {
public:
    explicit NormalRowReader(HierarchyDraft& draft) : draft_(draft) {}

    std::optional<Hierarchy> run() {
        const auto is_read = [&](const Term& term) { return read(term); };
        if (!std::all_of(draft_.rows().begin(), draft_.rows().end(), is_read) || !assign_roles() ||
            !is_worthwhile()) {
            return std::nullopt;
        }
        lay_out();
        return draft_.finish(std::move(coefficients_), std::move(found_));
    }

private:
    using Key = std::pair<std::size_t, std::size_t>;  ///< A latent and a factor.
    using Column = std::vector<std::pair<std::size_t, double>>;

    /// The factors as the expansion numbers them, and the multiple of the last.
    struct Pattern {
        std::vector<std::size_t> factors;
        double multiple = 1;
        int size_class = 0;
        std::vector<const Column*> columns;
        std::vector<Effect> effects;
    };

    bool read(const Term& term) {
        const std::optional<SquareTerm> square = as_square(term);
        if (!square || draft_.degree(square->residual) != 1 ||
            (!square->scale.is_constant() && draft_.degree(square->scale) != 0)) {
            return false;
        }
        std::vector<Addend> addends;
        double log_units = 0;
        for (std::size_t row = 0; row < term.atom.size(); ++row) {
            const std::optional<Addend> scale = draft_.expansion().separate(square->scale, row);
            const double weight = std::sqrt(-2 * term.weight.value(row));
            if (!scale || !add_noise(scale->factor) ||
                !draft_.expand(square->residual, row, weight / scale->coefficient, addends)) {
                return false;
            }
            log_units += std::log(std::abs(scale->coefficient));
            add_row(addends);
        }
        draft_.add_constant(-log_units);
        const Expr log_scale = term.atom.graph().broadcast(log(square->scale), term.atom.size());
        return draft_.add_to_rest(log_scale) || square->scale.node().positive;
    }

    bool add_noise(std::size_t factor) {
        const auto place = std::find(noises_.begin(), noises_.end(), factor);
        found_.noise_of_row.push_back(static_cast<std::uint8_t>(place - noises_.begin()));
        if (place == noises_.end()) {
            noises_.push_back(factor);
        }
        return noises_.size() <= most_noises;
    }

    /// An effect's column is that of its standard variate.
    void add_row(std::vector<Addend>& addends) {
        for (std::size_t k = 0, count = addends.size(); k < count; ++k) {
            const Addend own = addends[k];
            if (own.latent != Addend::no_latent && own.factor != 0) {
                const Effect law = draft_.effect(own.latent);
                addends[k].coefficient *= law.sd;
                addends.push_back(
                    {.factor = own.factor, .coefficient = own.coefficient * law.mean});
            }
        }
        collect_addends(addends);
        const std::size_t row = found_.outcomes.size();
        found_.outcomes.push_back(0);
        for (const Addend& own : addends) {
            if (own.is_constant()) {
                found_.outcomes.back() = -own.coefficient;
            } else {
                columns_[{own.latent, own.factor}].emplace_back(row, own.coefficient);
            }
        }
    }

    /// The m with b = m a, if there is one.
    static std::optional<double> multiple_of(const Column& a, const Column& b) {
        const double multiple = b[0].second / a[0].second;
        const auto is_alike = [&](const auto& x, const auto& y) {
            return x.first == y.first && is_nearly(y.second, multiple * x.second);
        };
        return std::equal(a.begin(), a.end(), b.begin(), b.end(), is_alike)
                   ? std::optional(multiple)
                   : std::nullopt;
    }

    void add_member(const std::vector<std::size_t>& factors, double multiple,
                    std::initializer_list<std::pair<Key, std::size_t>> columns_and_latents) {
        // A set's bound is as loose as its largest group makes it, which matters for pairs.
        double length = 0;
        for (const auto& [row, value] : columns_[std::rbegin(columns_and_latents)->first]) {
            length = std::hypot(length, value);
        }
        const int size_class = factors.size() == 1 ? 0 : std::ilogb(length);
        auto pattern = std::find_if(patterns_.begin(), patterns_.end(), [&](const Pattern& known) {
            return known.factors == factors && known.size_class == size_class &&
                   is_nearly(known.multiple, multiple);
        });
        if (pattern == patterns_.end()) {
            pattern = patterns_.insert(pattern, {factors, multiple, size_class, {}, {}});
        }
        for (const auto& [key, latent] : columns_and_latents) {
            pattern->columns.push_back(&columns_[key]);
            pattern->effects.push_back(draft_.effect(latent));
        }
    }

    /// `singles` are the effects with one factor that have no partner yet, by their first row.
    bool pair_up(Key first, Key second, std::multimap<std::size_t, Key>& singles) {
        for (int turn = 0; turn < 2; ++turn, std::swap(first, second)) {
            const Column& shared = columns_[second];
            for (auto [it, end] = singles.equal_range(shared[0].first); it != end; ++it) {
                const Key partner = it->second;
                if (const std::optional<double> multiple = multiple_of(shared, columns_[partner])) {
                    add_member({first.second, second.second, partner.second}, *multiple,
                               {{first, first.first}, {second, partner.first}});
                    singles.erase(it);
                    return true;
                }
            }
        }
        return false;
    }

    bool assign_roles() {
        std::map<std::size_t, std::vector<Key>> by_latent;
        for (const auto& [key, column] : columns_) {
            by_latent[key.first].push_back(key);
        }
        offsets_ = std::move(by_latent[Addend::no_latent]);
        by_latent.erase(Addend::no_latent);
        std::multimap<std::size_t, Key> singles;
        for (const auto& [latent, keys] : by_latent) {
            if (keys.size() == 1 && keys[0].second == 0) {
                const std::optional<FixedEffect> coefficient = draft_.coefficient(latent);
                if (!coefficient) {
                    return false;
                }
                coefficients_.push_back(*coefficient);
                fixed_.push_back(&columns_[keys[0]]);
            } else if (keys.size() > 2 || keys[0].second == 0 ||
                       !whole_gaussian(draft_.coordinate(latent))) {
                return false;
            } else if (keys.size() == 1) {
                singles.emplace(columns_[keys[0]][0].first, keys[0]);
            }
        }
        for (const auto& [latent, keys] : by_latent) {
            if (keys.size() == 2 && !pair_up(keys[0], keys[1], singles)) {
                return false;
            }
        }
        for (const auto& [row, key] : singles) {
            add_member({key.second}, 1, {{key, key.first}});
        }
        return true;
    }

    /// Without shared scales, only a sparse design of exact priors gains on the other methods.
    [[nodiscard]] bool is_worthwhile() const {
        constexpr std::size_t most_patterns = 20;
        if (offsets_.size() > most_offsets) {
            return false;
        }
        if (!patterns_.empty()) {
            return patterns_.size() <= most_patterns &&
                   std::ranges::any_of(patterns_, [](const Pattern& own) {
                       return own.factors.size() > 1 || own.effects.size() >= fewest_effects;
                   });
        }
        std::size_t entries = 0;
        std::size_t exact = 0;
        for (std::size_t k = 0; k < fixed_.size(); ++k) {
            entries += fixed_[k]->size();
            exact += coefficients_[k].log_density ? 0 : 1;
        }
        return exact >= many_effects && 2 * entries < exact * found_.outcomes.size();
    }

    void lay_out() {
        std::vector<const Column*> columns = fixed_;
        for (const Key& key : offsets_) {
            found_.offsets.push_back(draft_.factor(key.second));
            columns.push_back(&columns_[key]);
        }
        for (Pattern& pattern : patterns_) {
            EffectSet set{{}, std::move(pattern.effects), columns.size()};
            for (const std::size_t factor : pattern.factors) {
                const bool is_last = set.factors.size() + 1 == pattern.factors.size();
                set.factors.push_back(draft_.factor(factor, is_last ? pattern.multiple : 1));
            }
            found_.sets.push_back(std::move(set));
            columns.insert(columns.end(), pattern.columns.begin(), pattern.columns.end());
        }
        for (const std::size_t factor : noises_) {
            found_.noises.push_back(draft_.factor(factor));
        }
        found_.columns = columns.size();
        SparseRows& design = found_.design;
        design.starts.assign(found_.outcomes.size() + 1, 0);
        for (const Column* column : columns) {
            for (const auto& [row, value] : *column) {
                ++design.starts[row + 1];
            }
        }
        std::partial_sum(design.starts.begin(), design.starts.end(), design.starts.begin());
        design.entries.resize(design.starts.back());
        std::vector<std::size_t> next = design.starts;
        for (std::size_t k = 0; k < columns.size(); ++k) {
            for (const auto& [row, value] : *columns[k]) {
                design.entries[next[row]++] = {k, value};
            }
        }
    }

    HierarchyDraft& draft_;
    NormalRows found_;
    std::map<Key, Column> columns_;
    std::vector<std::size_t> noises_;
    std::vector<FixedEffect> coefficients_;
    std::vector<const Column*> fixed_;
    std::vector<Key> offsets_;
    std::vector<Pattern> patterns_;
};

}  // namespace

std::optional<Hierarchy> with_normal_rows(HierarchyDraft& draft) {
    return NormalRowReader(draft).run();
}

}  // namespace modelc
