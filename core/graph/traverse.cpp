#include "core/graph/traverse.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace modelc {
namespace {

constexpr std::size_t usual_nodes = 32;

constexpr auto is_earlier = [](Expr a, Expr b) { return a.id() < b.id(); };

template <class Enter>
std::vector<Expr> reachable_through(std::span<const Expr> roots, Enter enter) {
    std::vector<Expr> found;
    found.reserve(usual_nodes);
    std::vector<bool> seen(roots.empty() ? 0 : roots[0].graph().size());
    const auto visit = [&](Expr x) {
        if (!seen[x.id()] && enter(x)) {
            seen[x.id()] = true;
            found.push_back(x);
        }
    };
    std::for_each(roots.begin(), roots.end(), visit);
    for (std::size_t next = 0; next < found.size();) {
        const Expr x = found[next++];
        for (std::size_t k = 0; k < x.arity(); ++k) {
            visit(x.argument(k));
        }
    }
    std::sort(found.begin(), found.end(), is_earlier);
    return found;
}

/// Rebuilds the listed nodes in order. Arguments that are not listed stay as they are.
std::vector<Expr> transform_nodes(Graph& graph, std::span<const Expr> nodes,
                                  std::span<const Expr> roots, const Replace& replace) {
    std::vector<Expr> images;
    images.reserve(nodes.size());
    const auto image_of = [&](Expr x) {
        const std::size_t place = place_among(nodes, x);
        return place < nodes.size() ? images[place] : x;
    };
    std::vector<Expr> arguments;
    for (const Expr x : nodes) {
        arguments.clear();
        bool changed = &x.graph() != &graph;
        for (std::size_t k = 0; k < x.arity(); ++k) {
            arguments.push_back(image_of(x.argument(k)));
            changed = changed || arguments.back() != x.argument(k);
        }
        const Expr replacement = replace ? replace(x, arguments) : Expr{};
        images.push_back(replacement ? replacement : changed ? rebuild(graph, x, arguments) : x);
    }
    std::vector<Expr> results(roots.size());
    std::transform(roots.begin(), roots.end(), results.begin(), image_of);
    return results;
}

Expr stack_rows(Graph& graph, Expr x, std::span<const Expr> scalars,
                std::vector<std::size_t> rows) {
    for (std::size_t& row : rows) {
        row = x.pick(row);
    }
    return graph.stack(scalars, rows);
}

}  // namespace

std::vector<Expr> reachable(std::span<const Expr> roots) {
    return reachable_through(roots, [](Expr) { return true; });
}

std::size_t place_among(std::span<const Expr> nodes, Expr x) {
    const auto found = std::lower_bound(nodes.begin(), nodes.end(), x, is_earlier);
    return found != nodes.end() && *found == x ? static_cast<std::size_t>(found - nodes.begin())
                                               : nodes.size();
}

std::vector<std::size_t> parameters_of(std::span<const Expr> roots) {
    std::vector<std::size_t> indices;
    for (const Expr node : reachable(roots)) {
        if (node.kind() == Kind::parameter) {
            indices.push_back(node.node().index);
        }
    }
    std::sort(indices.begin(), indices.end());
    return indices;
}

std::vector<Expr> vectors_under(Expr x) {
    return reachable_through({&x, 1}, [](Expr node) { return node.size() > 1; });
}

Expr rebuild(Graph& graph, Expr x, std::span<const Expr> arguments) {
    const Node& node = x.node();
    const Range domain{node.range.lo, node.range.hi};
    switch (node.kind) {
        case Kind::constant:
            return node.values.size() == 1 ? graph.constant(node.values[0], node.size)
                                           : graph.constant(node.values);
        case Kind::parameter:
            return graph.parameter(node.index, domain, node.integer);
        case Kind::noise:
            return graph.noise(node.index, node.size, domain, node.integer);
        case Kind::stack: {
            std::vector<std::size_t> rows(node.size);
            std::iota(rows.begin(), rows.end(), 0);
            return stack_rows(graph, x, arguments, std::move(rows));
        }
        case Kind::sum:
            return graph.sum(arguments[0]);
        case Kind::linear:
            return graph.linear(arguments);
        case Kind::apply:
            break;
    }
    return graph.apply(*node.function, arguments);
}

std::vector<Expr> transform(Graph& graph, std::span<const Expr> roots, const Replace& replace) {
    return transform_nodes(graph, reachable(roots), roots, replace);
}

Expr substitute(Expr x, Expr from, Expr to) {
    return transform(x.graph(), {&x, 1}, [&](Expr node, std::span<const Expr>) {
        return node == from ? to : Expr{};
    })[0];
}

Expr take_rows(Expr x, std::span<const std::size_t> rows) {
    Graph& graph = x.graph();
    const auto take_from_leaf = [&](Expr node, std::span<const Expr> arguments) -> Expr {
        if (node.kind() == Kind::noise) {
            throw std::logic_error("rows of noise cannot be taken");
        }
        if (node.kind() == Kind::stack) {
            return stack_rows(graph, node, arguments, {rows.begin(), rows.end()});
        }
        if (!node.is_constant()) {
            return {};
        }
        std::vector<double> values(rows.size());
        std::transform(rows.begin(), rows.end(), values.begin(),
                       [&](std::size_t row) { return node.value(row); });
        return graph.constant(std::move(values));
    };
    return graph.broadcast(transform_nodes(graph, vectors_under(x), {&x, 1}, take_from_leaf)[0],
                           rows.size());
}

}  // namespace modelc
