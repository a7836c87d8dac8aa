#include "runtime/envelope/subsampling.hpp"

#include <algorithm>
#include <numbers>

#include "compiler/rewrite/terms.hpp"
#include "core/graph/operators.hpp"
#include "runtime/envelope/tuning.hpp"

namespace modelc {
namespace {

using box_tuning::kept_rows;

/// One from each equal stretch, at places that follow no period of the data.
std::vector<std::size_t> spread_rows(std::size_t count) {
    std::vector<std::size_t> rows(kept_rows);
    for (std::size_t k = 0; k < kept_rows; ++k) {
        const auto jitter =
            static_cast<std::size_t>(1e6 * std::numbers::phi * static_cast<double>(k * k));
        rows[k] = k * count / kept_rows + jitter % (count / kept_rows);
    }
    return rows;
}

}  // namespace

std::optional<Block> subsampled(const Block& block) {
    const auto is_long = [](Expr x) { return x.size() >= box_tuning::fewest_rows; };
    if (!block.scale) {
        return std::nullopt;
    }
    SharedScale scale = *block.scale;
    if (const std::vector<Expr> nodes = reachable(scale.fit);
        std::none_of(nodes.begin(), nodes.end(), is_long)) {
        return std::nullopt;
    }
    std::vector<Term> terms;
    const double constant = take_apart(scale.fit, {}, terms);
    for (Term& term : terms) {
        if (is_long(term.atom) && !term.is_gate) {
            const double share =
                static_cast<double>(kept_rows) / static_cast<double>(term.atom.size());
            term = term.with_rows(spread_rows(term.atom.size()));
            term.weight = term.weight / share;
        }
    }
    scale.fit = put_together(scale.fit.graph(), terms) + constant;
    return Block{block.axes, block.rest, scale, {}};
}

}  // namespace modelc
