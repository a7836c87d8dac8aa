// Taylor arithmetic (Moore, Interval Analysis, 1966). Write y_k for the k-th coefficient. That of a
// product is a convolution, a quotient's follows from it, and any other function has
// y_k = (y')_(k-1) / k. The graph so grows with the square of the order, where repeated
// differentiation would make it grow exponentially.

#include "runtime/envelope/bins/taylor.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "core/graph/derivative.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

class TaylorSeries {
public:
    explicit TaylorSeries(Expr variable)
        : variable_(variable), zero_(variable.graph().constant(0)) {}

    Expr coefficient(Expr y, std::size_t k) {
        if (k == 0) {
            return y;
        }
        const std::pair key(y.id(), k);
        if (const auto found = known_.find(key); found != known_.end()) {
            return found->second;
        }
        return known_[key] = derive(y, k);
    }

    [[nodiscard]] bool is_smooth() const { return is_smooth_; }

private:
    Expr derive(Expr y, std::size_t k) {
        if (y == variable_) {
            return y.graph().constant(k == 1 ? 1 : 0);
        }
        if (const std::vector<Expr> nodes = reachable(y);
            place_among(nodes, variable_) == nodes.size()) {
            return zero_;
        }
        const Expr a = y.argument(0);
        const Expr b = y.argument(y.arity() - 1);
        if (y.is(Op::add) || y.is(Op::subtract)) {
            return call(y.node().function->op, {coefficient(a, k), coefficient(b, k)});
        }
        if (y.is(Op::negate)) {
            return -coefficient(a, k);
        }
        if (y.is(Op::multiply) || y.is(Op::square)) {
            return convolution(a, b, 0, k);
        }
        if (y.is(Op::divide)) {
            const Expr rest = coefficient(a, k) - convolution(b, y, 1, k);
            return rest == zero_ ? zero_ : rest / b;
        }
        const Expr slope = derivative(y, variable_);
        is_smooth_ = is_smooth_ && slope;
        return slope ? coefficient(slope, k - 1) / static_cast<double>(k) : zero_;
    }

    /// The sum of a_j b_(k-j), from j = first to k.
    Expr convolution(Expr a, Expr b, std::size_t first, std::size_t k) {
        Expr total = zero_;
        for (std::size_t j = first; j <= k; ++j) {
            const Expr left = coefficient(a, j);
            const Expr right = coefficient(b, k - j);
            total = left == zero_ || right == zero_ ? total : total + left * right;
        }
        return total;
    }

    Expr variable_;
    Expr zero_;
    std::map<std::pair<NodeId, std::size_t>, Expr> known_;
    bool is_smooth_ = true;
};

}  // namespace

Expr taylor_coefficient(Expr y, Expr variable, std::size_t order) {
    TaylorSeries series(variable);
    const Expr result = series.coefficient(y, order);
    return series.is_smooth() ? result : Expr{};
}

}  // namespace modelc
