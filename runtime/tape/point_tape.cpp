#include "runtime/tape/point_tape.hpp"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "core/graph/routines/recurrence.hpp"

namespace modelc {

/// Scalars are computed once each. Vectors exist only a chunk at a time, inside the loop of the sum
/// or the result that uses them, so memory does not grow with the rows.
class PointTape::Builder {
public:
    explicit Builder(PointTape& tape) : tape_(tape) {}

    void add_roots(std::span<const Expr> roots) {
        for (const Expr x : needed(roots, [](Expr) { return true; })) {
            if (x.kind() == Kind::noise) {
                tape_.noise_.push_back({x.node().index, x.size(), allocate(x.size())});
                noise_[x.id()] = tape_.noise_.back().offset;
            }
            if (x.size() == 1 && !x.is_constant() && !is_argument_list(x)) {
                add_scalar(x);
            }
        }
        for (const Expr root : roots) {
            const bool is_held = root.size() == 1 && !root.is_constant();
            tape_.results_.push_back(is_held ? operand(root).offset
                                             : add_loop(root, PointCode::store, root.size()));
        }
    }

private:
    /// The enclosure in within(x, enclosure) serves bounds alone.
    static Expr plain(Expr x) {
        while (x.is(Op::within) && x.argument(0).size() == x.size()) {
            x = x.argument(0);
        }
        return x;
    }

    template <class Enter>
    static std::vector<Expr> needed(std::span<const Expr> roots, Enter enter) {
        std::vector<Expr> found;
        std::vector<bool> seen(roots.empty() ? 0 : roots[0].graph().size());
        std::vector<Expr> pending(roots.begin(), roots.end());
        while (!pending.empty()) {
            const Expr x = plain(pending.back());
            pending.pop_back();
            if (!seen[x.id()] && enter(x)) {
                seen[x.id()] = true;
                found.push_back(x);
                for (std::size_t k = 0; k < x.arity(); ++k) {
                    pending.push_back(x.argument(k));
                }
            }
        }
        std::sort(found.begin(), found.end(), [](Expr a, Expr b) { return a.id() < b.id(); });
        return found;
    }

    std::size_t allocate(std::size_t packs) {
        return std::exchange(tape_.packs_, tape_.packs_ + packs);
    }

    PointOperand operand(Expr node) const {
        const Expr x = plain(node);
        if (x.is_constant()) {
            return {x.node().values.data(), 0, x.node().values.size() > 1 ? 1U : 0U};
        }
        return {nullptr, places_.at(x.id()), x.size() > 1 ? 1U : 0U};
    }

    PointInstruction& emit(PointCode code, std::size_t target, std::vector<PointOperand> operands) {
        const std::vector<PointOperand>& kept = tape_.operands_.emplace_back(std::move(operands));
        return tape_.instructions_.emplace_back(
            PointInstruction{code, nullptr, target, kept.data(), kept.size(), 0, nullptr});
    }

    void emit(PointCode code, Expr x, std::size_t target, std::vector<PointOperand> operands) {
        PointInstruction& instruction = emit(code, target, std::move(operands));
        instruction.function = x.node().function;
        instruction.picks = (is_output(x) ? x.argument(0) : x).node().values.data();
    }

    void emit_node(Expr x, std::size_t target) {
        std::vector<PointOperand> operands;
        operands.reserve(x.arity());
        for (std::size_t k = 0; k < x.arity(); ++k) {
            operands.push_back(operand(x.argument(k)));
        }
        if (x.kind() == Kind::noise) {
            emit(PointCode::noise, x, target, {{nullptr, noise_.at(x.id()), 1}});
        } else if (is_output(x)) {
            emit(PointCode::gather, x, target, {operands[1]});
        } else if (x.kind() == Kind::stack && x.arity() > 1) {
            emit(PointCode::stack, x, target, std::move(operands));
        } else {
            // A broadcast is a linear form with only its offset.
            emit(x.kind() == Kind::apply ? PointCode::apply : PointCode::linear, x, target,
                 std::move(operands));
        }
        places_[x.id()] = target;
    }

    void add_scalar(Expr x) {
        if (x.kind() == Kind::parameter) {
            places_[x.id()] = x.node().index;
        } else if (x.kind() == Kind::sum) {
            const Expr rows = x.argument(0);
            const PointCode code = rows.is(Op::square)      ? PointCode::sum_square
                                   : rows.is(Op::log1p_exp) ? PointCode::sum_log1p_exp
                                                            : PointCode::sum;
            places_[x.id()] = add_loop(code == PointCode::sum ? rows : rows.argument(0), code, 1);
        } else if (routine_of(x) != nullptr) {
            add_call(x);
        } else {
            emit_node(x, allocate(1));
        }
    }

