#include "stdlib/distributions/conditions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/graph/traverse.hpp"

namespace modelc {

Expr guarded(const Conditions& conditions, Expr x, double otherwise) {
    for (auto condition = conditions.rbegin(); condition != conditions.rend(); ++condition) {
        x = select(*condition, x, otherwise);
    }
    return x;
}

void add_conditions(Conditions& conditions, Constraint constraint, Expr x) {
    // Elsewhere an infinite argument is an overflow, and the formulas give it no density.
    if (x.is_constant() && constraint == Constraint::increasing) {
        conditions.push_back(less(sum(abs(x)), infinity));
    } else if (x.is_constant() && constraint != Constraint::any &&
               constraint != Constraint::weights) {
        conditions.push_back(less(constraint == Constraint::log_scale ? x : abs(x), infinity));
    }
    switch (constraint) {
        case Constraint::positive:
            conditions.push_back(less(0.0, x));
            break;
        case Constraint::proportion:
            conditions.push_back(less(0.0, x));
            conditions.push_back(less(x, 1.0));
            break;
        case Constraint::increasing:
            for (std::size_t row = 1; row < x.size(); ++row) {
                conditions.push_back(less(take_row(x, row - 1), take_row(x, row)));
            }
            break;
        case Constraint::probability:
            conditions.push_back(less_equal(x, 1.0));
            [[fallthrough]];
        case Constraint::non_negative:
            conditions.push_back(less_equal(0.0, x));
            break;
        case Constraint::count:
            conditions.push_back(less_equal(0.0, x));
            [[fallthrough]];
        case Constraint::integer:
            if (!x.node().integer) {
                conditions.push_back(call("is_integer", {x}));
            }
            break;
        case Constraint::weights:
            conditions.push_back(equal(sum(less(x, 0.0)), 0.0));
            if (x.is_constant() || !sums_to_one(elements_of(x))) {
                conditions.push_back(less(0.0, sum(x)));
            }
            break;
        case Constraint::any:
        case Constraint::log_scale:
        case Constraint::finite:
            if (x.is_constant()) {
                conditions.push_back(equal(x, x));
            }
    }
}

Expr meets(Constraint constraint, Expr x) {
    Graph& graph = x.graph();
    Conditions conditions;
    if (constraint == Constraint::any) {
        conditions.push_back(less_equal(-infinity, x));
    } else if (!x.range().total || !x.node().finite) {
        const Expr is_finite = less(constraint == Constraint::log_scale ? x : abs(x), infinity);
        const bool is_whole =
            constraint == Constraint::weights || constraint == Constraint::increasing;
        conditions.push_back(is_whole ? equal(sum(negation(is_finite)), 0.0) : is_finite);
    }
    add_conditions(conditions, constraint, x);
    Expr all = graph.constant(1);
    for (const Expr condition : conditions) {
        all = both(all, condition);
    }
    return all;
}

Conditions conditions_of(const Support& support, Expr x) {
    Conditions conditions;
    if (support.lo && !support.lo.is_constant(-infinity)) {
        conditions.push_back(support.open_below ? less(support.lo, x) : less_equal(support.lo, x));
    }
    if (support.hi && !support.hi.is_constant(infinity)) {
        conditions.push_back(support.open_above ? less(x, support.hi) : less_equal(x, support.hi));
    }
    return conditions;
}

bool never_hold(const Conditions& conditions) {
    return std::any_of(conditions.begin(), conditions.end(),
                       [](Expr condition) { return !(condition.range().hi > 0); });
}

std::optional<std::string_view> objection_to(Constraint constraint, double x) {
    const auto unless = [](bool holds, std::string_view reason) {
        return holds ? std::nullopt : std::optional(reason);
    };
    const bool whole = std::isfinite(x) && x == std::floor(x);
    if (std::isnan(x)) {
        return "must be a number";
    }
    switch (constraint) {
        case Constraint::positive:
            return x > 0 ? unless(x < infinity, "must be finite") : "must be positive";
        case Constraint::non_negative:
        case Constraint::weights:
            return x >= 0 ? unless(x < infinity, "must be finite") : "must not be negative";
        case Constraint::probability:
            return unless(0 <= x && x <= 1, "must be between 0 and 1");
        case Constraint::proportion:
            return unless(0 < x && x < 1, "must be above 0 and below 1");
        case Constraint::integer:
            return unless(whole, "must be an integer");
        case Constraint::count:
            if (x > 0x1p53) {
                return "must be at most 2^53";
            }
            return x >= 0 ? unless(whole, "must be an integer") : "must not be negative";
        case Constraint::log_scale:
            return unless(x <= 709, "must be at most 709, or the rate overflows");
        case Constraint::finite:
        case Constraint::increasing:
            return unless(std::isfinite(x), "must be finite");
        case Constraint::any:
            break;
    }
    return std::nullopt;
}

std::optional<std::string> objection_to(const Support& support, Expr x, std::size_t row) {
    const double value = x.value(row);
    if (support.lo && support.lo.is_constant()) {
        const double lo = support.lo.value(row);
        if (support.open_below && value <= lo) {
            return lo == 0 ? "must be positive" : fmt::format("must be above {}", lo);
        }
        if (value < lo) {
            return lo == 0 ? "must not be negative" : fmt::format("must be at least {}", lo);
        }
    }
    if (support.hi && support.hi.is_constant()) {
        const double hi = support.hi.value(row);
        if (support.open_above ? value >= hi : value > hi) {
            return fmt::format("must be {} {}", support.open_above ? "below" : "at most", hi);
        }
    }
    return std::nullopt;
}

}  // namespace modelc
