#include "runtime/tape/form_layout.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "core/graph/routines/routine.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

bool uses_difference(Op op) {
    return op == Op::log_sum_exp || op == Op::min || op == Op::max || op == Op::less ||
           op == Op::less_equal || op == Op::equal;
}

int slot_of(const std::vector<int>& coordinates, int coordinate) {
    const auto found = std::lower_bound(coordinates.begin(), coordinates.end(), coordinate);
    return found != coordinates.end() && *found == coordinate
               ? static_cast<int>(found - coordinates.begin())
               : -1;
}

}  // namespace

FormLayout::FormLayout(std::size_t dimension, std::size_t lanes) : lanes_(lanes) {
    for (std::size_t index = 0; index < 2 * dimension; ++index) {
        values_.push_back({{nullptr, allocate(field::count + 2), 0, 1},
                           {static_cast<int>(index % dimension)},
                           1,
                           index < dimension ? box : pinned});
    }
}

void FormLayout::add(std::span<const Expr> roots, std::span<const Expr> formed) {
    std::vector<Expr> all(roots.begin(), roots.end());
    all.insert(all.end(), formed.begin(), formed.end());
    const std::vector<Expr> nodes = reachable(all);
    // Even the ranges of a routine's outputs need the forms of its arguments.
    all.assign(formed.begin(), formed.end());
    std::copy_if(nodes.begin(), nodes.end(), std::back_inserter(all),
                 [](Expr x) { return routine_of(x) != nullptr; });
    const std::vector<Expr> with_forms = reachable(all);
    for (const Expr x : nodes) {
        if (x.kind() == Kind::parameter) {
            nodes_[x.id()] = &parameter(x.node().index);
        } else if (routine_of(x) != nullptr) {
            nodes_[x.id()] = &add_call(x);
        } else if (!is_argument_list(x)) {
            nodes_[x.id()] =
                x.is_constant() ? &add_constant(x)
                                : &add_operation(x, place_among(with_forms, x) < with_forms.size());
        }
    }
}

std::size_t FormLayout::allocate(std::size_t packs) {
    return std::exchange(packs_, packs_ + packs);
}

/// Padding repeats the last row, so that it raises no doubt that the real rows do not.
const double* FormLayout::padded(Expr x, std::size_t length) {
    std::vector<double>& column = columns_.emplace_back(x.node().values);
    column.resize(packs_in(length) * lanes_, column.back());
    return column.data();
}

const FormLayout::Value& FormLayout::add_constant(Expr x) {
    const std::size_t rows = x.node().values.size();
    const Value& column =
        values_.emplace_back(Value{{padded(x, rows), 0, rows == 1 ? 0 : lanes_, 0}, {}, rows});
    if (x.is_finite_constant()) {
        return column;
    }
    return emit({.code = FormCode::constant, .rows = rows}, std::array{&column}, false);
}

const FormLayout::Value& FormLayout::reciprocal(Expr x) {
    const Value*& known = reciprocals_[x.id()];
    if (known == nullptr) {
        known = &emit({.code = FormCode::reciprocal, .rows = value(x).rows}, std::array{&value(x)},
                      true);
    }
    return *known;
}

const FormLayout::Value& FormLayout::difference(Expr a, Expr b) {
    const Value*& known = differences_[{a.id(), b.id()}];
    if (known == nullptr) {
        known = &emit({.code = FormCode::apply,
                       .function = &function(Op::subtract),
                       .rows = std::max(a.size(), b.size()),
                       .integer = a.node().integer && b.node().integer},
                      std::array{&value(a), &value(b)}, true);
    }
    return *known;
}

const FormLayout::Value& FormLayout::add_call(Expr x) {
    std::vector<const Value*> inputs;
    std::vector<double>& widths = columns_.emplace_back();
    for (const Expr member : arguments_in(x.argument(0))) {
        inputs.push_back(&value(member));
        widths.push_back(static_cast<double>(width_of(member)));
    }
    return emit({.code = FormCode::routine,
                 .function = x.node().function,
                 .rows = width_of(x),
                 .picks = widths.data()},
                inputs, true);
}

const FormLayout::Value& FormLayout::add_operation(Expr x, bool wants_form) {
    if (is_output(x)) {
        return emit(
            {.code = FormCode::gather, .rows = x.size(), .picks = padded(x.argument(0), x.size())},
            std::array{&value(x.argument(1))}, true);
    }
    FormInstruction instruction{.code = FormCode::apply,
                                .function = x.node().function,
                                .rows = x.size(),
                                .integer = x.node().integer};
    std::vector<const Value*> inputs;
    inputs.reserve(x.arity());
    for (std::size_t k = 0; k < x.arity(); ++k) {
        inputs.push_back(&value(x.argument(k)));
    }
    if (x.kind() == Kind::stack) {
        instruction.code = FormCode::stack;
        instruction.picks = padded(x, x.size());
    } else if (x.kind() == Kind::sum) {
        instruction.code = FormCode::sum;
        instruction.rows = x.argument(0).size();
    } else if (x.kind() == Kind::linear) {
        instruction.code = FormCode::linear;
    } else if (x.is(Op::divide)) {
        if (x.argument(0).is_constant() || x.argument(1).is_constant() || !wants_form) {
            instruction.function = &function(Op::multiply);
            inputs.pop_back();
        }
        inputs.push_back(&reciprocal(x.argument(1)));
    } else if (uses_difference(instruction.function->op)) {
        inputs.push_back(&difference(x.argument(0), x.argument(1)));
    }
    return emit(instruction, inputs, wants_form);
}

const FormLayout::Value& FormLayout::emit(FormInstruction instruction,
                                          std::span<const Value* const> inputs, bool wants_form) {
    Value result{.rows = instruction.code == FormCode::sum ? 1 : instruction.rows};
    for (const Value* given : inputs) {
        result.stage = std::max(result.stage, given->stage);
        result.coordinates.insert(result.coordinates.end(), given->coordinates.begin(),
                                  given->coordinates.end());
    }
    std::sort(result.coordinates.begin(), result.coordinates.end());
    result.coordinates.erase(std::unique(result.coordinates.begin(), result.coordinates.end()),
                             result.coordinates.end());

    const std::size_t slots = wants_form ? result.coordinates.size() : 0;
    const std::size_t width = field::count + 2 * slots;
    result.place = {nullptr, allocate(packs_in(result.rows) * width), result.rows == 1 ? 0 : width,
                    slots};
    std::vector<FormInput>& kept = inputs_.emplace_back();
    for (const Value* given : inputs) {
        kept.push_back(input(*given, result.coordinates));
    }
    instruction.target = result.place;
    instruction.inputs = kept.data();
    instruction.input_count = kept.size();
    instructions_[static_cast<std::size_t>(result.stage)].push_back(instruction);
    return values_.emplace_back(std::move(result));
}

FormInput FormLayout::input(const Value& value, const std::vector<int>& user_coordinates) {
    std::vector<int>& slots = slot_maps_.emplace_back();
    for (const int coordinate : user_coordinates) {
        slots.push_back(value.place.slots == 0 ? -1 : slot_of(value.coordinates, coordinate));
    }
    for (const int coordinate : value.coordinates) {
        slots.push_back(slot_of(user_coordinates, coordinate));
    }
    return {value.place, slots.data(), slots.data() + user_coordinates.size()};
}

}  // namespace modelc
