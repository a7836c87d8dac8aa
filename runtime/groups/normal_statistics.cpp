#include "runtime/groups/normal_statistics.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace modelc {
namespace {

/// For each column, the rows that hold it and its values there.
SparseRows transposed(const SparseRows& matrix, std::size_t columns) {
    SparseRows result;
    result.starts.assign(columns + 1, 0);
    for (const SparseRows::Entry& entry : matrix.entries) {
        ++result.starts[entry.column + 1];
    }
    std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
    result.entries.resize(matrix.entries.size());
    std::vector<std::size_t> next = result.starts;
    for (std::size_t row = 0; row < matrix.size(); ++row) {
        for (const SparseRows::Entry& entry : matrix[row]) {
            result.entries[next[entry.column]++] = {row, entry.value};
        }
    }
    return result;
}

class GramBuilder {
public:
    GramBuilder(const NormalRows& rows, const EffectSetting& setting)
        : rows_(rows),
          setting_(setting),
          by_column_(transposed(rows.design, rows.columns)),
          partners_(rows.columns),
          is_listed_(rows.columns),
          sums_(rows.noises.size(), std::vector<Wide>(rows.columns)) {
        std::iota(partners_.begin(), partners_.end(), 0);
        for (const EffectSet& set : rows.sets) {
            for (std::size_t k = 0; set.width() == 2 && k < set.effects.size(); ++k) {
                partners_[set.first_column + k] = set.first_column + (k ^ 1U);
            }
        }
    }

    void build(NormalStatistics& statistics) {
        std::vector<std::size_t> degrees(rows_.columns);
        for (std::size_t j = 0; j < rows_.columns; ++j) {
            degrees[j] = multiply(j).size();
        }
        setting_.reserve(std::accumulate(degrees.begin(), degrees.end(), std::size_t{0}) *
                         sizeof(Wide) * 2 * (rows_.noises.size() + 1));
        std::vector<std::size_t> order(rows_.columns);
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(),
                         [&](std::size_t a, std::size_t b) { return degrees[a] < degrees[b]; });
        std::vector<std::size_t>& places = statistics.places;
        places.resize(order.size());
        for (std::size_t k = 0; k < order.size(); ++k) {
            places[order[k]] = k;
        }
        for (const std::size_t j : order) {
            std::vector<std::size_t> above = multiply(j);
            std::erase_if(above, [&](std::size_t i) { return places[i] > places[j]; });
            std::sort(above.begin(), above.end(),
                      [&](std::size_t a, std::size_t b) { return places[a] < places[b]; });
            for (const std::size_t i : above) {
                statistics.pattern.rows.push_back(static_cast<int>(places[i]));
                for (std::size_t noise = 0; noise < sums_.size(); ++noise) {
                    statistics.noises[noise].gram.push_back(sums_[noise][i]);
                }
            }
            statistics.pattern.starts.push_back(static_cast<int>(statistics.pattern.rows.size()));
        }
    }

private:
    /// Puts column j of each Gram matrix in the sums, and lists its neighbours.
    const std::vector<std::size_t>& multiply(std::size_t j) {
        setting_.poll();
        for (const std::size_t i : neighbours_) {
            is_listed_[i] = 0;
            for (std::vector<Wide>& own : sums_) {
                own[i] = 0;
            }
        }
        neighbours_.clear();
        list(j);
        list(partners_[j]);
        for (const auto& [row, value] : by_column_[j]) {
            std::vector<Wide>& own = sums_[rows_.noise_of_row[row]];
            for (const SparseRows::Entry& entry : rows_.design[row]) {
                list(entry.column);
                own[entry.column] += Wide{value} * entry.value;
            }
        }
        return neighbours_;
    }

    void list(std::size_t column) {
        if (is_listed_[column] == 0) {
            is_listed_[column] = 1;
            neighbours_.push_back(column);
        }
    }

