#include "runtime/api/written/prior_transform.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <set>

namespace modelc {
namespace {

std::vector<Expr> parameter_outputs(const CompiledModel& model) {
    std::vector<Expr> roots;
    std::size_t column = 0;
    std::size_t next = 0;
    for (const Output& output : model.outputs) {
        if (next < model.parameters.size() && model.parameters[next].column == column) {
            roots.push_back(output.value);
            next += output.names.size();
        }
        column += output.names.size();
    }
    return roots;
}

/// Consecutive doubles have consecutive ranks.
std::int64_t rank_of_double(double x) {
    const auto rank = std::bit_cast<std::int64_t>(std::abs(x));
    return x < 0 ? -rank : rank;
}

double double_of_rank(std::int64_t rank) {
    return rank < 0 ? -std::bit_cast<double>(-rank) : std::bit_cast<double>(rank);
}

/// The least x with P(X <= x) >= u. The search keeps it between two doubles and bisects their
/// ranks. Once the ends are within a factor of about 2, it first tries some steps of false position
/// (the Illinois rule), which leave little to bisect.
double quantile_of(const Coordinate& coordinate, double u) {
    constexpr std::uint64_t one_binade = std::uint64_t{1} << 52U;
    const Law& law = *coordinate.law;
    const Range support = law.support();
    // It rises through 0 at the answer. Going by the nearer tail keeps the digits of a u near 1.
    const auto excess = [&](double x) {
        if (u <= 0.5) {
            return law.log_mass({support.lo, x}) - std::log(u);
        }
        const double above = coordinate.integer ? x + 1 : x;
        return above > support.hi ? infinity : std::log1p(-u) - law.log_mass({above, support.hi});
    };
    const auto value_at = [&](std::int64_t rank) {
        return coordinate.integer ? std::floor(double_of_rank(rank)) : double_of_rank(rank);
    };
    std::int64_t lo = rank_of_double(coordinate.domain.lo);
    std::int64_t hi = rank_of_double(coordinate.domain.hi);
    double at_lo = -infinity;
    double at_hi = infinity;
    bool was_below = false;
    for (int guesses = coordinate.integer ? 0 : 20; value_at(lo) < value_at(hi);) {
        const auto width = static_cast<std::uint64_t>(hi) - static_cast<std::uint64_t>(lo);
        std::int64_t next = std::midpoint(lo, hi);
        if (guesses > 0 && width <= one_binade && std::isfinite(at_hi - at_lo) && at_lo < at_hi) {
            const double guess = std::lerp(value_at(lo), value_at(hi), at_lo / (at_lo - at_hi));
            next = std::clamp(rank_of_double(guess), lo, hi - 1);
            --guesses;
        }
        const double found = excess(value_at(next));
        if (found == 0 && !coordinate.integer) {
            return value_at(next);
        }
        const bool is_below = found < 0;
        (is_below ? at_hi : at_lo) *= is_below == was_below ? 0.5 : 1;
        (is_below ? at_lo : at_hi) = found;
        (is_below ? lo : hi) = is_below ? next + 1 : next;
        was_below = is_below;
    }
    return value_at(hi);
}

/// Each parameter may have one coordinate at most, and that must have a law.
void require_transform(const CompiledModel& model) {
    std::set<std::string_view> names;
    for (const Coordinate& coordinate : model.coordinates) {
        const char* reason = nullptr;
        if (!coordinate.law) {
            reason = coordinate.improper ? "is flat" : "is given only by its density";
        } else if (!names.insert(coordinate.name).second) {
            reason = "is drawn from several variates";
        }
        if (reason != nullptr) {
            throw model_error(
                coordinate.span,
                fmt::format("the prior of {} {}, so it has no transform from the unit cube",
                            coordinate.name, reason),
                "use a built-in family as the prior, or a sampler that needs only the log density");
        }
    }
}

}  // namespace

PriorTransform::PriorTransform(const CompiledModel& model)
    : model_(model), parameters_(parameter_outputs(model), model.coordinates.size()) {}

std::vector<double> PriorTransform::at(std::span<const double> unit) const {
    require_transform(model_);
    const std::size_t given = model_.parameters.size();
    const std::size_t used = model_.coordinates.size();  // Fewer if the parameters have a set sum.
    std::vector<double> coordinates;
    for (std::size_t point = 0, count = count_points(unit, given); point < count; ++point) {
        for (std::size_t j = 0; j < used; ++j) {
            const double u = unit[point * given + j];
            if (!(u >= 0 && u <= 1)) {
                throw model_error({}, fmt::format("{} lies outside the unit cube", u));
            }
            coordinates.push_back(quantile_of(model_.coordinates[j], u));
        }
    }
    return parameters_.at(coordinates);
}

}  // namespace modelc
