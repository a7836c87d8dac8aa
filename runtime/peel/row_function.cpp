#include "runtime/peel/row_function.hpp"

#include <cassert>

#include "core/graph/traverse.hpp"
#include "runtime/peel/slopes.hpp"

namespace modelc {
namespace {

double enclosure_cost(Op op) {
    constexpr double arithmetic = 12;
    constexpr double elementary = 110;
    constexpr double special = 700;
    if (op == Op::other) {
        return special;
    }
    return op >= Op::power && op <= Op::cos ? elementary : arithmetic;
}

bool has_constant_slopes(Expr x) {
    return x.is(Op::add) || x.is(Op::subtract) || x.is(Op::negate) || x.is(Op::within) ||
           x.is(Op::select) || (x.is(Op::multiply) && x.argument(0).is_constant());
}

}  // namespace

RowFunction::RowFunction(Expr f, std::size_t shapes) : shapes_(shapes), classes_(f.size()) {
    const std::vector<Expr> nodes = reachable(f.unbroadcast());
    for (const Expr node : nodes) {
        Step step{node};
        if (node.kind() == Kind::parameter) {
            step.depends = 1U << node.node().index;
            step.stage = node.node().index == shapes ? by_predictor : by_slab;
        } else if (node.is_constant()) {
            step.stage = node.size() > 1 ? by_class : by_slab;
        } else {
            assert(node.kind() == Kind::apply);
            for (std::size_t k = 0; k < node.arity(); ++k) {
                step.arguments[k] = place_among(nodes, node.argument(k));
                step.depends |= steps_[step.arguments[k]].depends;
                step.stage = std::max(step.stage, steps_[step.arguments[k]].stage);
            }
        }
        steps_.push_back(step);
    }
    steps_.back().is_cap = false;
    for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
        const std::size_t arity = step->node.is(Op::within) ? 1 : step->node.arity();
        for (std::size_t k = 0; k < arity && !step->is_cap; ++k) {
            Step& argument = steps_[step->arguments[k]];
            argument.is_cap = false;
            argument.enters_slopes =
                argument.enters_slopes || step->enters_slopes || !has_constant_slopes(step->node);
        }
        if (arity > 0) {
            costs_[step->stage] +=
                (step->is_cap ? 0.4 : 1) * enclosure_cost(step->node.node().function->op);
        }
    }
}

RowEvaluator::RowEvaluator(const RowFunction& function, Arithmetic arithmetic, Caps caps)
    : function_(function),
      arithmetic_(arithmetic),
      caps_(caps),
      fixed_(function.steps_.size() * (function.shapes_ + 2)),
      varying_(fixed_.size()),
      partials_(1) {}

RowEvaluator::Column RowEvaluator::field(std::size_t step, std::size_t index) const {
    const std::size_t place = step * (function_.shapes_ + 2) + index;
    return function_.steps_[step].stage == RowFunction::by_predictor
               ? Column{&varying_[place * capacity_], 1}
               : Column{&fixed_[place], 0};
}

Range RowEvaluator::slope(std::size_t parameter, std::size_t item) const {
    if ((function_.steps_[root()].depends >> parameter & 1U) == 0) {
        return {0, 0};
    }
    const Range slope = field(root(), 1 + parameter)[item];
    return value(item).total && !slope.empty() ? slope : Range{};
}

bool RowEvaluator::is_doubtful(std::size_t item) const {
    for (std::size_t step = 0; caps_ == Caps::doubted && step <= root(); ++step) {
        const RowFunction::Step& own = function_.steps_[step];
        if (own.node.is(Op::within) && own.stage == RowFunction::by_predictor) {
            const Range capped = field(step, 0)[item];
            const Range plain = field(own.arguments[0], 0)[item];
            if (capped.lo != plain.lo || capped.hi != plain.hi) {
                return true;
            }
        }
    }
    return false;
}

void RowEvaluator::set_shapes(std::span<const Range> shapes, bool with_slopes) {
    shape_bits_ = with_slopes ? (1U << function_.shapes_) - 1 : 0;
    for (std::size_t step = 0; step <= root(); ++step) {
        const Node& node = function_.steps_[step].node.node();
        if (node.kind == Kind::parameter && node.index < shapes.size()) {
            field(step, 0)[0] = shapes[node.index];
        }
    }
    run_stage(RowFunction::by_slab, 1, shape_bits_);
}

void RowEvaluator::set_class(std::size_t index) {
    class_ = index;
    run_stage(RowFunction::by_class, 1, shape_bits_);
}

void RowEvaluator::run(std::span<const Range> predictors, Slopes slopes) {
    if (predictors.size() > capacity_) {
        capacity_ = predictors.size();
        varying_.resize(fixed_.size() * capacity_);
        partials_.resize(capacity_);
    }
    for (std::size_t step = 0; step <= root(); ++step) {
        const RowFunction::Step& own = function_.steps_[step];
        if (own.stage == RowFunction::by_predictor && own.node.kind() == Kind::parameter) {
            std::copy(predictors.begin(), predictors.end(), field(step, 0).first);
        }
    }
    run_stage(RowFunction::by_predictor, predictors.size(),
              slopes == Slopes::none        ? 0
              : slopes == Slopes::of_shapes ? shape_bits_
                                            : 1U << function_.shapes_);
}

