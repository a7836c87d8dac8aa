#pragma once

#include <initializer_list>
#include <string_view>

#include "core/graph/graph.hpp"

namespace modelc {

/// An expression, or a number that joins the graph of the expressions beside it.
class Operand {
public:
    Operand(Expr expr) : expr_(expr) {}          // NOLINT(google-explicit-constructor)
    Operand(double number) : number_(number) {}  // NOLINT(google-explicit-constructor)

    [[nodiscard]] Expr expr() const { return expr_; }
    [[nodiscard]] Expr in(Graph& graph) const { return expr_ ? expr_ : graph.constant(number_); }

private:
    Expr expr_;
    double number_ = 0;
};

/// At least one operand must be an expression.
Expr call(Op op, std::initializer_list<Operand> operands);
Expr call(std::string_view name, std::initializer_list<Operand> operands);

inline Expr operator+(Operand a, Operand b) { return call(Op::add, {a, b}); }
inline Expr operator-(Operand a, Operand b) { return call(Op::subtract, {a, b}); }
inline Expr operator*(Operand a, Operand b) { return call(Op::multiply, {a, b}); }
inline Expr operator/(Operand a, Operand b) { return call(Op::divide, {a, b}); }
inline Expr operator-(Expr x) { return call(Op::negate, {x}); }

inline Expr square(Expr x) { return call(Op::square, {x}); }
inline Expr sqrt(Expr x) { return call(Op::sqrt, {x}); }
inline Expr exp(Expr x) { return call(Op::exp, {x}); }
inline Expr log(Expr x) { return call(Op::log, {x}); }
inline Expr log1p(Expr x) { return call(Op::log1p, {x}); }
inline Expr log1p_exp(Expr x) { return call(Op::log1p_exp, {x}); }
inline Expr log1p_square(Expr x) { return call(Op::log1p_square, {x}); }
inline Expr abs(Expr x) { return call(Op::abs, {x}); }
inline Expr power(Operand a, Operand b) { return call(Op::power, {a, b}); }
inline Expr log_sum_exp(Operand a, Operand b) { return call(Op::log_sum_exp, {a, b}); }
inline Expr less(Operand a, Operand b) { return call(Op::less, {a, b}); }
inline Expr less_equal(Operand a, Operand b) { return call(Op::less_equal, {a, b}); }
inline Expr equal(Operand a, Operand b) { return call(Op::equal, {a, b}); }
inline Expr select(Expr c, Operand a, Operand b) { return call(Op::select, {c, a, b}); }
inline Expr sum(Expr x) { return x.graph().sum(x); }

/// 1 where x is not 0, else 0.
Expr truth(Expr x);
inline Expr negation(Expr x) { return equal(x, 0.0); }
inline Expr both(Expr a, Expr b) { return select(a, truth(b), 0.0); }
inline Expr either(Expr a, Expr b) { return select(a, 1.0, truth(b)); }

/// weight * x, and 0 where the weight is 0 even if x is infinite.
inline Expr weighted(Expr weight, Expr x) { return select(equal(weight, 0.0), 0.0, weight * x); }

/// x where the condition holds, and undefined elsewhere: for the domain of an argument.
inline Expr defined_if(Expr condition, Operand x) { return select(condition, x, undefined); }

/// A log density where the condition holds, and -inf elsewhere: for a support.
inline Expr supported_if(Expr condition, Operand x) { return select(condition, x, -infinity); }

/// x, with the knowledge that x <= cap. It keeps a bound finite where the parts of x are not.
inline Expr at_most(Expr x, Operand cap) {
    return call(Op::within, {x, call(Op::hull, {cap.in(x.graph()), -infinity})});
}

}  // namespace modelc
