#include <fmt/core.h>

#include "compiler/lower/formula_cost.hpp"
#include "compiler/lower/joint_distributions.hpp"
#include "compiler/lower/model_builder.hpp"
#include "compiler/lower/outcome_error.hpp"
#include "compiler/sema/callee.hpp"
#include "stdlib/distributions/censoring.hpp"

namespace modelc {

std::vector<Value> Lowering::lower_censoring(const Expression& outcome) {
    const bool is_censored =
        outcome.form == Form::call && meaning(callee_name(outcome)) == Meaning(Intrinsic::between);
    return is_censored ? lower_all(call_arguments(outcome)) : std::vector<Value>{};
}

void ModelBuilder::add_censored_observation(const Statement& statement,
                                            std::span<const Value> ends) {
    const BoundDistribution distribution = lower_distribution_for_target(statement.distribution);
    need_no_joint(workspace_, distribution, "censored");
    if (distribution.has_user_part()) {
        workspace_.fail(distribution.span,
                        fmt::format("{} is given only by its density, so it cannot be censored",
                                    brief(distribution.span)),
                        "use a built-in distribution, or add the log probabilities with factor");
    }
    Alignment alignment(workspace_);
    alignment.include(ends[0]);
    alignment.include(ends[1]);
    align(alignment, distribution);
    if (options_.prior_only) {
        return;
    }
    constexpr std::size_t tails_per_row = 8;
    charge_formula(workspace_, distribution, FormulaKind::tail, tails_per_row * alignment.rows());
    const DistributionPtr built = build(distribution);
    if (const auto invalid = check_censoring(*built, ends[0].expr, ends[1].expr)) {
        throw outcome_error(data_, ends[invalid->argument], *invalid, alignment.rows());
    }
    add_term(alignment.result(log_censored(*built, ends[0].expr, ends[1].expr), distribution.span),
             statement.span);
}

}  // namespace modelc