    /// The arguments are first copied side by side.
    void add_call(Expr x) {
        const std::size_t copying = take_register();
        const std::size_t arguments = tape_.packs_;
        for (const Expr member : arguments_in(x.argument(0))) {
            PointOperand source = operand(member);
            source.step = width_of(member) > 1 ? 1 : 0;
            if (source.step == 0) {
                emit(PointCode::linear, allocate(1), {source});
            } else {
                tape_.instructions_.push_back(
                    {PointCode::loop, nullptr, 0, nullptr, 2, width_of(member), nullptr});
                const std::size_t target = allocate(width_of(member));
                emit(PointCode::noise, copying, {source});
                emit(PointCode::store, target, {{nullptr, copying, 1}});
            }
        }
        spare_registers_.push_back(copying);
        const std::size_t outputs = places_[x.id()] = allocate(width_of(x));
        if (const Recurrence* const recurrence = recurrence_of(x)) {
            return add_steps(*recurrence, arguments, outputs);
        }
        PointInstruction& call = emit(PointCode::routine, outputs, {{nullptr, arguments, 1}});
        call.function = x.node().function;
        call.rows = outputs - arguments;
    }

    PointOperand read_input(const Formula::Input& input, std::size_t base) {
        const bool varies = input.entries.size() > 1;
        if (input.source == Formula::Input::Source::column) {
            return {input.entries.data(), 0, varies ? 1U : 0U};
        }
        if (!varies) {
            return {nullptr, base + input.number(0), 0};
        }
        const std::size_t target = allocate(1);
        emit(PointCode::gather, target, {{nullptr, base, 0}}).picks = input.entries.data();
        return {nullptr, target, 0};
    }

    void add_steps(const Recurrence& recurrence, std::size_t arguments, std::size_t outputs) {
        const Formula& formula = recurrence.formula();
        const std::size_t start = tape_.instructions_.size();
        emit(PointCode::steps, 0, {}).rows = recurrence.rows();
        std::vector<PointOperand> registers;
        registers.reserve(formula.inputs.size());
        for (const Formula::Input& input : formula.inputs) {
            registers.push_back(read_input(
                input, input.source == Formula::Input::Source::own ? outputs : arguments));
        }
        for (const Formula::Operation& operation : formula.operations) {
            std::vector<PointOperand> operands;
            operands.reserve(operation.function->arity);
            for (std::size_t k = 0; k < operation.function->arity; ++k) {
                operands.push_back(registers[operation.operands[k]]);
            }
            if (operation.serves_bounds_only || operation.function->op == Op::within) {
                registers.push_back(operands[0]);
                continue;
            }
            registers.push_back({nullptr, allocate(1), 0});
            emit(PointCode::apply, registers.back().offset, std::move(operands)).function =
                operation.function;
        }
        for (std::size_t r = 0; r < formula.results.size(); ++r) {
            emit(PointCode::store, outputs + r * recurrence.rows(),
                 {registers[formula.results[r]]});
        }
        tape_.instructions_[start].length = tape_.instructions_.size() - start - 1;
    }

    std::size_t add_loop(Expr root, PointCode ending, std::size_t result_packs) {
        const std::vector<Expr> body =
            needed({&root, 1}, [](Expr x) { return x.size() > 1 && !x.is_constant(); });
        std::unordered_map<NodeId, NodeId> last_user;
        for (const Expr x : body) {
            for (std::size_t k = 0; k < x.arity(); ++k) {
                last_user[plain(x.argument(k)).id()] = x.id();
            }
        }
        tape_.instructions_.push_back(
            {PointCode::loop, nullptr, 0, nullptr, body.size() + 1, root.size(), nullptr});
        for (const Expr x : body) {
            emit_node(x, take_register());
            for (std::size_t k = 0; k < x.arity(); ++k) {
                const Expr used = plain(x.argument(k));
                if (used.size() > 1 && !used.is_constant() && last_user[used.id()] == x.id()) {
                    spare_registers_.push_back(places_.at(used.id()));
                    last_user.erase(used.id());
                }
            }
        }
        const std::size_t target = allocate(result_packs);
        emit(ending, root, target, {operand(root)});
        if (!body.empty()) {
            spare_registers_.push_back(operand(root).offset);
        }
        return target;
    }

    std::size_t take_register() {
        if (spare_registers_.empty()) {
            return allocate(rows_per_chunk);
        }
        const std::size_t offset = spare_registers_.back();
        spare_registers_.pop_back();
        return offset;
    }

    PointTape& tape_;
    std::unordered_map<NodeId, std::size_t> places_;
    std::unordered_map<NodeId, std::size_t> noise_;
    std::vector<std::size_t> spare_registers_;
};

PointTape::PointTape(std::span<const Expr> roots, std::size_t dimension, const SimdBackend& backend,
                     Use use)
    : backend_(backend), packs_(dimension) {
    // A tape with long results would gain nothing for the memory.
    constexpr std::size_t most_wide_packs = 2048;
    Builder(*this).add_roots(roots);
    is_wide_ = use == Use::many_points && packs_ <= most_wide_packs;
}

void PointEvaluator::run_at(std::span<const double> point) {
    for (std::size_t j = 0; j < point.size(); ++j) {
        std::fill_n(input(j), tape_.lanes(), point[j]);
    }
    run();
}

}  // namespace modelc
