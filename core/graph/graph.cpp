#include "core/graph/graph.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "core/graph/facts.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/routines/routine.hpp"
#include "core/graph/simplify.hpp"

namespace modelc {
namespace {

std::size_t hash_of(const Node& node) {
    auto hash = static_cast<std::uint64_t>(node.kind);
    const auto mix = [&](std::uint64_t word) {
        constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15U;
        hash = (std::rotl(hash, 27) ^ word) * golden_ratio;
    };
    mix(std::bit_cast<std::uintptr_t>(node.function));
    mix(node.size);
    mix(node.index);
    std::for_each(node.arguments.begin(), node.arguments.end(), mix);
    for (const double value : node.values) {
        mix(std::bit_cast<std::uint64_t>(value));
    }
    return hash;
}

bool same_bits(double a, double b) {
    return std::bit_cast<std::uint64_t>(a) == std::bit_cast<std::uint64_t>(b);
}

bool same_node(const Node& a, const Node& b) {
    const bool same_domain =
        a.kind != Kind::parameter ||
        (a.range.lo == b.range.lo && a.range.hi == b.range.hi && a.integer == b.integer);
    return a.kind == b.kind && a.function == b.function && a.size == b.size && a.index == b.index &&
           a.arguments == b.arguments && same_domain &&
           std::equal(a.values.begin(), a.values.end(), b.values.begin(), b.values.end(),
                      same_bits);
}

Node variable_node(Kind kind, std::size_t index, std::size_t size, Range domain, bool integer) {
    return {.kind = kind,
            .size = size,
            .index = index,
            .range = {domain.lo, domain.hi},
            .integer = integer,
            .finite = true,
            .positive = domain.lo > 0};
}

std::size_t common_size(std::span<const Expr> arguments) {
    std::size_t size = 1;
    for (const Expr argument : arguments) {
        size = std::max(size, argument.size());
    }
    return size;
}

std::vector<NodeId> ids_of(std::span<const Expr> arguments) {
    std::vector<NodeId> ids(arguments.size());
    std::transform(arguments.begin(), arguments.end(), ids.begin(), [](Expr x) { return x.id(); });
    return ids;
}

bool all_constant(std::span<const Expr> arguments) {
    return std::all_of(arguments.begin(), arguments.end(), [](Expr x) { return x.is_constant(); });
}

std::vector<double> fold(const Function& function, std::span<const Expr> arguments) {
    std::vector<double> values(common_size(arguments));
    std::array<const std::vector<double>*, max_arity> columns{};
    for (std::size_t k = 0; k < arguments.size(); ++k) {
        columns[k] = &arguments[k].node().values;
    }
    std::array<double, max_arity> row{};
    for (std::size_t i = 0; i < values.size(); ++i) {
        for (std::size_t k = 0; k < arguments.size(); ++k) {
            row[k] = (*columns[k])[columns[k]->size() == 1 ? 0 : i];
        }
        values[i] = function.value(row.data());
    }
    return values;
}

/// Knuth's two-sum recovers the error of each addition, so that none builds up over the rows.
double compensated_sum(std::span<const double> values) {
    long double total = 0;
    long double lost = 0;
    for (const double x : values) {
        const long double next = total + x;
        const long double added = next - total;
        lost += (total - (next - added)) + (x - added);
        total = next;
    }
    return static_cast<double>(std::isfinite(total) ? total + lost : total);
}

}  // namespace

Expr Expr::unbroadcast() const {
    if (size() == 1 || node().values.size() != 1) {
        return *this;
    }
    return is_constant() ? graph_->constant(value()) : argument(0);
}

Expr Graph::constant(double value, std::size_t size) {
    return intern({.kind = Kind::constant, .size = size, .values = {value}});
}

Expr Graph::constant(std::vector<double> values) {
    if (std::all_of(values.begin(), values.end(),
                    [&](double x) { return same_bits(x, values[0]); })) {
        return constant(values[0], values.size());
    }
    const std::size_t size = values.size();
    return intern({.kind = Kind::constant, .size = size, .values = std::move(values)});
}

Expr Graph::parameter(std::size_t index, Range domain, bool integer) {
    return intern(variable_node(Kind::parameter, index, 1, domain, integer));
}

Expr Graph::noise(std::size_t index, std::size_t size, Range domain, bool integer) {
    return intern(variable_node(Kind::noise, index, size, domain, integer));
}

Expr Graph::apply(const Function& function, std::span<const Expr> arguments) {
    std::array<Expr, max_arity> storage;
    std::transform(arguments.begin(), arguments.end(), storage.begin(),
                   [](Expr x) { return x.unbroadcast(); });
    const std::span<Expr> plain(storage.data(), arguments.size());
    order_arguments(function.op, plain);

    Expr result;
    if (is_opaque(function)) {
        result = fold_opaque(function, plain);
    } else if (function.op != Op::hull && all_constant(plain)) {
        result = constant(fold(function, plain));
    } else {
        result = simplify(function, plain);
    }
    if (!result) {
        result = intern({.kind = Kind::apply,
                         .function = &function,
                         .size = common_size(plain),
                         .arguments = ids_of(plain)});
        const Range range = result.range();
        if (result.node().integer && range.total && range.lo == range.hi) {
            result = constant(range.lo);
        }
    }
    return broadcast(result, common_size(arguments));
}

Expr Graph::stack(std::span<const Expr> scalars, std::span<const std::size_t> picks) {
    Node node{.kind = Kind::stack, .size = picks.empty() ? scalars.size() : picks.size()};
    std::unordered_map<NodeId, std::size_t> places;
    std::vector<Expr> used;
    for (std::size_t row = 0; row < node.size; ++row) {
        const Expr scalar = scalars[picks.empty() ? row : picks[row]];
        const auto [place, added] = places.try_emplace(scalar.id(), used.size());
        if (added) {
            used.push_back(scalar);
        }
        node.values.push_back(static_cast<double>(place->second));
    }
    if (used.size() == 1) {
        return broadcast(used[0], node.size);
    }
    if (all_constant(used)) {
        for (double& value : node.values) {
            value = used[static_cast<std::size_t>(value)].value();
        }
        return constant(std::move(node.values));
    }
    node.arguments = ids_of(used);
    return intern(std::move(node));
}

Expr Graph::sum(Expr x) {
    if (x.size() == 1) {
        return x;
    }
    if (x.unbroadcast() != x) {
        return static_cast<double>(x.size()) * x.unbroadcast();
    }
    if (x.is_constant()) {
        return constant(compensated_sum(x.node().values));
    }
    return intern({.kind = Kind::sum, .arguments = {x.id()}});
}

Expr Graph::linear(std::span<const Expr> arguments) {
    std::vector<Expr> fused{arguments[0].unbroadcast()};
    std::vector<Expr> others;
    for (std::size_t k = 1; k < arguments.size(); k += 2) {
        const Expr coefficient = arguments[k].unbroadcast();
        if (arguments[k + 1].kind() != Kind::parameter) {
            others.push_back(coefficient * arguments[k + 1]);
        } else if (!coefficient.is_constant(0)) {
            fused.insert(fused.end(), {coefficient, arguments[k + 1]});
        }
    }
    Expr result =
        fused.size() == 1
            ? fused[0]
            : intern(
                  {.kind = Kind::linear, .size = common_size(fused), .arguments = ids_of(fused)});
    for (const Expr other : others) {
        result = result + other;
    }
    return broadcast(result, common_size(arguments));
}

Expr Graph::broadcast(Expr x, std::size_t size) {
    if (x.size() == size) {
        return x;
    }
    return x.is_constant()
               ? constant(x.value(), size)
               : intern({.kind = Kind::stack, .size = size, .arguments = {x.id()}, .values = {0}});
}

Expr Graph::intern(Node node) {
    const std::size_t hash = hash_of(node);
    const auto [first, last] = by_hash_.equal_range(hash);
    for (auto entry = first; entry != last; ++entry) {
        if (same_node(nodes_[entry->second], node)) {
            return {*this, entry->second};
        }
    }
    if (node.kind == Kind::apply && is_opaque(*node.function)) {
        derive_opaque_facts(*this, node);
    } else {
        derive_facts(*this, node);
    }
    const auto id = static_cast<NodeId>(nodes_.size());
    stored_values_ += node.routine_call ? node.routine_call->ranges.size() : node.values.size();
    nodes_.push_back(std::move(node));
    by_hash_.emplace(hash, id);
    return {*this, id};
}

}  // namespace modelc
