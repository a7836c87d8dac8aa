// let h[t in 1:n] = ..., at once if that can be done, and otherwise in turn: see lower_indices.cpp.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "compiler/lower/lowering.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/routines/recurrence.hpp"

namespace modelc {

void Lowering::define_elements(const Statement& statement) {
    const std::vector<Expression>& definitions = statement.items.children;
    const Value range = lower_index_range(definitions[0].children[1]);
    for (std::size_t k = 0; k < range.size(); ++k) {
        if (range.expr.value(k) != static_cast<double>(k + 1)) {
            workspace_.fail(range.span, "the elements of a vector are numbered 1, 2, 3 and so on",
                            "write t in 1:n, and give the first element by if t == 1 then ...");
        }
    }
    if (range.size() == 1 || !define_at_once(definitions, range)) {
        define_in_turn(definitions, range.size());
    }
    unfinished_.clear();
}

bool Lowering::define_at_once(std::span<const Expression> definitions, const Value& range) {
    const Expr own = placeholder(workspace_.graph());
    for (std::size_t k = 0; k < definitions.size(); ++k) {
        unfinished_[&definitions[k].children[0]] = {.number = k, .size = range.size(), .call = own};
    }
    std::vector<Expr> vectors;
    Lineage lineage;
    for (const Expression& definition : definitions) {
        const std::optional<Value> value =
            lower_at_once(definitions[0].children[1].children[0], range, definition.children[2]);
        if (!value) {
            return false;
        }
        vectors.push_back(unfinished_.at(&definition.children[0]).formula = value->expr);
        lineage.include(value->lineage.pooled());
    }
    if (is_among_parts(own, vectors)) {
        std::optional<TracedFormula> traced = trace(vectors, own);
        if (!traced) {
            return false;
        }
        workspace_.charge_walk(range.span, range.size() * traced->formula.registers());
        const auto recurrence =
            std::make_shared<const Recurrence>(std::move(traced->formula), range.size());
        const Expr call = call_routine(workspace_.graph(), *recurrence, traced->arguments);
        for (std::size_t k = 0; k < vectors.size(); ++k) {
            vectors[k] = result_of(call, k);
        }
    }
    for (std::size_t k = 0; k < vectors.size(); ++k) {
        const Expression& name = definitions[k].children[0];
        bind(name, {vectors[k], true, name.span, lineage});
    }
    return true;
}

void Lowering::define_in_turn(std::span<const Expression> definitions, std::size_t size) {
    const Expression& variable = definitions[0].children[1].children[0];
    for (const Expression& definition : definitions) {
        unfinished_[&definition.children[0]] = {};
    }
    Lineage lineage;
    for (std::size_t t = 1; t <= size; ++t) {
        for (const Expression& definition : definitions) {
            const Value value = lower_at(variable, static_cast<double>(t), definition.children[2]);
            need_scalar(workspace_, value, "an element");
            lineage.include(value.lineage.pooled());
            unfinished_.at(&definition.children[0]).elements.push_back(value.expr);
        }
    }
    for (const Expression& definition : definitions) {
        const Expression& name = definition.children[0];
        bind(name,
             {workspace_.graph().stack(unfinished_.at(&name).elements), true, name.span, lineage});
    }
}

Value Lowering::earlier_element(const Unfinished& vector, const Expression& index) {
    const std::string_view name = index.children[0].word();
    const std::vector<Expression>& written = index.children[1].children;
    if (index.children.size() != 2 || written.size() != 1 || written[0].form == Form::symbol) {
        workspace_.fail(index.span,
                        fmt::format("{0} is still being defined, so it takes one index", name));
    }
    const Value place = lower(written[0]);
    need_no_matrix(workspace_, place);
    need_constant(workspace_, place, "the index of an earlier element");
    workspace_.charge(index.span, place.size());
    if (vector.call) {
        Lineage lineage = place.lineage;
        lineage.indexed = true;
        return {earlier_outputs(vector, place), false, index.span, lineage};
    }
    std::vector<Expr> taken;
    for (std::size_t row = 0; row < place.size(); ++row) {
        const double k = place.expr.value(row);
        if (k >= 1 && k <= static_cast<double>(vector.elements.size()) && k == std::floor(k)) {
            taken.push_back(vector.elements[static_cast<std::size_t>(k) - 1]);
        } else if (!workspace_.is_taken(row, place.size())) {
            taken.push_back(workspace_.graph().constant(undefined));
        } else {
            workspace_.fail(
                index.span,
                fmt::format("{0}[{1}] is used where {0} has {2} element{3} so far", name, k,
                            vector.elements.size(), vector.elements.size() == 1 ? "" : "s"),
                k < 1 ? "give the first elements apart: if t == 1 then ... else ..."
                      : "an element may use earlier ones, and element t of the "
                        "vectors before it in the same let");
        }
    }
    return {workspace_.graph().stack(taken), place.is_vector, index.span, place.lineage};
}

/// Any failure sends the statement to be lowered in turn, which finds the words for it.
Expr Lowering::earlier_outputs(const Unfinished& vector, const Value& place) {
    std::vector<double> positions(vector.size, -1);
    bool is_current = static_cast<bool>(vector.formula);
    bool is_earlier = true;
    for (std::size_t row = 0; row < vector.size && !place.is_vector; ++row) {
        const double k = place.expr.value(row);
        const auto t = static_cast<double>(row + 1);
        const bool is_known = k >= 1 && k < t && k == std::floor(k);
        if (is_known) {
            positions[row] = static_cast<double>(vector.number * vector.size) + k - 1;
        }
        is_current = is_current && k == t;
        is_earlier = is_earlier && (is_known || !workspace_.is_taken(row, vector.size));
    }
    if (place.is_vector || !(is_current || is_earlier)) {
        workspace_.fail(place.span, "the element is not known yet");
    }
    return is_current ? vector.formula : outputs_at(vector.call, std::move(positions));
}

}  // namespace modelc
