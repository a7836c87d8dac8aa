// Products become the exp of a sum of logs, and scalars leave every log and square. A rule then
// meets each scalar once, and loses nothing if it spans all the doubles.

#include "runtime/curves/step_tape.hpp"

#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "compiler/rewrite/fraction.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/sigmoids.hpp"
#include "core/graph/traverse.hpp"
#include "runtime/curves/unary_map.hpp"

namespace modelc {
namespace {

class StepCompiler {
public:
    using Rule = StepProgram::Rule;

    StepCompiler(StepProgram& program, Graph& graph, std::size_t dimension)
        : program_(program),
          place_(graph.parameter(dimension, {-largest, largest}, false)),
          heads_(program.rises),
          tails_(program.rises) {
        std::iota(heads_.begin(), heads_.end(), 0);
        std::iota(tails_.begin(), tails_.end(), 1);
    }

    /// The instruction whose steps are those of x.
    std::size_t of(Expr x) {
        constexpr std::size_t most_opened = 40;
        if (const auto known = known_.find(x.id()); known != known_.end()) {
            return known->second;
        }
        const bool is_open = x.arity() > 0 && x.unbroadcast().size() > 1 && ++opened_ < most_opened;
        return known_[x.id()] = is_open ? open(x) : by_subtraction(x);
    }

private:
    std::size_t emit(StepProgram::Instruction instruction, std::initializer_list<Expr> roots = {}) {
        instruction.root = program_.roots.size();
        program_.roots.insert(program_.roots.end(), roots);
        program_.instructions.push_back(instruction);
        return program_.instructions.size() - 1;
    }

    std::size_t by_subtraction(Expr x) {
        // A constant difference is rounded, so it stays to be subtracted with the bounds.
        const Expr tails = take_rows(x, tails_);
        return emit({}, {(x.is_constant() ? call(Op::hull, {tails, tails}) : tails) -
                         take_rows(x, heads_)});
    }

    std::size_t scaled(Expr scalar, std::size_t operand) {
        return scalar.is_constant(1) ? operand : emit({Rule::scaled, operand}, {scalar});
    }

    std::size_t open(Expr x) {
        const std::vector<Summand> parts = uneven_parts(x);
        if (!parts.empty() && parts[0].column != x) {
            return of_sum(parts);
        }
        if (x.is(Op::multiply) || x.is(Op::divide)) {
            return of_product(x);
        }
        return x.kind() == Kind::apply ? of_function(x) : by_subtraction(x);
    }

    std::size_t of_sum(std::span<const Summand> parts) {
        std::size_t last = scaled(parts[0].scalar, of(parts[0].column));
        for (const auto& [scalar, column] : parts.subspan(1)) {
            last = emit({Rule::sum, last, scaled(scalar, of(column))});
        }
        return last;
    }

    std::size_t of_product(Expr x) {
        const Fraction fraction(x);
        Expr scalar = x.graph().constant(1);
        Expr vectors = scalar;
        std::vector<Summand> logs;
        for (const bool is_above : {true, false}) {
            for (const Expr given : is_above ? fraction.above : fraction.below) {
                const Expr factor = given.unbroadcast();
                Expr& product = factor.size() == 1 ? scalar : vectors;
                product = is_above ? product * factor : product / factor;
                const bool has_log =
                    is_surely_positive(factor) || (factor.is_constant() && factor.range().lo >= 0);
                if (factor.size() > 1 && !has_log) {
                    return of_function(x);
                }
                if (factor.size() > 1) {
                    logs.push_back({x.graph().constant(is_above ? 1 : -1), log(factor)});
                }
            }
        }
        if (logs.empty()) {
            return by_subtraction(x);
        }
        const Expr slope = between(vectors);
        const std::size_t unscaled =
            emit({Rule::mapped, of_sum(logs)}, {slope, x.graph().constant(1)});
        return scaled(scalar, unscaled);
    }

    std::size_t of_function(Expr x) {
        if (const std::optional<Summand> parts = scaled_square(x)) {
            return scaled(parts->scalar, of(parts->column));
        }
        if (const std::optional<UnaryMap> map = UnaryMap::of(x, place_)) {
            return of_unary(x, *map);
        }
        if (x.is(Op::log_sum_exp) || x.is(Op::min) || x.is(Op::max)) {
            const std::size_t first = of(x.argument(0));
            return emit({Rule::blend, first, of(x.argument(1))});
        }
        return by_subtraction(x);
    }

