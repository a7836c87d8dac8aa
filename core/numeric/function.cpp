#include "core/numeric/function.hpp"

#include <algorithm>
#include <array>

#include "core/numeric/rules/arithmetic.hpp"
#include "core/numeric/rules/exponential.hpp"
#include "core/numeric/rules/gamma.hpp"
#include "core/numeric/rules/logic.hpp"
#include "core/numeric/rules/probability.hpp"
#include "core/numeric/rules/sigmoid.hpp"
#include "core/numeric/rules/trigonometric.hpp"

namespace modelc {
namespace rules {
namespace {

constexpr std::array table = {define<Add>(),
                              define<Subtract>(),
                              define<Multiply>(),
                              define<Divide>(),
                              define<Negate>(),
                              define<Square>(),
                              define<Power>(),
                              define<Sqrt>(),
                              define<Exp>(),
                              define<Log>(),
                              define<Log1p>(),
                              define<Log1pExp>(),
                              define<Log1pSquare>(),
                              define<LogSumExp>(),
                              define<Sin>(),
                              define<Cos>(),
                              define<Abs>(),
                              define<Min>(),
                              define<Max>(),
                              define<Less>(),
                              define<LessEqual>(),
                              define<Equal>(),
                              select_function,
                              define<Hull>(),
                              within_function,
                              define<Expm1>(),
                              define<Log10>(),
                              define<Floor>(),
                              define<Tan>(),
                              define<Asin>(),
                              define<Acos>(),
                              define<Atan>(),
                              define<Atan2>(),
                              define<Sinh>(),
                              define<Cosh>(),
                              define<Tanh>(),
                              define<Erf>(),
                              define<Erfc>(),
                              define<LogGamma>(),
                              define<Logit>(),
                              define<InvLogit>(),
                              define<Log1mExp>(),
                              define<LogNormalCdf>(),
                              define<LogGammaP>(),
                              define<LogGammaQ>(),
                              define<LogBetaInc>(),
                              define<LogStudentTCdf>(),
                              define<LogI0e>(),
                              define<LogGammaHalfRatio>(),
                              define<LogRising>(),
                              define<LogBeta>(),
                              define<StirlingError>(),
                              define<IsInteger>(),
                              define<Log2>(),
                              define<Ceil>(),
                              define<Round>(),
                              define<Sign>(),
                              define<Log1pRatio>()};

constexpr bool is_indexed_by_op() {
    for (std::size_t i = 0; i < table.size(); ++i) {
        if (static_cast<std::size_t>(table[i].op) !=
            std::min(i, static_cast<std::size_t>(Op::other))) {
            return false;
        }
    }
    return true;
}
static_assert(is_indexed_by_op(), "functions with an Op come first, in its order");

}  // namespace
}  // namespace rules

std::span<const Function> functions() { return rules::table; }

const Function& function(Op op) { return rules::table[static_cast<std::size_t>(op)]; }

const Function* find_function(std::string_view name) {
    const auto* found = std::find_if(rules::table.begin(), rules::table.end(),
                                     [&](const Function& f) { return f.name == name; });
    return found == rules::table.end() ? nullptr : found;
}

}  // namespace modelc
