#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <span>
#include <unordered_map>
#include <vector>

#include "core/numeric/box.hpp"
#include "core/numeric/function.hpp"

namespace modelc {

class Graph;
struct RoutineCall;

enum class Kind : std::uint8_t {
    constant,   ///< `values`; one value stands for every row
    parameter,  ///< coordinate number `index`
    noise,      ///< a fresh random number in each row, from source number `index`
    stack,      ///< row i is the scalar arguments[values[i]]; one value stands for every row
    sum,        ///< of the rows of its argument
    linear,     ///< arguments c, a1, x1, a2, x2, ...: c + a1 x1 + ...; constants and parameters
    apply       ///< `function`, row by row
};

using NodeId = std::uint32_t;

/// Arguments have smaller ids than their node. Each has the node's size or size 1, except in a sum.
struct Node {
    Kind kind = Kind::constant;
    const Function* function = nullptr;
    std::size_t size = 1;
    std::size_t index = 0;
    std::vector<NodeId> arguments;
    std::vector<double> values;

    Range range;            ///< Over all rows, and the whole domain of the parameters.
    bool integer = false;   ///< Every finite value is an integer.
    bool finite = false;    ///< Never infinite in exact arithmetic, though its range may overflow.
    bool positive = false;  ///< Above 0 in exact arithmetic, though its range may underflow.

    std::shared_ptr<const RoutineCall> routine_call;  ///< Set if it calls a routine.
};

/// A node of a graph: a scalar or a whole vector. Equal expressions have equal ids.
class Expr {
public:
    Expr() = default;
    Expr(Graph& graph, NodeId id) : graph_(&graph), id_(id) {}

    explicit operator bool() const { return graph_ != nullptr; }
    bool operator==(const Expr& other) const = default;

    [[nodiscard]] Graph& graph() const { return *graph_; }
    [[nodiscard]] NodeId id() const { return id_; }
    [[nodiscard]] const Node& node() const;
    [[nodiscard]] Kind kind() const { return node().kind; }
    [[nodiscard]] std::size_t size() const { return node().size; }
    [[nodiscard]] const Range& range() const { return node().range; }
    [[nodiscard]] std::size_t arity() const { return node().arguments.size(); }
    [[nodiscard]] Expr argument(std::size_t k) const { return {*graph_, node().arguments[k]}; }
    [[nodiscard]] bool is(Op op) const {
        return kind() == Kind::apply && node().function->op == op;
    }
    [[nodiscard]] bool is_constant() const { return kind() == Kind::constant; }

    /// A constant that equals `x` in every row.
    [[nodiscard]] bool is_constant(double x) const {
        return is_constant() && node().values.size() == 1 && node().values[0] == x;
    }

    /// A constant with no infinity or NaN in any row.
    [[nodiscard]] bool is_finite_constant() const {
        return is_constant() && node().finite && range().total;
    }

    /// An even function of a residual, as in the normal, Student and Laplace log densities.
    [[nodiscard]] bool takes_residual() const {
        return is(Op::square) || is(Op::log1p_square) || is(Op::abs);
    }

    /// The scalar that every row repeats, if it is plain that there is one; otherwise itself.
    [[nodiscard]] Expr unbroadcast() const;

    /// Of a constant. A scalar broadcasts.
    [[nodiscard]] double value(std::size_t row = 0) const {
        const std::vector<double>& values = node().values;
        return values[values.size() == 1 ? 0 : row];
    }

    /// Of a stack: which argument the row holds.
    [[nodiscard]] std::size_t pick(std::size_t row) const {
        return static_cast<std::size_t>(value(row));
    }

private:
    Graph* graph_ = nullptr;
    NodeId id_ = 0;
};

/// An arena of expressions that deduplicates, folds constants and simplifies as it builds. Sizes
/// must already agree: the compiler checks them. No vector is empty.
class Graph {
public:
    Graph() = default;
    Graph(const Graph&) = delete;
    Graph& operator=(const Graph&) = delete;
    Graph(Graph&&) = delete;
    Graph& operator=(Graph&&) = delete;
    ~Graph() = default;

    Expr constant(double value, std::size_t size = 1);
    Expr constant(std::vector<double> values);
    Expr parameter(std::size_t index, Range domain, bool integer);
    Expr noise(std::size_t index, std::size_t size, Range domain, bool integer);
    Expr apply(const Function& function, std::span<const Expr> arguments);

    /// A vector whose row i is scalars[picks[i]], or scalars[i] if there are no picks.
    Expr stack(std::span<const Expr> scalars, std::span<const std::size_t> picks = {});
    Expr sum(Expr x);
    Expr linear(std::span<const Expr> arguments);

    /// A scalar repeated `size` times. A vector of that size is returned as it is.
    Expr broadcast(Expr x, std::size_t size);

    [[nodiscard]] const Node& node(NodeId id) const { return nodes_[id]; }
    [[nodiscard]] std::size_t size() const { return nodes_.size(); }

    /// How many numbers the constants hold in all.
    [[nodiscard]] std::size_t stored_values() const { return stored_values_; }

private:
    Expr intern(Node node);

    std::deque<Node> nodes_;
    std::unordered_multimap<std::size_t, NodeId> by_hash_;
    std::size_t stored_values_ = 0;
};

inline const Node& Expr::node() const { return graph_->node(id_); }

}  // namespace modelc
