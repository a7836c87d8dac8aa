// With one data column left as a variable, a centre is a formula in that column and in other
// vectors: constants, and choices among parameters. Rows that agree in all of those lie on one
// curve.

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <set>

#include "core/graph/traverse.hpp"
#include "modelc/error.hpp"
#include "runtime/api/float_environment.hpp"
#include "runtime/api/written/forecast.hpp"

namespace modelc {
namespace {

constexpr std::size_t most_curves = 24;

using RowSets = std::vector<std::vector<std::size_t>>;

/// The sets of rows on which x is one function of the freed column. None if there are too many.
RowSets rows_alike(Expr x) {
    std::vector<Expr> leaves = vectors_under(x);
    std::erase_if(leaves, [](Expr node) { return node.node().values.size() <= 1; });
    std::map<std::vector<std::uint64_t>, std::size_t> places;
    std::vector<std::uint64_t> key(leaves.size());
    RowSets sets;
    for (std::size_t row = 0; row < x.size(); ++row) {
        std::transform(leaves.begin(), leaves.end(), key.begin(),
                       [&](Expr leaf) { return std::bit_cast<std::uint64_t>(leaf.value(row)); });
        const std::size_t place = places.try_emplace(key, places.size()).first->second;
        if (place == most_curves) {
            return {};
        }
        sets.resize(places.size());
        sets[place].push_back(row);
    }
    return sets;
}

bool follows_freed_column(Expr x) {
    const std::vector<Expr> vectors = vectors_under(x);
    return std::any_of(vectors.begin(), vectors.end(),
                       [](Expr node) { return node.kind() == Kind::noise; });
}

/// The columns that could be the predictor, those with the most distinct values first.
std::vector<const DataColumn*> possible_predictors(const WrittenModel& model,
                                                   const Observation& observation) {
    constexpr std::size_t most_tried = 6;
    constexpr std::size_t enough_values = 1000;
    std::multimap<std::size_t, const DataColumn*, std::greater<>> ranked;
    for (const DataColumn& column : model.columns) {
        const std::vector<double>& values = column.values;
        if (!column.labels.empty() || values.size() != observation.observed.size() ||
            column.declaration->word() == observation.name ||
            !std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); })) {
            continue;
        }
        std::set<double> distinct;
        for (std::size_t row = 0; row < values.size() && distinct.size() < enough_values; ++row) {
            distinct.insert(values[row]);
        }
        if (distinct.size() > 2) {
            ranked.emplace(distinct.size(), &column);
        }
    }
    std::vector<const DataColumn*> columns;
    for (auto next = ranked.begin(); next != ranked.end() && columns.size() < most_tried; ++next) {
        columns.push_back(next->second);
    }
    return columns;
}

bool is_constant_in_each(const DataColumn& column, const RowSets& sets) {
    return std::all_of(sets.begin(), sets.end(), [&](const std::vector<std::size_t>& rows) {
        return std::all_of(rows.begin(), rows.end(), [&](std::size_t row) {
            return column.values[row] == column.values[rows[0]];
        });
    });
}

std::size_t count_distinct(const std::vector<std::string>& texts) {
    return std::set(texts.begin(), texts.end()).size();
}

/// Each set's values in a column that tells the sets apart. A few sets may take several columns.
/// Nothing if there are no such columns.
std::vector<std::string> names_of_sets(const WrittenModel& model, const RowSets& sets,
                                       std::size_t rows) {
    constexpr std::size_t most_crossed = 6;
    std::vector<std::string> names(sets.size());
    for (const DataColumn& column : model.columns) {
        if (sets.size() == 1 || column.values.size() != rows ||
            !is_constant_in_each(column, sets)) {
            continue;
        }
        std::vector<std::string> own;
        std::vector<std::string> crossed;
        for (std::size_t k = 0; k < sets.size(); ++k) {
            const double value = column.values[sets[k][0]];
            own.push_back(fmt::format("{} = {}", column.declaration->word(),
                                      column.labels.empty()
                                          ? fmt::format("{}", value)
                                          : column.labels[static_cast<std::size_t>(value) - 1]));
            crossed.push_back(names[k].empty() ? own[k] : names[k] + ", " + own[k]);
        }
        if (count_distinct(own) == sets.size()) {
            return own;
        }
        if (sets.size() <= most_crossed && count_distinct(crossed) > count_distinct(names)) {
            names = std::move(crossed);
        }
    }
    return count_distinct(names) == sets.size() ? names : std::vector<std::string>{};
}

std::vector<Curve> curves_in(const DataColumn& column, const ModelInputs& inputs,
                             const WrittenModel& model, std::size_t observation) {
    constexpr std::size_t least_rows_for_curve = 3;
    const auto freed = std::make_shared<WrittenModel>(write_out(inputs, column.declaration));
    WrittenObservation& formulas = freed->formulas[observation];
    if (!formulas.centre || !follows_freed_column(formulas.centre)) {
        return {};
    }
    const RowSets sets = rows_alike(formulas.centre);
    if (sets.empty() || sets.size() * least_rows_for_curve > column.values.size()) {
        return {};
    }
    if (rows_alike(formulas.outcome) != sets) {
        formulas.outcome = {};
    }
    const auto data = std::make_shared<const std::vector<double>>(column.values);
    std::vector<Curve> curves;
    for (std::string& name : names_of_sets(model, sets, column.values.size())) {
        Curve curve{std::string(column.declaration->word()), std::move(name), sets[curves.size()]};
        for (const std::size_t row : curve.rows) {
            curve.predictor.push_back(column.values[row]);
        }
        curve.forecast = [freed, data, observation, row = curve.rows[0]](
                             std::span<const double> points, std::uint64_t seed,
                             std::span<const double> predictor) {
            const DefaultFloatEnvironment environment;
            const auto [least, greatest] = std::minmax_element(data->begin(), data->end());
            for (const double x : predictor) {
                if (!(*least <= x && x <= *greatest)) {
                    throw model_error({}, fmt::format("{} lies outside the predictor's range", x));
                }
            }
            const std::vector<std::size_t> rows(predictor.size(), row);
            return forecast_at(*freed, observation, {rows, predictor, *data}, points, seed);
        };
        curves.push_back(std::move(curve));
    }
    return curves;
}

}  // namespace

std::vector<Curve> find_curves(const ModelInputs& inputs, const WrittenModel& model,
                               std::size_t observation) {
    const Expr centre = model.formulas.at(observation).centre;
    if (!centre || centre.unbroadcast().size() == 1) {
        return {};
    }
    for (const DataColumn* column : possible_predictors(model, model.observations[observation])) {
        try {
            if (std::vector<Curve> curves = curves_in(*column, inputs, model, observation);
                !curves.empty()) {
                return curves;
            }
        } catch (const ModelError&) {
            continue;  // The model needs this column to be constant, as an index or a length is.
        }
    }
    return {};
}

}  // namespace modelc
