#include "compiler/rewrite/problem.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/rewrite/filtered_location.hpp"
#include "compiler/rewrite/groups/measurements.hpp"
#include "compiler/rewrite/rewrites.hpp"
#include "core/graph/operators.hpp"
#include "dsl/limits.hpp"

namespace modelc {
namespace {

ModelIr copy_of(const CompiledModel& model, Graph& graph) {
    std::vector<Expr> roots;
    for (const Coordinate& coordinate : model.coordinates) {
        roots.insert(roots.end(), {coordinate.value, coordinate.log_density});
    }
    for (const StatementDensity& statement : model.statements) {
        roots.push_back(statement.log_density);
    }
    const std::vector<Expr> copies = transform(graph, roots, nullptr);
    auto next = copies.begin();
    ModelIr ir{graph, model.coordinates};
    ir.log_jacobian = graph.constant(0);
    for (Coordinate& coordinate : ir.coordinates) {
        ir.originals.push_back(coordinate.value = *next++);
        coordinate.log_density = *next++;
    }
    for (const StatementDensity& statement : model.statements) {
        add_with_peaks(ir, *next++, statement.span);
    }
    return ir;
}

void refuse_uninformed(const ModelIr& ir) {
    const std::vector<std::size_t> used = parameters_of(atoms_of(ir.terms));
    for (std::size_t j = 0; j < ir.coordinates.size(); ++j) {
        const Coordinate& coordinate = ir.coordinates[j];
        const bool is_endless = coordinate.domain.lo == -largest || coordinate.domain.hi == largest;
        if (!coordinate.law && is_endless && !std::binary_search(used.begin(), used.end(), j)) {
            throw model_error(
                coordinate.span,
                fmt::format("nothing informs {}, so its flat prior makes the posterior improper",
                            coordinate.name),
                "give it a proper prior, or a finite range such as `flat in [-100, 100]`");
        }
    }
}

std::vector<StatementDensity> group_by_statement(std::span<const Term> terms) {
    std::vector<StatementDensity> statements;
    for (const Term& term : terms) {
        if (!statements.empty() && is_same_statement(statements.back().span, term.span)) {
            statements.back().log_density = statements.back().log_density + sum(term.rows());
        } else {
            statements.push_back({sum(term.rows()), term.span});
        }
    }
    return statements;
}

/// Gives the block's axes the numbers from 0 up.
void renumber(Block& block, Graph& graph, std::size_t dimension) {
    std::vector<BlockAxis*> axes;
    std::vector<Expr*> uses{&block.rest};
    axes.reserve(block.axes.size());
    for (BlockAxis& axis : block.axes) {
        axes.push_back(&axis);
    }
    if (block.scale) {
        axes.push_back(&block.scale->axis);
        uses.push_back(&block.scale->fit);
    }
    std::vector<Expr> images(dimension);
    for (std::size_t j = 0; j < axes.size(); ++j) {
        Coordinate& coordinate = axes[j]->coordinate;
        images[axes[j]->place] = graph.parameter(j, coordinate.domain, coordinate.integer);
        uses.insert(uses.end(), {&coordinate.value, &coordinate.log_density});
    }
    for (StatementDensity& statement : block.statements) {
        uses.push_back(&statement.log_density);
    }
    std::vector<Expr> roots(uses.size());
    std::transform(uses.begin(), uses.end(), roots.begin(), [](const Expr* use) { return *use; });
    roots = transform(graph, roots, replacing_parameters(images));
    for (std::size_t k = 0; k < uses.size(); ++k) {
        *uses[k] = roots[k];
    }
}

Block make_block(ModelIr& ir, Component component, Rewriting rewriting) {
    Block block{.statements = group_by_statement(component.terms)};
    const auto improve_squares = [&](std::vector<Term>& terms) {
        if (rewriting == Rewriting::everything) {
            clear_denominators(terms, ir);
        }
        reduce_to_sufficient_rows(terms, ir.notes);
    };
    if (rewriting != Rewriting::keep_priors) {
        if (std::optional<FoundScale> found = take_shared_scale(ir, component)) {
            block.scale = found->scale;
            improve_squares(found->squares);
            block.scale->fit = put_together(ir.graph, found->squares);
        }
        improve_squares(component.terms);
    }
    block.rest = put_together(ir.graph, component.terms);
    for (const std::size_t j : component.coordinates) {
        block.axes.push_back(make_axis(ir.coordinates[j], j));
    }
    renumber(block, ir.graph, ir.coordinates.size());
    return block;
}

/// Fusing a predictor ties all its coordinates together, so independent rows are parted first.
void cut_terms_by_component(ModelIr& ir) {
    const std::vector<Component> components = find_components(ir);
    ir.terms.clear();
    for (const Component& component : components) {
        ir.terms.insert(ir.terms.end(), component.terms.begin(), component.terms.end());
    }
}

/// Makes a block of each hierarchy, and takes its terms away. Returns which coordinates those hold.
std::vector<bool> take_hierarchies(ModelIr& ir, std::vector<Block>& blocks) {
    std::vector<bool> is_taken(ir.coordinates.size());
    if (ir.declared_vectors().empty()) {
        return is_taken;
    }
    condition_on_measurements(ir);
    std::vector<Term> others;
    for (const Component& component : find_components(ir)) {
        std::shared_ptr<const Hierarchy> hierarchy = find_hierarchy(ir, component);
        if (!hierarchy) {
            others.insert(others.end(), component.terms.begin(), component.terms.end());
            continue;
        }
        Block& block = blocks.emplace_back(make_block(ir, component, Rewriting::keep_priors));
        block.hierarchy = std::move(hierarchy);
        for (const std::size_t j : component.coordinates) {
            is_taken[j] = true;
        }
    }
    if (!blocks.empty()) {
        ir.terms = std::move(others);
    }
    return is_taken;
}

void refuse_too_many(const CompiledModel& model, const std::vector<bool>& is_taken) {
    // A parameter has one coordinate, unless its prior is a mixture.
    const auto taken = static_cast<std::size_t>(std::count(is_taken.begin(), is_taken.end(), true));
    if (model.parameters.size() <= limits::parameters + taken) {
        return;
    }
    const auto last = static_cast<std::size_t>(
        is_taken.rend() - std::find(is_taken.rbegin(), is_taken.rend(), false));
    throw model_error(
        model.coordinates[last - 1].span,
        fmt::format("the model has {} parameters that are not integrated out, past "
                    "the limit of {}",
                    model.parameters.size() - taken, limits::parameters),
        "the default method integrates out normal effects that enter a predictor linearly");
}

bool is_untouched(const ModelIr& ir, const Component& component) {
    if (!component.terms.empty()) {
        return false;
    }
    const Coordinate& coordinate = ir.coordinates[component.coordinates[0]];
    return coordinate.law &&
           (coordinate.domain.lo != smallest || coordinate.law->support().lo >= 0);
}

}  // namespace

std::vector<Expr> Problem::translate(std::span<const Expr> roots) const {
    return transform(*graph, roots, [&](Expr node, std::span<const Expr> arguments) {
        if (node.kind() == Kind::parameter) {
            return originals[node.node().index];
        }
        const Expr copy = rebuild(*graph, node, arguments);
        const auto shortcut = shortcuts.find(copy.id());
        return shortcut == shortcuts.end() ? copy : shortcut->second;
    });
}

Problem rewrite(const CompiledModel& model, Rewriting rewriting) {
    Problem problem{.graph = std::make_unique<Graph>()};
    ModelIr ir = copy_of(model, *problem.graph);
    narrow_to_positive(ir);
    refuse_uninformed(ir);
    const std::vector<bool> is_taken = rewriting == Rewriting::everything
                                           ? take_hierarchies(ir, problem.blocks)
                                           : std::vector<bool>(ir.coordinates.size());
    refuse_too_many(model, is_taken);
    bend_logs(ir);
    improve_quotients(ir);
    cap_peaked_rows(ir);
    if (rewriting == Rewriting::keep_priors) {
        Component whole{std::vector<std::size_t>(ir.coordinates.size()), ir.terms};
        std::iota(whole.coordinates.begin(), whole.coordinates.end(), 0);
        problem.blocks.push_back(make_block(ir, whole, rewriting));
    } else {
        filter_locations(ir);
        use_label_symmetry(ir);
        integrate_normal_groups(ir);
        integrate_count_groups(ir);
        pool_quadratic_forms(ir);
        standardise_exact_fits(ir);
        cut_terms_by_component(ir);
        fuse_linear_predictors(ir);
        if (rewriting == Rewriting::everything) {
            rotate_coefficients(ir);
        }
        for (Component& component : find_components(ir)) {
            const std::size_t first =
                component.coordinates.empty() ? is_taken.size() : component.coordinates[0];
            const bool is_void = component.coordinates.empty() &&
                                 put_together(ir.graph, component.terms).is_constant(0);
            if (is_void || (first < is_taken.size() && is_taken[first])) {
                continue;
            }
            if (is_untouched(ir, component)) {
                problem.untouched.push_back(
                    {ir.coordinates[component.coordinates[0]], component.coordinates[0]});
            } else {
                problem.blocks.push_back(make_block(ir, std::move(component), rewriting));
            }
        }
    }
    problem.dimension = ir.coordinates.size();
    problem.log_constant = ir.log_constant;
    problem.log_jacobian = ir.log_jacobian;
    problem.originals = std::move(ir.originals);
    for (const Shortcut& shortcut : ir.shortcuts) {
        problem.shortcuts.emplace(shortcut.from.id(), shortcut.to);
    }
    problem.notes = std::move(ir.notes);
    problem.warnings = std::move(ir.warnings);
    return problem;
}

Block with_scale_as_axis(const Block& block) {
    if (!block.scale) {
        return block;
    }
    const SharedScale& scale = *block.scale;
    const Expr p = scale.axis.coordinate.value;
    const Expr t =
        scale.power * (scale.is_logarithm ? p - scale.reference : log(p / scale.reference));
    Block plain{block.axes, block.rest + scale.half_rows * t + exp(t) * scale.fit, std::nullopt,
                block.statements};
    plain.axes.push_back(scale.axis);
    return plain;
}

}  // namespace modelc
