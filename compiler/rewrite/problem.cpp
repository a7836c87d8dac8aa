#include "compiler/rewrite/problem.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "compiler/rewrite/rewrites.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

Draft copy_of(const CompiledModel& model, Graph& graph) {
    std::vector<Expr> roots;
    for (const Coordinate& coordinate : model.coordinates) {
        roots.insert(roots.end(), {coordinate.value, coordinate.log_density});
    }
    for (const Term& term : model.terms) {
        roots.push_back(term.log_density);
    }
    const std::vector<Expr> copies = transform(graph, roots, nullptr);
    auto next = copies.begin();
    Draft draft{graph, model.coordinates};
    for (Coordinate& coordinate : draft.coordinates) {
        draft.originals.push_back(coordinate.value = *next++);
        coordinate.log_density = *next++;
    }
    for (const Term& term : model.terms) {
        draft.add(*next++, term.span);
    }
    return draft;
}

void refuse_uninformed(const Draft& draft) {
    const std::vector<std::size_t> used = parameters_of(atoms_of(draft.pieces));
    for (std::size_t j = 0; j < draft.coordinates.size(); ++j) {
        const Coordinate& coordinate = draft.coordinates[j];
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

std::vector<Term> terms_by_statement(std::span<const Piece> pieces) {
    std::vector<Term> terms;
    for (const Piece& piece : pieces) {
        if (!terms.empty() && is_same_statement(terms.back().span, piece.span)) {
            terms.back().log_density = terms.back().log_density + sum(piece.rows());
        } else {
            terms.push_back({sum(piece.rows()), piece.span});
        }
    }
    return terms;
}

/// Gives the block's axes the numbers from 0 up.
void renumber(Block& block, Graph& graph, std::size_t dimension) {
    std::vector<BlockAxis*> axes;
    std::vector<Expr*> uses{&block.rest};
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
    for (Term& term : block.terms) {
        uses.push_back(&term.log_density);
    }
    std::vector<Expr> roots(uses.size());
    std::transform(uses.begin(), uses.end(), roots.begin(), [](const Expr* use) { return *use; });
    roots = transform(graph, roots, replacing_parameters(images));
    for (std::size_t k = 0; k < uses.size(); ++k) {
        *uses[k] = roots[k];
    }
}

Block make_block(Draft& draft, Component component, Rewriting rewriting) {
    Block block{.terms = terms_by_statement(component.pieces)};
    const auto improve_squares = [&](std::vector<Piece>& pieces) {
        if (rewriting == Rewriting::everything) {
            clear_denominators(pieces, draft);
        }
        reduce_to_sufficient_rows(pieces, draft.notes);
    };
    if (rewriting != Rewriting::keep_priors) {
        if (std::optional<FoundScale> found = take_shared_scale(draft, component)) {
            block.scale = found->scale;
            improve_squares(found->squares);
            block.scale->fit = put_together(draft.graph, found->squares);
        }
        improve_squares(component.pieces);
    }
    block.rest = put_together(draft.graph, component.pieces);
    for (const std::size_t j : component.coordinates) {
        block.axes.push_back(make_axis(draft.coordinates[j], j));
    }
    renumber(block, draft.graph, draft.coordinates.size());
    return block;
}

/// Fusing a predictor ties all its coordinates together, so independent rows are parted first.
void cut_pieces_by_component(Draft& draft) {
    const std::vector<Component> components = find_components(draft);
    draft.pieces.clear();
    for (const Component& component : components) {
        draft.pieces.insert(draft.pieces.end(), component.pieces.begin(), component.pieces.end());
    }
}

bool is_untouched(const Draft& draft, const Component& component) {
    if (!component.pieces.empty()) {
        return false;
    }
    const Coordinate& coordinate = draft.coordinates[component.coordinates[0]];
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
    Draft draft = copy_of(model, *problem.graph);
    narrow_to_positive(draft);
    refuse_uninformed(draft);
    improve_quotients(draft);
    if (rewriting == Rewriting::keep_priors) {
        Component whole{std::vector<std::size_t>(draft.coordinates.size()), draft.pieces};
        std::iota(whole.coordinates.begin(), whole.coordinates.end(), 0);
        problem.blocks.push_back(make_block(draft, whole, rewriting));
    } else {
        use_label_symmetry(draft);
        integrate_normal_groups(draft);
        integrate_count_groups(draft);
        cut_pieces_by_component(draft);
        fuse_linear_predictors(draft);
        if (rewriting == Rewriting::everything) {
            rotate_coefficients(draft);
        }
        for (Component& component : find_components(draft)) {
            if (is_untouched(draft, component)) {
                problem.untouched.push_back(
                    {draft.coordinates[component.coordinates[0]], component.coordinates[0]});
            } else {
                problem.blocks.push_back(make_block(draft, std::move(component), rewriting));
            }
        }
    }
    problem.dimension = draft.coordinates.size();
    problem.log_constant = draft.log_constant;
    problem.originals = std::move(draft.originals);
    for (const Shortcut& shortcut : draft.shortcuts) {
        problem.shortcuts.emplace(shortcut.from.id(), shortcut.to);
    }
    problem.notes = std::move(draft.notes);
    problem.warnings = std::move(draft.warnings);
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
                block.terms};
    plain.axes.push_back(scale.axis);
    return plain;
}

}  // namespace modelc
