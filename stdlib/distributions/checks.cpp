#include <fmt/core.h>

#include <algorithm>

#include "stdlib/distributions/builtin.hpp"

namespace modelc {
namespace {

Invalid fault(std::string message, std::size_t argument, std::size_t row, std::size_t rows) {
    if (rows > 1) {
        message += fmt::format(" (row {})", row + 1);
    }
    return {std::move(message), argument, row};
}

/// The rows that a constant stores: one if they are all the same, and none if it is no constant.
std::size_t known_rows(Expr x) { return x.is_constant() ? x.node().values.size() : 0; }

std::optional<Invalid> check_role(std::string_view family, const Role& role, Expr x,
                                  std::size_t argument) {
    for (std::size_t row = 0; row < known_rows(x); ++row) {
        if (const auto reason = objection_to(role.constraint, x.value(row))) {
            return fault(
                fmt::format("{}: {} is {}, but {}", family, role.meaning, x.value(row), *reason),
                argument, row, known_rows(x));
        }
    }
    return std::nullopt;
}

std::optional<Invalid> check_order(std::string_view name, Expr lo, Expr hi, bool may_meet,
                                   std::size_t argument) {
    const std::size_t rows =
        lo.is_constant() && hi.is_constant() ? std::max(known_rows(lo), known_rows(hi)) : 0;
    for (std::size_t row = 0; row < rows; ++row) {
        if (may_meet ? lo.value(row) > hi.value(row) : lo.value(row) >= hi.value(row)) {
            return fault(
                fmt::format("{}: the upper end is {}, but must be {} the lower end, {}", name,
                            hi.value(row), may_meet ? "at least" : "above", lo.value(row)),
                argument, row, rows);
        }
    }
    return std::nullopt;
}

std::optional<Invalid> check_increasing(std::string_view family, Expr x, std::size_t argument) {
    for (std::size_t row = 1; x.is_constant() && row < x.size(); ++row) {
        if (x.value(row) <= x.value(row - 1)) {
            return Invalid{
                fmt::format("{}: cutpoint {} is {}, but must be above the one before, {}", family,
                            row + 1, x.value(row), x.value(row - 1)),
                argument};
        }
    }
    return std::nullopt;
}

/// A circle has no tails, so a range is cut from the one turn that the distribution lives on.
std::optional<Invalid> check_turn(const Distribution& distribution, Expr lo, Expr hi) {
    const std::optional<Range> turn = shared_turn_of(distribution);
    const bool cuts = !lo.is_constant(-infinity) || !hi.is_constant(infinity);
    if (!turn || !cuts || covers(*turn, {lo.range().lo, hi.range().hi})) {
        return std::nullopt;
    }
    return Invalid{"von_mises: a truncation must lie within [mu - pi, mu + pi], whatever mu is",
                   lo.range().lo < turn->lo ? 0U : 1U};
}

std::optional<Invalid> check_mass(const Distribution& distribution, Expr lo, Expr hi) {
    if (as_builtin(distribution) == nullptr) {
        return std::nullopt;
    }
    const Expr log_kept = log_mass_between(distribution, lo, hi);
    const Range support = widest_support_of(distribution);
    const bool misses = distribution.is_discrete()
                            ? hi.range().hi < support.lo || lo.range().lo > support.hi
                            : hi.range().hi <= support.lo || lo.range().lo >= support.hi;
    const std::size_t rows = misses ? 1 : known_rows(log_kept);
    for (std::size_t row = 0; row < rows; ++row) {
        if (misses || log_kept.value(row) == -infinity) {
            const LawPtr law = law_of(distribution);
            const std::string range = lo.is_constant() && hi.is_constant()
                                          ? fmt::format("[{}, {}]", lo.value(row), hi.value(row))
                                          : "this range";
            return fault(fmt::format("truncation: {} has zero mass in {}",
                                     law ? law->describe() : "the distribution", range),
                         0, row, rows);
        }
    }
    return std::nullopt;
}

}  // namespace

std::optional<Invalid> check_arguments(const Family& family, std::span<const Expr> arguments) {
    for (std::size_t k = 0; k < arguments.size(); ++k) {
        const Role& role = family.roles[k];
        std::optional<Invalid> invalid = check_role(family.name, role, arguments[k], k);
        if (!invalid && role.above_previous) {
            invalid = check_order(family.name, arguments[k - 1], arguments[k], family.discrete, k);
        }
        if (!invalid && role.constraint == Constraint::increasing) {
            invalid = check_increasing(family.name, arguments[k], k);
        }
        if (invalid) {
            return invalid;
        }
        if (role.constraint == Constraint::weights && arguments[k].is_constant(0)) {
            return Invalid{
                fmt::format("{}: the weights are all 0, but one must be positive", family.name), k};
        }
    }
    return std::nullopt;
}

std::optional<Invalid> check_mixture(std::span<const Expr> weights,
                                     std::span<const DistributionPtr> components) {
    Expr total = weights[0].graph().constant(0);
    for (std::size_t k = 0; k < weights.size(); ++k) {
        const std::string meaning = fmt::format("weight {}", k + 1);
        if (auto invalid =
                check_role("mixture", {"w", meaning, Constraint::weights}, weights[k], k)) {
            return invalid;
        }
        total = total + weights[k];
    }
    for (std::size_t k = 1; k < components.size(); ++k) {
        if (components[k]->is_discrete() != components[0]->is_discrete()) {
            return Invalid{"mixture: the components must be all discrete or all continuous",
                           weights.size() + k};
        }
    }
    return check_role("mixture", {"w", "the sum of the weights", Constraint::positive}, total, 0);
}

std::optional<Invalid> check_truncation(const DistributionPtr& distribution, Expr lo, Expr hi) {
    auto invalid = check_role("truncation", {"lo", "the lower end", Constraint::any}, lo, 0);
    invalid = invalid ? invalid
                      : check_role("truncation", {"hi", "the upper end", Constraint::any}, hi, 1);
    invalid = invalid ? invalid : check_order("truncation", lo, hi, distribution->is_discrete(), 1);
    invalid = invalid ? invalid : check_turn(*distribution, lo, hi);
    return invalid ? invalid : check_mass(*distribution, lo, hi);
}

std::optional<Invalid> check_outcome(const Distribution& distribution, Expr x) {
    const Builtin* const builtin = as_builtin(distribution);
    if (builtin == nullptr || !x.is_constant()) {
        return std::nullopt;
    }
    const std::size_t rows = std::max(x.size(), builtin->rows());
    for (std::size_t row = 0; row < rows; ++row) {
        if (std::optional<std::string> reason = builtin->objection(x, row)) {
            return fault(std::move(*reason), 0, row, rows);
        }
    }
    return std::nullopt;
}

}  // namespace modelc
