#include "stdlib/distributions/formulas.hpp"

namespace modelc {

Expr log_of_size(Expr x, int depth) {
    if (depth > 0 && x.is(Op::multiply)) {
        return log_of_size(x.argument(0), depth - 1) + log_of_size(x.argument(1), depth - 1);
    }
    if (depth > 0 && x.is(Op::divide)) {
        return log_of_size(x.argument(0), depth - 1) - log_of_size(x.argument(1), depth - 1);
    }
    // Rounding may take the range of a sum below 0, even where abs is known to change nothing.
    const bool is_exact = x.is(Op::exp) || x.arity() == 0 || abs(x) != x;
    return log(is_exact ? abs(x) : max_of(x, 0.0));
}

}  // namespace modelc
