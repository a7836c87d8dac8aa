#include "compiler/lower/bound_distribution.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <stdexcept>

#include "compiler/lower/vectors.hpp"
#include "stdlib/distributions/choice.hpp"
#include "stdlib/distributions/joint/joint.hpp"

namespace modelc {
namespace {

using Type = BoundDistribution::Type;

/// A component whose log density has been worked out already.
class KnownDensity final : public Distribution {
public:
    KnownDensity(Expr density, bool discrete) : density_(density), discrete_(discrete) {}

    [[nodiscard]] bool is_discrete() const override { return discrete_; }
    [[nodiscard]] Expr log_density(Expr /*x*/) const override { return density_; }
    [[nodiscard]] Expr log_cdf(Expr /*x*/) const override { unknown(); }
    [[nodiscard]] Expr log_ccdf(Expr /*x*/) const override { unknown(); }
    [[nodiscard]] Expr draw(const VariateSource& /*source*/) const override { unknown(); }

private:
    [[noreturn]] static void unknown() { throw std::logic_error("only the density is known"); }

    Expr density_;
    bool discrete_;
};

/// Stands in for each part that cannot be built, in checks that need no density.
std::vector<DistributionPtr> parts_to_check(const BoundDistribution& distribution, Graph& graph) {
    std::vector<DistributionPtr> parts;
    for (const BoundDistribution& part : distribution.parts) {
        if (part.type == Type::flat || part.has_user_part()) {
            const bool discrete = (part.type == Type::user ? distribution : part).is_discrete();
            parts.push_back(std::make_shared<KnownDensity>(graph.constant(0), discrete));
        } else {
            parts.push_back(build(part));
        }
    }
    return parts;
}

std::optional<Invalid> check_ends(Expr lo, Expr hi) {
    for (std::size_t row = 0; row < std::max(lo.size(), hi.size()); ++row) {
        const double least = lo.is_constant() ? lo.value(row) : -infinity;
        const double most = hi.is_constant() ? hi.value(row) : infinity;
        if (!(least < most)) {
            return Invalid{
                fmt::format("the range [{}, {}] is empty: its lower end must be below its "
                            "upper end",
                            least, most),
                0, row};
        }
    }
    return std::nullopt;
}

std::optional<Invalid> find_invalid(const BoundDistribution& distribution, Graph& graph) {
    const std::vector<Expr> arguments = exprs_of(distribution.arguments);
    switch (distribution.type) {
        case Type::family:
            return check_arguments(*distribution.family, arguments);
        case Type::mixture:
            return check_mixture(arguments, parts_to_check(distribution, graph));
        case Type::choice: {
            const std::vector<DistributionPtr> parts = parts_to_check(distribution, graph);
            if (parts[0]->is_discrete() == parts[1]->is_discrete()) {
                return std::nullopt;
            }
            return Invalid{"the branches of an if must be all discrete or all continuous", 2};
        }
        case Type::truncation:
            if (distribution.parts[0].type == Type::flat || distribution.has_user_part()) {
                return check_ends(arguments[0], arguments[1]);
            }
            return check_truncation(build(distribution.parts[0]), arguments[0], arguments[1]);
        default:
            return std::nullopt;
    }
}

/// Looks again, at only the rows that an enclosing `if` takes.
std::optional<Invalid> find_invalid_where_taken(Workspace& workspace,
                                                const BoundDistribution& distribution,
                                                std::size_t size) {
    std::vector<std::size_t> taken;
    for (std::size_t row = 0; row < size; ++row) {
        if (workspace.is_taken(row, size)) {
            taken.push_back(row);
        }
    }
    const std::optional<Invalid> invalid =
        taken.empty() ? std::nullopt
                      : find_invalid(rows_of(workspace, distribution, taken), workspace.graph());
    if (!invalid) {
        return std::nullopt;
    }
    // The message counted only the taken rows, so ask about that one row alone.
    const std::size_t row = taken[std::min(invalid->row, taken.size() - 1)];
    std::optional<Invalid> alone =
        find_invalid(rows_of(workspace, distribution, {&row, 1}), workspace.graph());
    if (alone) {
        alone->message += fmt::format(" (row {})", row + 1);
    }
    return alone;
}

}  // namespace

bool BoundDistribution::has_user_part() const {
    return type == Type::user || std::any_of(parts.begin(), parts.end(),
                                             [](const auto& part) { return part.has_user_part(); });
}

bool BoundDistribution::is_constant() const {
    return std::all_of(parts.begin(), parts.end(),
                       [](const auto& part) { return part.is_constant(); }) &&
           std::all_of(arguments.begin(), arguments.end(),
                       [](const Value& x) { return x.expr.is_constant(); });
}

bool BoundDistribution::is_discrete() const {
    if (type == Type::joint) {
        return joint->discrete;
    }
    return type == Type::family ? family->discrete
                                : std::any_of(parts.begin(), parts.end(),
                                              [](const auto& part) { return part.is_discrete(); });
}

void align(Alignment& alignment, const BoundDistribution& distribution) {
    for (const BoundDistribution& part : distribution.parts) {
        align(alignment, part);
    }
    for (std::size_t k = 0; k < distribution.arguments.size(); ++k) {
        const Value& argument = distribution.arguments[k];
        if (distribution.is_elementwise(k)) {
            alignment.include(argument);
        } else {
            alignment.include_lineage(argument.lineage.pooled());
        }
    }
}

DistributionPtr build(const BoundDistribution& distribution) {
    const std::vector<Expr> arguments = exprs_of(distribution.arguments);
    if (distribution.type == Type::family) {
        return make_distribution(*distribution.family, arguments);
    }
    if (distribution.type == Type::joint) {
        throw model_error(distribution.span,
                          fmt::format("{} is the distribution of a whole vector, not of a number",
                                      distribution.joint->name));
    }
    std::vector<DistributionPtr> parts(distribution.parts.size());
    std::transform(distribution.parts.begin(), distribution.parts.end(), parts.begin(), build);
    if (distribution.type == Type::choice) {
        return choice(arguments[0], parts[0], parts[1]);
    }
    return distribution.type == Type::mixture ? mixture(arguments, parts)
                                              : truncated(parts.at(0), arguments[0], arguments[1]);
}

BoundDistribution rows_of(Workspace& workspace, const BoundDistribution& distribution,
                          std::span<const std::size_t> rows) {
    BoundDistribution result = distribution;
    for (BoundDistribution& part : result.parts) {
        part = rows_of(workspace, part, rows);
    }
    for (std::size_t k = 0; k < result.arguments.size(); ++k) {
        Value& argument = result.arguments[k];
        if (result.is_elementwise(k) && argument.size() > 1) {
            argument = rows.size() == 1 ? row_of(workspace, argument, rows[0])
                                        : rows_of(workspace, argument, rows);
        }
    }
    return result;
}

Expr mix_log_densities(const BoundDistribution& distribution, std::span<const Expr> components,
                       Expr x) {
    std::vector<DistributionPtr> parts;
    for (const Expr density : components) {
        parts.push_back(std::make_shared<KnownDensity>(density, distribution.is_discrete()));
    }
    return mixture(exprs_of(distribution.arguments), parts)->log_density(x);
}

void check_constants(Workspace& workspace, const BoundDistribution& distribution) {
    Alignment alignment(workspace);
    align(alignment, distribution);
    for (const Value& argument : distribution.arguments) {
        if (distribution.type != Type::user) {
            need_no_matrix(workspace, argument);
            workspace.charge(argument.span, argument.expr.is_constant() ? argument.size() : 0);
        }
    }
    std::optional<Invalid> invalid = find_invalid(distribution, workspace.graph());
    // The row may be that of an argument which is a whole vector, and not one of the outcomes.
    if (invalid &&
        !workspace.is_taken(std::min(invalid->row, alignment.rows() - 1), alignment.rows())) {
        invalid = find_invalid_where_taken(workspace, distribution, alignment.rows());
    }
    if (invalid) {
        const std::size_t count = distribution.arguments.size();
        workspace.fail(
            invalid->argument < count ? distribution.arguments[invalid->argument].span
                                      : distribution.parts.at(invalid->argument - count).span,
            invalid->message,
            distribution.family != nullptr ? "the arguments are " + signature(*distribution.family)
                                           : "");
    }
}

}  // namespace modelc
