#include "compiler/rewrite/fraction.hpp"

#include <algorithm>

#include "core/graph/operators.hpp"

namespace modelc {

Fraction::Fraction(Expr x) : graph_(&x.graph()) { gather(x, true); }

Fraction& Fraction::cancel() {
    for (auto top = above.begin(); top != above.end();) {
        const auto bottom = std::find(below.begin(), below.end(), *top);
        if (bottom != below.end() && top->node().positive && top->node().finite &&
            top->range().total) {
            below.erase(bottom);
            top = above.erase(top);
        } else {
            ++top;
        }
    }
    return *this;
}

Expr Fraction::product() const {
    Expr result = graph_->constant(1);
    for (const Expr factor : above) {
        result = result * factor;
    }
    for (const Expr factor : below) {
        result = result / factor;
    }
    return result;
}

void Fraction::gather(Expr x, bool is_above) {
    constexpr std::size_t most_factors = 16;
    if ((x.is(Op::multiply) || x.is(Op::divide)) && ++splits_ < most_factors) {
        gather(x.argument(0), is_above);
        gather(x.argument(1), is_above == x.is(Op::multiply));
    } else {
        (is_above ? above : below).push_back(x);
    }
}

}  // namespace modelc
