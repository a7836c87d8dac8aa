#pragma once

#include <map>
#include <optional>
#include <vector>

#include "core/graph/graph.hpp"

namespace modelc {

/// Sums and products multiplied out, so that like terms cancel. Any other node is a variable. So
/// is the reciprocal of a positive variable, which cancels it.
///
/// Coefficients are constants, with one value or one for each row. Two that cancel to within a
/// rounding leave exactly 0, so that 1 - 0.7 - 0.3 is 0 as its author meant.
class Polynomial {
public:
    /// Parts that are too large to multiply out stay whole, as variables.
    explicit Polynomial(Expr x);

    friend Polynomial operator+(Polynomial a, const Polynomial& b);
    friend Polynomial operator-(const Polynomial& a, const Polynomial& b);
    friend Polynomial operator*(const Polynomial& a, const Polynomial& b);

    [[nodiscard]] bool is_zero() const;

    /// The variables of the terms that cancelled. expr() may be defined where they are not.
    [[nodiscard]] std::vector<Expr> cancelled() const;

    /// Each once, in the order of the graph.
    [[nodiscard]] std::vector<Expr> variables() const;

    /// A multiple of the divisor, not 0, that leaves no product of variables; if dividing by one of
    /// its terms finds it.
    [[nodiscard]] std::optional<Polynomial> quotient(const Polynomial& divisor) const;

    /// The variables that some term holds twice.
    [[nodiscard]] std::vector<Expr> squared_variables() const;

    /// The terms that do not hold the variable.
    [[nodiscard]] Polynomial free_of(Expr variable) const;

    /// The other terms, if each term of `part` is among these to within a few roundings.
    [[nodiscard]] std::optional<Polynomial> without(const Polynomial& part) const;

    /// With the factors that all terms share taken outside.
    [[nodiscard]] Expr expr() const;

private:
    using Product = std::vector<NodeId>;  ///< In increasing order.

    explicit Polynomial(Graph& graph) : graph_(&graph) {}
    static Polynomial expand(Expr x, int& steps);
    [[nodiscard]] std::optional<Polynomial> reciprocal() const;
    [[nodiscard]] Product reduced(const Product& product) const;
    void add(const Product& product, Expr coefficient);

    Graph* graph_;
    std::map<Product, Expr> terms_;
};

}  // namespace modelc
