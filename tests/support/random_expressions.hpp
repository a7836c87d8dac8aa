#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "core/graph/operators.hpp"
#include "core/numeric/random.hpp"
#include "tests/support/effort.hpp"

namespace modelc::testing {

inline std::size_t below(Random& random, std::size_t count) { return random() % count; }

/// Mostly everyday, sometimes 0, an integer, or of any size.
inline double random_number(Random& random) {
    switch (below(random, 12)) {
        case 0:
            return 0;
        case 1:
            return std::round(3 * random.normal());
        case 2:
            return random.normal() * std::exp(12 * random.normal());
        default:
            return 2 * random.normal();
    }
}

/// A side of any width inside the domain, which now and then reaches the domain's ends.
inline Range random_side(Random& random, Range domain, bool integer) {
    const double centre =
        std::clamp(domain.lo > 0 ? std::abs(random_number(random)) : random_number(random),
                   domain.lo, domain.hi);
    const double half = std::exp(2 * random.normal() - 1.5);
    Range side{below(random, 12) == 0 ? domain.lo : std::max(centre - half, domain.lo),
               below(random, 12) == 0 ? domain.hi : std::min(centre + half, domain.hi)};
    return integer ? Range{std::floor(side.lo), std::floor(side.hi)} : side;
}

/// Often an end, since bounds are tightest there.
inline double random_inside(Random& random, Range side, bool integer = false) {
    const double reach = std::exp(4 * random.exponential() - 1);
    const double lo = side.lo > -largest ? side.lo : std::min(side.hi, 0.0) - reach;
    const double hi = side.hi < largest ? side.hi : std::max(side.lo, 0.0) + reach;
    const std::size_t choice = below(random, 6);
    const double x = choice == 0   ? lo
                     : choice == 1 ? hi
                                   : std::clamp(std::lerp(lo, hi, random.uniform()), lo, hi);
    return integer ? std::round(x) : x;
}

/// Expressions over every function in the table, in three real coordinates and one integer.
class RandomExpressions {
public:
    static constexpr std::size_t dimension = 4;
    static constexpr Range domain{-largest, largest};

    RandomExpressions(Graph& graph, Random& random)
        : graph_(graph), random_(random), rows_(2 + below(random, 10)) {}

    static bool is_integer(std::size_t coordinate) { return coordinate == dimension - 1; }

    Expr parameter() {
        const std::size_t j = below(random_, dimension);
        return graph_.parameter(j, domain, is_integer(j));
    }

    Expr column() {
        std::vector<double> values(rows_);
        std::generate(values.begin(), values.end(), [&] { return random_number(random_); });
        return graph_.constant(values);
    }

    Expr make(int depth) {
        if (depth == 0) {
            return leaf();
        }
        const std::size_t choice = below(random_, 20);
        if (choice == 0) {
            return sum(make(depth - 1));
        }
        const Function& chosen =
            choice < 8 ? function(static_cast<Op>(below(random_, 4)))
            : choice < 17
                ? function(static_cast<Op>(below(random_, static_cast<std::size_t>(Op::hull))))
                : any_function();
        std::vector<Expr> arguments;
        arguments.reserve(chosen.arity);
        for (std::size_t k = 0; k < chosen.arity; ++k) {
            arguments.push_back(make(static_cast<int>(below(random_, 3)) == 0 ? 0 : depth - 1));
        }
        return graph_.apply(chosen, arguments);
    }

    Box box() {
        Box sides;
        for (std::size_t j = 0; j < dimension; ++j) {
            sides.push_back(random_side(random_, domain, is_integer(j)));
        }
        return sides;
    }

    std::vector<double> point(const Box& sides) {
        std::vector<double> x;
        x.reserve(dimension);
        for (std::size_t j = 0; j < dimension; ++j) {
            x.push_back(random_inside(random_, sides[j], is_integer(j)));
        }
        return x;
    }

private:
    /// hull and within carry claims that random arguments would not honour.
    const Function& any_function() {
        const Function& chosen = functions()[below(random_, functions().size())];
        return chosen.op == Op::hull || chosen.op == Op::within ? function(Op::add) : chosen;
    }

    Expr leaf() {
        switch (below(random_, 10)) {
            case 0:
                return graph_.constant(random_number(random_));
            case 1:
            case 2:
                return column();
            case 3:
                return graph_.linear(
                    std::vector{column(), column(), parameter(), column(), parameter()});
            case 4: {
                std::vector<std::size_t> picks(rows_);
                std::generate(picks.begin(), picks.end(), [&] { return below(random_, 3); });
                return graph_.stack(std::vector{parameter(), exp(parameter()), graph_.constant(1)},
                                    picks);
            }
            default:
                return parameter();
        }
    }

    Graph& graph_;
    Random& random_;
    std::size_t rows_;
};

inline Box as_box(const std::vector<double>& point) {
    Box box;
    for (const double x : point) {
        box.push_back({x, x});
    }
    return box;
}

/// For the messages of failed checks.
inline std::string spell(Expr x) {
    if (x.kind() == Kind::parameter) {
        return "x" + std::to_string(x.node().index);
    }
    if (x.is_constant()) {
        return x.size() == 1 ? std::to_string(x.value()) : "column";
    }
    std::string text(x.kind() == Kind::apply   ? x.node().function->name
                     : x.kind() == Kind::sum   ? "sum"
                     : x.kind() == Kind::stack ? "stack"
                                               : "linear");
    for (std::size_t k = 0; k < x.arity(); ++k) {
        text += (k == 0 ? "(" : ", ") + spell(x.argument(k));
    }
    return text + ")";
}

}  // namespace modelc::testing
