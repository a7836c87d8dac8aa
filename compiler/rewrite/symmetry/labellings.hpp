#pragma once

#include <optional>
#include <vector>

#include "compiler/rewrite/ir.hpp"

namespace modelc {

/// A guess at what moves when the components of a mixture change places. It has yet to be checked.
struct Labelling {
    /// Each has one coordinate for each label. There is at least one, and no two overlap.
    std::vector<std::vector<std::size_t>> sets;

    /// With two labels, a weight w that becomes 1 - w.
    std::optional<std::size_t> reflected;
};

/// Those in which the labels are the indices of all the vector parameters of one length.
std::vector<Labelling> labellings_by_index(const ModelIr& ir);

/// The one in which the labels are those terms of a log_sum_exp that have the same form, and a set
/// is the coordinates that play the same part in each. A vector parameter moves whole or not at
/// all.
std::optional<Labelling> labelling_by_role(const ModelIr& ir, Expr mixture);

}  // namespace modelc