void RowEvaluator::run_stage(RowFunction::Stage stage, std::size_t count, std::uint32_t wanted) {
    for (std::size_t step = 0; step <= root(); ++step) {
        const RowFunction::Step& own = function_.steps_[step];
        if (own.stage != stage || (own.is_cap && caps_ == Caps::skipped)) {
            continue;
        }
        const Node& node = own.node.node();
        if (node.kind == Kind::constant) {
            const double x = own.node.value(class_);
            field(step, 0)[0] = {x, x, !std::isnan(x)};
        } else if (node.kind == Kind::parameter) {
            std::fill_n(field(step, 1 + node.index).first, count, Range{1, 1});
        } else {
            set_values(step, count);
            if ((own.depends & wanted) != 0 && !own.is_cap) {
                set_slopes(step, count, wanted);
            }
        }
    }
}

void RowEvaluator::set_values(std::size_t step, std::size_t count) {
    const RowFunction::Step& own = function_.steps_[step];
    const Function& f = *own.node.node().function;
    std::array<Column, max_arity> in{};
    for (std::size_t k = 0; k < f.arity; ++k) {
        in[k] = field(own.arguments[k], 0);
    }
    Range* const out = field(step, 0).first;
    const auto each = [&](auto rule) {
        for (std::size_t item = 0; item < count; ++item) {
            out[item] = rule(item);
        }
    };
    if (f.op == Op::within &&
        (caps_ == Caps::skipped ||
         (caps_ == Caps::doubted && own.enters_slopes && own.stage == RowFunction::by_predictor))) {
        return each([&](std::size_t i) { return in[0][i]; });
    }
    switch (f.op) {
        case Op::add:
            return each([&](std::size_t i) { return quick::add(in[0][i], in[1][i]); });
        case Op::multiply:
            return each([&](std::size_t i) { return quick::multiply(in[0][i], in[1][i]); });
        case Op::divide:
            return each([&](std::size_t i) { return quick::divide(in[0][i], in[1][i]); });
        case Op::square:
            return each([&](std::size_t i) { return quick::square(in[0][i]); });
        case Op::negate:
            return each([&](std::size_t i) { return quick::negate(in[0][i]); });
        default:
            return each([&](std::size_t i) {
                std::array<Range, max_arity> arguments;
                for (std::size_t k = 0; k < f.arity; ++k) {
                    arguments[k] = in[k][i];
                }
                return f.enclose(arguments.data(), arithmetic_);
            });
    }
}

void RowEvaluator::set_partials(std::size_t step, std::size_t k, std::size_t count) {
    const RowFunction::Step& own = function_.steps_[step];
    const Function& f = *own.node.node().function;
    std::array<Column, max_arity> in{};
    for (std::size_t j = 0; j < f.arity; ++j) {
        in[j] = field(own.arguments[j], 0);
    }
    const Column values = field(step, 0);
    std::array<Range, max_arity> arguments;
    for (std::size_t item = 0; item < count; ++item) {
        if (f.op == Op::multiply) {
            partials_[item] = in[1 - k][item];
            continue;
        }
        if (f.op == Op::square && values[item].total) {
            partials_[item] = quick::add(in[0][item], in[0][item]);
            continue;
        }
        for (std::size_t j = 0; j < f.arity; ++j) {
            arguments[j] = in[j][item];
        }
        partials_[item] = partial_derivative(f, k, arguments.data(), values[item], arithmetic_);
    }
}

/// The chain rule. The second argument of `within` only encloses the first.
void RowEvaluator::set_slopes(std::size_t step, std::size_t count, std::uint32_t wanted) {
    const RowFunction::Step& own = function_.steps_[step];
    const Op op = own.node.node().function->op;
    std::uint32_t started = 0;
    for (std::size_t k = 0; op != Op::select && k < (op == Op::within ? 1 : own.node.arity());
         ++k) {
        const std::uint32_t bits = function_.steps_[own.arguments[k]].depends & wanted;
        const bool is_negated = op == Op::negate || (op == Op::subtract && k == 1);
        const bool is_unit = is_negated || op == Op::add || op == Op::subtract || op == Op::within;
        if (bits != 0 && !is_unit) {
            set_partials(step, k, count);
        }
        for (std::size_t j = 0; bits >> j != 0; ++j) {
            if ((bits >> j & 1U) == 0) {
                continue;
            }
            const Column inner = field(own.arguments[k], 1 + j);
            Range* const out = field(step, 1 + j).first;
            for (std::size_t item = 0; item < count; ++item) {
                const Range part = is_negated ? quick::negate(inner[item])
                                   : is_unit  ? inner[item]
                                              : quick::multiply(partials_[item], inner[item]);
                out[item] = (started >> j & 1U) != 0 ? quick::add(out[item], part) : part;
            }
        }
        started |= bits;
    }
    const std::uint32_t left = own.depends & wanted & ~started;
    for (std::size_t j = 0; left >> j != 0; ++j) {
        if ((left >> j & 1U) != 0 && op == Op::select) {
            set_selected_slopes(step, count, j);
        } else if ((left >> j & 1U) != 0) {
            std::fill_n(field(step, 1 + j).first, count, Range{0, 0});
        }
    }
}

/// Where the condition may go either way the value may jump, so no slope is known.
void RowEvaluator::set_selected_slopes(std::size_t step, std::size_t count, std::size_t parameter) {
    const RowFunction::Step& own = function_.steps_[step];
    const Column conditions = field(own.arguments[0], 0);
    Range* const out = field(step, 1 + parameter).first;
    for (std::size_t item = 0; item < count; ++item) {
        const Range condition = conditions[item];
        const std::size_t taken = own.arguments[condition.contains(0) ? 2 : 1];
        if (condition.contains(0) && condition.lo != condition.hi) {
            out[item] = {};
        } else {
            out[item] = (function_.steps_[taken].depends >> parameter & 1U) != 0
                            ? field(taken, 1 + parameter)[item]
                            : Range{0, 0};
        }
    }
}

}  // namespace modelc
