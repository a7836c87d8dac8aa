#include "compiler/rewrite/groups/row_expansion.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

/// A curve has a factor for each row. A hierarchy has a few in all.
constexpr std::size_t most_factors = 48;

}  // namespace

void collect_addends(std::vector<Addend>& addends) {
    const auto key = [](const Addend& s) { return std::pair(s.latent, s.factor); };
    std::sort(addends.begin(), addends.end(), [&](const Addend& a, const Addend& b) {
        return std::pair(key(a), a.coefficient) < std::pair(key(b), b.coefficient);
    });
    std::size_t kept = 0;
    for (std::size_t k = 0; k < addends.size();) {
        Addend total = addends[k];
        long double value = 0;
        long double size = 0;
        for (; k < addends.size() && key(addends[k]) == key(total); ++k) {
            value += addends[k].coefficient;
            size += std::abs(addends[k].coefficient);
        }
        total.coefficient = static_cast<double>(value);
        if (std::abs(value) > (total.is_constant() ? 0 : 4 * epsilon * size)) {
            addends[kept++] = total;
        }
    }
    addends.resize(kept);
}

RowExpansion::RowExpansion(Graph& graph, std::unordered_map<NodeId, int> degree_of,
                           std::size_t most_steps)
    : graph_(graph), degrees_(std::move(degree_of)), steps_left_(most_steps) {}

bool RowExpansion::expand(Expr x, std::size_t row, double weight, std::vector<Addend>& addends) {
    const std::size_t first = addends.size();
    for (waiting_.assign(1, {x, row, {.coefficient = weight}}); !waiting_.empty(); --steps_left_) {
        const Branch branch = waiting_.back();
        waiting_.pop_back();
        if (steps_left_ == 0 || (branch.times.coefficient != 0 && !step(branch, addends))) {
            return false;
        }
    }
    return std::all_of(addends.begin() + static_cast<std::ptrdiff_t>(first), addends.end(),
                       [](const Addend& s) { return std::isfinite(s.coefficient); });
}

bool RowExpansion::step(const Branch& branch, std::vector<Addend>& addends) {
    const auto& [x, row, by] = branch;
    switch (x.kind()) {
        case Kind::parameter:
            if (has_latent(x)) {
                addends.push_back({x.node().index, by.factor, by.coefficient});
                return true;
            }
            return add_whole(branch, addends);
        case Kind::stack:
            waiting_.push_back({x.argument(x.pick(row)), 0, by});
            return true;
        case Kind::sum:
            if (!has_latent(x)) {
                return add_whole(branch, addends);
            }
            for (std::size_t k = 0; k < x.argument(0).size(); ++k) {
                waiting_.push_back({x.argument(0), k, by});
            }
            return true;
        case Kind::linear:
            waiting_.push_back({x.argument(0), row, by});
            for (std::size_t k = 1; k < x.arity(); k += 2) {
                const double coefficient = by.coefficient * x.argument(k).value(row);
                waiting_.push_back({x.argument(k + 1), row, {by.latent, by.factor, coefficient}});
            }
            return true;
        case Kind::apply:
            return step_through_function(branch, addends);
        default:
            return add_whole(branch, addends);
    }
}

bool RowExpansion::step_through_function(const Branch& branch, std::vector<Addend>& addends) {
    const Expr x = branch.x;
    const auto follow = [&](std::size_t k, std::optional<Addend> multiplier, int power = 1) {
        const std::optional<Addend> by = times(branch.times, multiplier, power);
        if (by) {
            waiting_.push_back({x.argument(k), branch.row, *by});
        }
        return by.has_value();
    };
    const Addend plus{.coefficient = 1};
    const Addend minus{.coefficient = -1};
    switch (x.node().function->op) {
        case Op::add:
        case Op::subtract:
            return follow(0, plus) && follow(1, x.is(Op::add) ? plus : minus);
        case Op::negate:
            return follow(0, minus);
        case Op::multiply: {
            // A scalar is one factor, where the rows of a vector would each be another.
            const bool is_vector_by_scalar = !has_latent(x) && !x.argument(0).is_constant() &&
                                             x.argument(0).unbroadcast().size() > 1 &&
                                             x.argument(1).unbroadcast().size() == 1;
            const std::size_t k = has_latent(x.argument(0)) || is_vector_by_scalar ? 0 : 1;
            return follow(k, separate(x.argument(1 - k), branch.row));
        }
        case Op::divide:
            return follow(0, separate(x.argument(1), branch.row), -1);
        case Op::select: {
            const Expr condition = x.argument(0).unbroadcast();
            const Expr otherwise = x.argument(2);
            if (condition.is_finite_constant()) {
                return follow(condition.value(branch.row) != 0 ? 1 : 2, plus);
            }
            if (condition.size() == 1 && otherwise.is_constant() && otherwise.range().empty()) {
                conditions_.insert(condition.id());
                return follow(1, plus);
            }
            return add_whole(branch, addends);
        }
        default:
            return add_whole(branch, addends);
    }
}

