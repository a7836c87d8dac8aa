#include "stdlib/distributions/mean_and_size.hpp"

#include <optional>

#include "core/graph/polynomial.hpp"
#include "stdlib/distributions/formulas.hpp"

namespace modelc {
namespace {

bool are_complements(Expr p, Expr q) {
    return (Polynomial(p) + Polynomial(q)).expr().is_constant(1) ||
           (p.range().lo >= 0 && p.range().hi <= 1 && log1p(-p) == log(q));
}

std::optional<MeanAndSize> written_mean_and_size(Expr first, Expr second, int depth = 3) {
    const Expr a = first.unbroadcast();
    const Expr b = second.unbroadcast();
    if (are_complements(a, b)) {
        return MeanAndSize{a, b, a.graph().constant(0)};
    }
    const bool is_quotient = a.is(Op::divide) && b.is(Op::divide);
    if (depth == 0 || !(is_quotient || (a.is(Op::multiply) && b.is(Op::multiply)))) {
        return std::nullopt;
    }
    for (std::size_t pair = is_quotient ? 3 : 0; pair < 4; ++pair) {
        const Expr size = a.argument(pair % 2);
        std::optional<MeanAndSize> found =
            size == b.argument(pair / 2)
                ? written_mean_and_size(a.argument(1 - pair % 2), b.argument(1 - pair / 2),
                                        depth - 1)
                : std::nullopt;
        if (found) {
            found->log_size =
                found->log_size + (is_quotient ? -log_of_size(size) : log_of_size(size));
            return found;
        }
    }
    return std::nullopt;
}

}  // namespace

MeanAndSize mean_and_size(Expr a, Expr b) {
    if (const std::optional<MeanAndSize> written = written_mean_and_size(a, b)) {
        return *written;
    }
    const Expr odds = log(a) - log(b);
    return {inv_logit(odds), inv_logit(-odds), log_sum_exp(log(a), log(b))};
}

}  // namespace modelc
