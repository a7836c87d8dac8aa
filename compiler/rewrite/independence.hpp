#pragma once

#include <vector>

#include "compiler/rewrite/ir.hpp"

namespace modelc {

/// Which coordinates the rows of an expression depend on.
struct RowDependence {
    std::vector<std::size_t> shared;  ///< Those that every row may use.
    std::vector<Expr> stacks;  ///< Beyond these, a row uses only the arguments that it picks.
};

RowDependence row_dependence(Expr x);

/// Coordinates that terms tie together, in increasing order, with those terms.
struct Component {
    std::vector<std::size_t> coordinates;
    std::vector<Term> terms;
};

/// Every coordinate is in one component. A term whose rows belong to different components is cut
/// up. Terms that use no coordinate make a last component, if there are any.
std::vector<Component> find_components(const ModelIr& ir);

}  // namespace modelc
