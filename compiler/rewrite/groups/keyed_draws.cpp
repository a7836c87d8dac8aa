#include "compiler/rewrite/groups/keyed_draws.hpp"

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

#include "core/graph/operators.hpp"
#include "stdlib/functions/laws/standard_laws.hpp"

namespace modelc {
namespace {

/// Of a shape, a key, and the number of the draw among those with that key.
double keyed_log_gamma_at(const double* x) {
    if (!(x[0] > 0 && x[0] < infinity) || std::isnan(x[1])) {
        return undefined;
    }
    Random random{std::bit_cast<std::uint64_t>(x[1]), std::bit_cast<std::uint64_t>(x[2])};
    return draw_log_gamma(x[0], random);
}

Expr numbered_log_gamma(Expr shape, Expr key, double number) {
    static constexpr Function keyed{.name = "keyed_log_gamma",
                                    .arity = 3,
                                    .in_language = false,
                                    .value = keyed_log_gamma_at,
                                    .enclose = [](const Range*, Arithmetic) {
                                        return Range{-infinity, infinity, false};
                                    }};
    return key.graph().apply(keyed, std::array{shape, key, key.graph().constant(number)});
}

}  // namespace

Expr keyed_log_gamma(Expr shape, Expr key) { return numbered_log_gamma(shape, key, 0); }

Expr keyed_logit_beta(Expr a, Expr b, Expr key) {
    return numbered_log_gamma(a, key, 0) - numbered_log_gamma(b, key, 1);
}

}  // namespace modelc
