#pragma once

#include <cstddef>
#include <optional>

#include "compiler/rewrite/block.hpp"

namespace modelc {

/// A block whose density is at most `others` plus, for each t from `first` up to `steps`,
///     -log(h[t]) / 2 - residuals[t - first]^2 / (2 h[t]),   h[t] = news[t] + memory[t] h[t - 1].
/// GARCH models are of this kind, with any formula for the news. The first memory is 0.
struct Volatility {
    Expr others;
    Expr residuals;
    Expr news;
    Expr memory;
    std::size_t first = 0;
    std::size_t steps = 0;
};

/// The recurrence may carry the variance or the sd. It adds nodes to the block's graph.
std::optional<Volatility> find_volatility(const Block& block);

}  // namespace modelc