    const NormalRows& rows_;
    const EffectSetting& setting_;
    SparseRows by_column_;
    std::vector<std::size_t> partners_;
    std::vector<std::size_t> neighbours_;
    std::vector<char> is_listed_;
    std::vector<std::vector<Wide>> sums_;
};

/// Least squares by iterated ridge regression, which converges whatever the design's rank.
class RidgeFitter {
public:
    static constexpr std::size_t all_noises = ~std::size_t{0};

    RidgeFitter(const NormalRows& rows, const NormalStatistics& statistics,
                const EffectSetting& setting)
        : rows_(rows), statistics_(statistics), setting_(setting), factor_(statistics.pattern) {
        setting.reserve(4 * sizeof(Wide) * factor_.entries());
    }

    [[nodiscard]] double factor_cost() const {
        return 1500 + 25 * static_cast<double>(rows_.columns) +
               8 * static_cast<double>(factor_.entries()) + 2 * factor_.operations();
    }

    /// The sum of squares at e, with minus half its gradient.
    Wide residuals(const std::vector<Wide>& e, std::size_t noise, std::vector<Wide>& pull) const {
        setting_.poll();
        pull.assign(e.size(), 0);
        Wide squares = 0;
        for (std::size_t row = 0; row < rows_.outcomes.size(); ++row) {
            if (noise != all_noises && noise != rows_.noise_of_row[row]) {
                continue;
            }
            Wide residual = rows_.outcomes[row];
            for (const auto& [column, value] : rows_.design[row]) {
                residual -= value * e[statistics_.places[column]];
            }
            for (const auto& [column, value] : rows_.design[row]) {
                pull[statistics_.places[column]] += value * residual;
            }
            squares += residual * residual;
        }
        return squares;
    }

    /// Moves e toward the fit, with the effects shrunk by half if asked. Returns the least sum of
    /// squares if it has settled, and otherwise 0.
    Wide fit(std::vector<Wide>& e, std::size_t noise, bool shrinks_effects) {
        constexpr Wide settled = 1e-11;
        if (!factorise(noise, shrinks_effects)) {
            return 0;
        }
        std::vector<Wide> step;
        Wide before = std::numeric_limits<Wide>::infinity();
        for (int pass = 0; pass < (shrinks_effects ? 2 : 8); ++pass) {
            const Wide squares = residuals(e, noise, step);
            if (before - squares <= settled * squares) {
                return std::min(before, squares) * (1 - 100 * settled);
            }
            before = squares;
            factor_.solve(step);
            std::transform(e.begin(), e.end(), step.begin(), e.begin(), std::plus());
        }
        return 0;
    }

private:
    bool factorise(std::size_t noise, bool shrinks_effects) {
        constexpr Wide ridge = 1e5 * std::numeric_limits<Wide>::epsilon();
        const std::span<Wide> values = factor_.values();
        std::fill(values.begin(), values.end(), 0);
        for (std::size_t k = 0; k < statistics_.noises.size(); ++k) {
            if (noise == all_noises || noise == k) {
                std::transform(values.begin(), values.end(), statistics_.noises[k].gram.begin(),
                               values.begin(), std::plus());
            }
        }
        for (std::size_t j = 0; j < rows_.columns; ++j) {
            const bool is_effect = !rows_.sets.empty() && j >= rows_.sets[0].first_column;
            Wide& diagonal = values[statistics_.pattern.diagonal(statistics_.places[j])];
            diagonal =
                diagonal == 0 ? 1 : diagonal * (is_effect && shrinks_effects ? 2 : 1 + ridge);
        }
        return factor_.factorise();
    }

    const NormalRows& rows_;
    const NormalStatistics& statistics_;
    const EffectSetting& setting_;
    SparseFactor<Wide> factor_;
};