bool RowExpansion::add_whole(const Branch& branch, std::vector<Addend>& addends) {
    const std::optional<Addend> whole = times(branch.times, separate(branch.x, branch.row), 1);
    if (whole) {
        addends.push_back(*whole);
    }
    return whole.has_value();
}

std::optional<Addend> RowExpansion::separate(Expr x, std::size_t row) {
    if (x.is_constant()) {
        return Addend{.coefficient = x.value(row)};
    }
    if (x.size() > 1) {
        return separate_anew(x, row);
    }
    if (const auto known = scalars_.find(x.id()); known != scalars_.end()) {
        return known->second;
    }
    const std::optional<Addend> found = separate_anew(x, 0);
    return scalars_[x.id()] = found;
}

std::optional<Addend> RowExpansion::separate_anew(Expr x, std::size_t row) {
    // A long product is left whole, which keeps the recursion shallow.
    constexpr std::size_t most_depth = 24;
    if (x.kind() == Kind::noise || has_latent(x)) {
        return std::nullopt;
    }
    if (x.kind() == Kind::stack) {
        return separate(x.argument(x.pick(row)), 0);
    }
    if ((x.is(Op::multiply) || x.is(Op::divide) || x.is(Op::negate)) && depth_ < most_depth) {
        ++depth_;
        const std::optional<Addend> a = separate(x.argument(0), row);
        const std::optional<Addend> b =
            x.is(Op::negate) || !a ? Addend{.coefficient = -1} : separate(x.argument(1), row);
        --depth_;
        return a ? times(*a, b, x.is(Op::divide) ? -1 : 1) : std::nullopt;
    }
    const Expr scalar = x.size() == 1 ? x : take_row(x, row);
    return scalar.is_constant() ? Addend{.coefficient = scalar.value()}
                                : numbered({{scalar.id(), 1}});
}

std::optional<Addend> RowExpansion::times(Addend a, std::optional<Addend> b, int power) {
    if (!b) {
        return std::nullopt;
    }
    a.coefficient = power > 0 ? a.coefficient * b->coefficient : a.coefficient / b->coefficient;
    if (b->factor == 0) {
        return a;
    }
    const std::tuple key{a.factor, b->factor, power};
    if (!products_.contains(key)) {
        Powers powers = factors_[a.factor];
        for (const auto& [node, own] : factors_[b->factor]) {
            if ((powers[node] += power * own) == 0) {
                powers.erase(node);
            }
        }
        const std::optional<Addend> product = numbered(powers);
        if (!product) {
            return std::nullopt;
        }
        products_[key] = product->factor;
    }
    a.factor = products_[key];
    return a;
}

std::optional<Addend> RowExpansion::numbered(const Powers& powers) {
    const auto number = static_cast<std::size_t>(
        std::find(factors_.begin(), factors_.end(), powers) - factors_.begin());
    if (number == most_factors) {
        return std::nullopt;
    }
    if (number == factors_.size()) {
        factors_.push_back(powers);
    }
    return Addend{.factor = number, .coefficient = 1};
}

Expr RowExpansion::factor(std::size_t number) const {
    Expr product = graph_.constant(1);
    for (const auto& [node, exponent] : factors_[number]) {
        const Expr raised = power(Expr(graph_, node), static_cast<double>(std::abs(exponent)));
        product = exponent > 0 ? product * raised : product / raised;
    }
    return product;
}

}  // namespace modelc
