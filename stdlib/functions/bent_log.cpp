#include "stdlib/functions/bent_log.hpp"

#include "core/graph/operators.hpp"
#include "stdlib/functions/laws/coordinate_map.hpp"
#include "stdlib/functions/monotone.hpp"

namespace modelc {
namespace {

constexpr Monotone bent_log_rule{.name = "bent_log",
                                 .arity = 2,
                                 .leading = {{{Sense::falling, real_line, {-largest, largest}}}},
                                 .value = [](const double* x) { return bent_log(x[1], x[0]); }};

}  // namespace

Expr monotone_bent_log(Expr k, Expr z) { return call_monotone<bent_log_rule>({k, z}); }

Expr bent_log(Expr k, Expr z) {
    const Expr u = k * z;
    const Expr anywhere = monotone_bent_log(k, z);
    return call(Op::within,
                {select(less(u, largest), z * call("log1p_ratio", {u}), anywhere), anywhere});
}

}  // namespace modelc
