#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "compiler/sema/callee.hpp"
#include "compiler/sema/checked_program.hpp"

namespace modelc {

/// Functions and distributions by name. A name that several imports define has several.
using Definitions = std::map<std::string_view, std::vector<const Statement*>>;

/// The size and depth of an expression once its calls are expanded. They are known without
/// expanding anything, so a model that would explode is refused at once.
struct Cost {
    std::size_t size = 1;
    std::size_t depth = 1;

    void add_child(Cost child);
};

struct Costs {
    std::unordered_map<const Statement*, Cost> of_definitions;
    Cost of_model;
};

/// Gives every name in one file its meaning, statement by statement. A file's own definitions hide
/// imported ones, and both hide built-in ones, so that a later version may add names freely.
class Resolver {
public:
    Resolver(CheckedProgram& program, Costs& costs) : program_(program), costs_(costs) {}

    void resolve(const Statement& statement);
    void add_imports(const Definitions& imported);
    [[nodiscard]] const Definitions& definitions() const { return definitions_; }

private:
    /// What is asked of a distribution where it stands.
    enum class Use : std::uint8_t { prior, observation, density, tail, draw };

    struct Declaration {
        const Expression* name = nullptr;
        const Expression* column = nullptr;  ///< If it was read from one.
    };

    void define(const Statement& definition);
    void declare(const Expression& name, const Expression* column = nullptr);
    void resolve_file_data(const Statement& statement);
    Cost resolve_elements(const Statement& statement);
    std::optional<Cost> resolve_special_call(const Expression& call);
    Cost resolve_with(const Expression& variable, const Expression& body);

    Cost resolve_value(const Expression& expression);
    Cost resolve_values(std::span<const Expression> expressions);
    Cost resolve_call(const Expression& call);
    Cost resolve_distribution(const Expression& expression, Use use, bool truncated = false);
    static void check_user_distribution(const Expression& expression, Use use,
                                        bool truncated_inside);
    void resolve_name(const Expression& name);
    Callee resolve_callee(const Expression& call, bool distribution);
    [[nodiscard]] Cost cost_of_body(const Callee& callee) const;
    [[noreturn]] void unknown_value(const Expression& name) const;
    [[noreturn]] void unknown_callee(const Expression& name, bool distribution) const;

    bool resolve_text_comparison(const Expression& expression);
    [[nodiscard]] const Expression* column_named(const Expression& leaf) const;
    void read_column(const Expression& leaf, std::optional<std::string> text = std::nullopt);

    CheckedProgram& program_;
    Costs& costs_;
    Definitions definitions_;
    std::map<std::string_view, Declaration> values_;
    std::map<std::string_view, const Expression*> arguments_;
    const Statement* defining_ = nullptr;
    Filter* filter_ = nullptr;  ///< Set inside a `where`.
};

}  // namespace modelc