    std::size_t of_unary(Expr x, const UnaryMap& map) {
        if (is_named(x, "voigt") && x.argument(0) == map.inner) {
            // It has no formula for its slope, but falls strictly with the distance.
            const Expr endless = x.graph().constant(infinity);
            return emit({Rule::mapped, of(abs(map.inner))},
                        {call(Op::hull, {-endless, 0.0}), call(Op::hull, {-endless, endless})});
        }
        if (!map.slope) {
            return by_subtraction(x);
        }
        const Expr segment = between(map.inner);
        Expr slope = map.at(map.slope, segment);
        if (!x.is(Op::exp) && !x.is(Op::square)) {
            // The function must be defined along the segment, and have no pole there.
            slope = defined_if(less(abs(slope), largest), slope);
            slope = defined_if(less_equal(-infinity, map.at(map.value, segment)), slope);
        }
        // A bend has no bound where the slope may change its sign.
        const Expr bend = map.bend ? map.at(map.bend, segment) : x.graph().constant(undefined);
        return emit({Rule::mapped, of(map.inner)},
                    {slope, defined_if(less(abs(bend), largest), bend)});
    }

    [[nodiscard]] Expr between(Expr x) const {
        return call(Op::hull, {take_rows(x, heads_), take_rows(x, tails_)});
    }

    StepProgram& program_;
    Expr place_;
    std::vector<std::size_t> heads_;
    std::vector<std::size_t> tails_;
    std::unordered_map<NodeId, std::size_t> known_;
    std::size_t opened_ = 0;
};

}  // namespace

StepProgram::StepProgram(Expr x, std::size_t dimension) : rises(x.size() - 1) {
    instructions.resize(StepCompiler(*this, x.graph(), dimension).of(with_scalars_drawn_out(x)) +
                        1);
    for (const Expr root : roots) {
        coordinates.emplace_back(parameters_of(root));
    }
}

StepEncloser::StepEncloser(const StepProgram& program, const BoundTape& tape, Arithmetic arithmetic)
    : program_(program), evaluator_(tape, arithmetic), steps_(program.instructions.size()) {}

std::span<const Range> StepEncloser::read(std::size_t root, std::vector<Range>& ranges) {
    evaluator_.read_rows(root, program_.rises, forms_);
    ranges.resize(program_.rises);
    for (std::size_t i = 0; i < ranges.size(); ++i) {
        const Range range{forms_.of(field::lo)[i], forms_.of(field::hi)[i],
                          forms_.of(field::partial)[i] == 0};
        const bool is_real = !range.empty() && range.lo < infinity && range.hi > -infinity;
        ranges[i] = is_real ? range : Range{-infinity, infinity, false};
    }
    return ranges;
}

/// The slopes are in `first_`.
void StepEncloser::note_turns(std::size_t root) {
    const auto turns = std::count_if(first_.begin(), first_.end(),
                                     [](Range slope) { return slope.lo < 0 && slope.hi > 0; });
    for (const std::size_t j : program_.coordinates[root]) {
        turning_shares_[j] = std::max(turning_shares_[j], static_cast<double>(turns - 1) /
                                                              static_cast<double>(first_.size()));
    }
}

const Steps& StepEncloser::enclose(std::span<const FramedSide> frame) {
    evaluator_.set_box(frame, false);
    turning_shares_.assign(frame.size(), 0);
    for (std::size_t k = 0; k < steps_.size(); ++k) {
        const auto& [rule, first, second, root] = program_.instructions[k];
        Steps& own = steps_[k];
        own.reset(program_.rises);
        switch (rule) {
            case StepProgram::Rule::scaled:
                own.set_scaled(steps_[first], read(root, first_)[0]);
                break;
            case StepProgram::Rule::sum:
                own.set_sum(steps_[first], steps_[second]);
                break;
            case StepProgram::Rule::blend:
                own.set_blend(steps_[first], steps_[second]);
                break;
            case StepProgram::Rule::mapped:
                own.set_mapped(steps_[first], read(root, first_), read(root + 1, second_));
                note_turns(root);
                break;
            case StepProgram::Rule::opaque:
                read(root, own.rises);
                break;
        }
        if (rule != StepProgram::Rule::scaled) {
            own.narrow();
        }
    }
    return steps_.back();
}

}  // namespace modelc
