#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/graph/graph.hpp"

namespace modelc {

/// Every node under the roots, once each, arguments first.
std::vector<Expr> reachable(std::span<const Expr> roots);
inline std::vector<Expr> reachable(Expr root) { return reachable({&root, 1}); }

/// Where x is in such a list; its length if x is not in it.
std::size_t place_among(std::span<const Expr> nodes, Expr x);

/// The coordinates that x depends on, in increasing order.
std::vector<std::size_t> parameters_of(std::span<const Expr> roots);
inline std::vector<std::size_t> parameters_of(Expr x) { return parameters_of({&x, 1}); }

/// The vectors that x is made of row by row, itself included, arguments first.
std::vector<Expr> vectors_under(Expr x);

/// A node like `x` in `graph`, on other arguments.
Expr rebuild(Graph& graph, Expr x, std::span<const Expr> arguments);

/// Sees each node with its new arguments. Returns a replacement, or no expression to keep it.
using Replace = std::function<Expr(Expr node, std::span<const Expr> arguments)>;

/// Rebuilds the roots from the leaves up, in `graph`, which may be their own.
std::vector<Expr> transform(Graph& graph, std::span<const Expr> roots, const Replace& replace);

/// x with one node replaced.
Expr substitute(Expr x, Expr from, Expr to);

/// The given rows of x, counted from 0. One row gives a scalar. x must hold no noise.
Expr take_rows(Expr x, std::span<const std::size_t> rows);
inline Expr take_row(Expr x, std::size_t row) { return take_rows(x, {&row, 1}); }

}  // namespace modelc
