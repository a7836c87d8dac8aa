#include "runtime/api/written/prior_transform.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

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

/// The least x with P(X <= x) >= u, by at most 64 bisections of the doubles. Each half of the
/// range of u goes by its own tail, which keeps the digits of a u near 1.
double quantile_of(const Coordinate& coordinate, double u) {
    const Law& law = *coordinate.law;
    const Range support = law.support();
    const double log_tail = u <= 0.5 ? std::log(u) : std::log1p(-u);
    const auto value_at = [&](std::int64_t rank) {
        return coordinate.integer ? std::floor(double_of_rank(rank)) : double_of_rank(rank);
    };
    std::int64_t lo = rank_of_double(coordinate.domain.lo);
    std::int64_t hi = rank_of_double(coordinate.domain.hi);
    while (value_at(lo) < value_at(hi)) {
        const std::int64_t middle = std::midpoint(lo, hi);
        const double x = value_at(middle);
        const double above = coordinate.integer ? x + 1 : x;
        const bool is_enough =
            u <= 0.5 ? law.log_mass({support.lo, x}) >= log_tail
                     : above > support.hi || law.log_mass({above, support.hi}) <= log_tail;
        if (is_enough) {
            hi = middle;
        } else {
            lo = middle + 1;
        }
    }
    return value_at(hi);
}

void require_transform(const CompiledModel& model) {
    for (std::size_t j = 0; j < model.coordinates.size(); ++j) {
        const Coordinate& coordinate = model.coordinates[j];
        const char* reason = nullptr;
        if (!coordinate.law) {
            reason = coordinate.improper ? "is flat" : "is given only by its density";
        } else if (j > 0 && coordinate.name == model.coordinates[j - 1].name) {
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
