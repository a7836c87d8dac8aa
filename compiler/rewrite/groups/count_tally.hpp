#pragma once

#include <optional>
#include <vector>

#include "compiler/rewrite/groups/latent_rates.hpp"
#include "compiler/rewrite/ir.hpp"

namespace modelc {

/// All that the terms say of one rate r: r^count (1 - r)^against if it is a beta variate, and
/// r^count exp(-against factor r) if it is a gamma.
struct CountGroup {
    LatentRate rate;
    double count = 0;
    double against = 0;
    bool is_exposed = false;  ///< Some row gave to `against`, if only 0.
    Span span;
};

/// The terms of a IR, parted into those that use some rates and those that do not.
struct CountTally {
    std::vector<CountGroup> groups;
    Expr factor;  ///< Positive. It is a scalar, or has a row for each group.
    std::vector<Term> others;
    double log_constant = 0;
};

/// Nothing, unless the coordinates, which are in order, are used only as rates of one family.
std::optional<CountTally> tally_counts(const ModelIr& ir,
                                       const std::vector<std::size_t>& coordinates);

}  // namespace modelc