/// The most sets that any row has effects from.
std::size_t most_sets_in_row(const NormalRows& rows) {
    std::size_t most = 1;
    for (std::size_t row = 0; row < rows.design.size(); ++row) {
        const auto is_in_row = [&](const EffectSet& set) {
            return std::ranges::any_of(rows.design[row], [&](const SparseRows::Entry& entry) {
                return entry.column >= set.first_column &&
                       entry.column < set.first_column + set.effects.size();
            });
        };
        most =
            std::max(most, static_cast<std::size_t>(std::ranges::count_if(rows.sets, is_in_row)));
    }
    return most;
}

/// By Gershgorin's theorem, on the set's columns scaled to a length of 1 at most.
std::array<Wide, 2> floors_of(const EffectSet& set, const NormalStatistics& statistics,
                              std::size_t sets) {
    const auto gram = [&](std::size_t place) {
        Wide total = 0;
        for (const NormalStatistics::Noise& noise : statistics.noises) {
            total += noise.gram[place];
        }
        return total;
    };
    std::array<Wide, 2> longest{};
    for (std::size_t k = 0; k < set.effects.size(); ++k) {
        Wide& own = longest[k % set.width()];
        own = std::max(own,
                       gram(statistics.pattern.diagonal(statistics.places[set.first_column + k])));
    }
    longest[1] = longest[set.width() - 1];
    std::vector<Wide> scales(statistics.places.size());
    for (std::size_t k = 0; k < set.effects.size(); ++k) {
        scales[statistics.places[set.first_column + k]] = 1 / std::sqrt(longest[k % set.width()]);
    }
    std::vector<Wide> sums(scales.size());
    statistics.pattern.for_each([&](std::size_t place, std::size_t i, std::size_t j) {
        const Wide size = std::abs(gram(place)) * scales[i] * scales[j];
        sums[j] += size;
        sums[i] += i == j ? 0 : size;
    });
    const Wide norm =
        *std::max_element(sums.begin(), sums.end()) * (1 + 1e-9) * static_cast<Wide>(sets);
    return {1 / (norm * longest[0]), 1 / (norm * longest[1])};
}

}  // namespace

NormalStatistics::NormalStatistics(const NormalRows& rows, const EffectSetting& setting)
    : centre(rows.columns), noises(rows.noises.size()) {
    GramBuilder(rows, setting).build(*this);
    RidgeFitter fitter(rows, *this, setting);
    factor_cost = fitter.factor_cost();
    fitter.fit(centre, RidgeFitter::all_noises, true);
    std::vector<Wide> unused;
    const Wide shrunk = fitter.residuals(centre, RidgeFitter::all_noises, unused) /
                        static_cast<Wide>(rows.outcomes.size());
    const Wide least = fitter.fit(centre, RidgeFitter::all_noises, false);
    std::vector<Wide> sizes(noises.size());
    for (std::size_t row = 0; row < rows.outcomes.size(); ++row) {
        noises[rows.noise_of_row[row]].rows += 1;
        sizes[rows.noise_of_row[row]] += Wide{rows.outcomes[row]} * rows.outcomes[row];
    }
    for (std::size_t k = 0; k < noises.size(); ++k) {
        Noise& noise = noises[k];
        std::vector<Wide> own = centre;
        const Wide squares = fitter.residuals(centre, k, noise.pull);
        noise.least_squares =
            std::min(noises.size() == 1 ? least : fitter.fit(own, k, false), squares);
        // What rounding the data could have left is an exact fit.
        const Wide rounding = epsilon * epsilon * sizes[k];
        noise.least_squares = noise.least_squares > rounding ? noise.least_squares : 0;
        noise.excess = squares > rounding ? squares - noise.least_squares : 0;
        noise.typical = noise.least_squares > 0 ? noise.least_squares / noise.rows
                        : shrunk > rounding     ? shrunk
                                                : 1;
    }
    const std::size_t sharers = most_sets_in_row(rows);
    for (const EffectSet& set : rows.sets) {
        floors.push_back(floors_of(set, *this, sharers));
    }
}

}  // namespace modelc
