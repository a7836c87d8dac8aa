#pragma once

#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "compiler/lower/bound_distribution.hpp"
#include "compiler/lower/value.hpp"
#include "compiler/sema/checked_program.hpp"

namespace modelc {

/// Turns the expressions of a checked program into nodes of a graph, expanding every call.
class Lowering {
public:
    Lowering(const CheckedProgram& program, Graph& graph) : program_(program), workspace_(graph) {}

    [[nodiscard]] Workspace& workspace() { return workspace_; }

    /// Gives a value to the name that `declaration` declares.
    void bind(const Expression& declaration, Value value);

    /// What bind() last gave to the declaration.
    [[nodiscard]] const Value& value_of(const Expression& declaration) const {
        return values_.at(&declaration);
    }

    /// Gives values to the vectors of `let h[t in 1:n] = ...`.
    void define_elements(const Statement& statement);

    Value lower(const Expression& expression);
    BoundDistribution lower_distribution(const Expression& expression);

    /// One for each row of x, unless a user distribution pools the rows. A truncated user
    /// distribution is left without its normaliser.
    Value log_density(const BoundDistribution& distribution, const Value& x);

    /// Its two ends, if the outcome is a call of `between`; otherwise none.
    std::vector<Value> lower_censoring(const Expression& outcome);

    /// The elements of a vector, or the columns of a matrix. In a list that is written in place,
    /// each element may have a value for each row.
    std::vector<Value> lower_components(const Expression& expression);
    [[nodiscard]] bool is_joint(const Expression& distribution) const;

private:
    [[nodiscard]] const Meaning& meaning(const Expression& name) const {
        return program_.meanings.at(&name);
    }

    Value lower_form(const Expression& expression);
    std::vector<Value> lower_all(std::span<const Expression> expressions);
    Value lower_name(const Expression& name);
    Value lower_prefix(const Expression& prefix);
    Value lower_chain(const Expression& chain);
    Value lower_conditional(const Expression& conditional);
    Value lower_list(const Expression& list);
    Value lower_index(const Expression& index);
    Value lower_where(Expr condition, const Expression& branch);
    bool take_only(Expr condition);

    /// A vector whose elements are being defined.
    struct Unfinished {
        std::size_t number = 0;  ///< Among those of its statement.
        std::size_t size = 0;
        std::vector<Expr> elements;  ///< Those that are known, when they are taken in turn.

        /// When they are taken at once: what stands for the recurrence, and the vector's own
        /// formula if it has been lowered.
        Expr call;
        Expr formula;
    };

    Value lower_any_call(const Expression& call);
    Value lower_index_range(const Expression& binding);
    Value lower_reduction(Op op, const Expression& call);
    std::optional<Value> lower_at_once(const Expression& variable, const Value& range,
                                       const Expression& body);
    Value lower_at(const Expression& variable, double index, const Expression& body);
    Value lower_integral(const Expression& call);
    bool define_at_once(std::span<const Expression> definitions, const Value& range);
    void define_in_turn(std::span<const Expression> definitions, std::size_t size);
    Value earlier_element(const Unfinished& vector, const Expression& index);
    Expr earlier_outputs(const Unfinished& vector, const Value& place);

    Value lower_call(const Expression& call);
    Value lower_intrinsic(Intrinsic intrinsic, const Expression& call);
    Value lower_probability(Intrinsic intrinsic, const Expression& call);
    Value elementwise(const Function& applied, std::span<const Value> arguments, const Span& span);
    Value expand(const Statement& definition, std::span<const Value> arguments, const Span& call);

    BoundDistribution lower_choice(const Expression& conditional, std::size_t first);
    BoundDistribution lower_joint(const JointFamily& family, const Expression& call);
    std::vector<Value> lower_weights(const Expression& call);
    Value user_log_density(const BoundDistribution& distribution, const Value& x);

    const CheckedProgram& program_;
    Workspace workspace_;

    /// Arguments too: without recursion, a function has one call in progress at most.
    std::unordered_map<const Expression*, Value> values_;

    std::unordered_map<const Expression*, Unfinished> unfinished_;
    bool repeats_ = false;       ///< An expression is being lowered for each value of an index.
    bool has_variable_ = false;  ///< A name stands for many values at once.
};

}  // namespace modelc
