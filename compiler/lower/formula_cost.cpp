#include "compiler/lower/formula_cost.hpp"

#include <algorithm>

#include "dsl/limits.hpp"

namespace modelc {
namespace {

// In the steps of limits::steps.
constexpr double cost_of_nodes = 300;
constexpr double cost_of_folded_density = 8;
constexpr double cost_of_folded_tail = 64;

/// A mass between two ends takes four tails, and a tail of a truncation takes two such masses
/// and a little more.
constexpr double tails_per_mass = 4;
constexpr double tails_per_truncation = 2 * tails_per_mass + 2;

struct FormulaCost {
    double fixed = 0;
    double density_row = 0;
    double tail_row = 0;
    std::size_t argument_rows = 1;
};

FormulaCost family_cost(const BoundDistribution& family) {
    const std::size_t pieces = family.family->takes_vector ? family.arguments.back().size() : 1;
    const bool folds = family.is_constant();
    return {cost_of_nodes * static_cast<double>(pieces), folds ? cost_of_folded_density : 1,
            folds ? cost_of_folded_tail : 1};
}

FormulaCost formula_cost(const BoundDistribution& distribution) {
    const bool is_family = distribution.type == BoundDistribution::Type::family;
    FormulaCost cost = is_family ? family_cost(distribution) : FormulaCost{};
    for (std::size_t k = 0; k < distribution.arguments.size(); ++k) {
        if (distribution.is_elementwise(k)) {
            cost.argument_rows = std::max(cost.argument_rows, distribution.arguments[k].size());
        }
    }
    for (const BoundDistribution& part : distribution.parts) {
        const FormulaCost own = formula_cost(part);
        cost.fixed += own.fixed;
        cost.density_row += own.density_row;
        cost.tail_row += own.tail_row;
        cost.argument_rows = std::max(cost.argument_rows, own.argument_rows);
    }
    if (distribution.is_truncation()) {
        cost.fixed = tails_per_truncation * cost.fixed +
                     tails_per_mass * cost.tail_row * static_cast<double>(cost.argument_rows);
        cost.tail_row *= tails_per_truncation;
    }
    return cost;
}

}  // namespace

void charge_formula(Workspace& workspace, const BoundDistribution& distribution, FormulaKind kind,
                    std::size_t rows) {
    const FormulaCost cost = formula_cost(distribution);
    const double per_row = kind == FormulaKind::tail ? cost.tail_row : cost.density_row;
    const double total = cost.fixed + per_row * static_cast<double>(rows);
    workspace.charge(distribution.span,
                     static_cast<std::size_t>(std::min(total, 2.0 * limits::steps)));
}

}  // namespace modelc
