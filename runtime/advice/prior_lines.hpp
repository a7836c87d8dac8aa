#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "compiler/lower/compiled_model.hpp"
#include "dsl/syntax.hpp"

namespace modelc {

/// The `param` statements that a range can be added to: those of real numbers, whose priors depend
/// on no other parameter. A range on any other would change its normalising constant.
class PriorLines {
public:
    PriorLines(const SyntaxTree& tree, const CompiledModel& model);

    /// Their elements, in order. Every list of ranges has one for each.
    [[nodiscard]] const std::vector<Parameter>& elements() const { return elements_; }

    /// The value of each statement, with a row for each element.
    [[nodiscard]] const std::vector<Expr>& values() const { return values_; }

    /// Elements with one prior and nearly one range get the same, so that a mixture's components
    /// stay exchangeable.
    void match_twins(std::vector<Range>& ranges) const;

    /// The statements that the ranges change, a line each.
    [[nodiscard]] std::string lines(std::span<const Range> ranges) const;

    /// The whole model with those lines.
    [[nodiscard]] std::string model_text(std::span<const Range> ranges) const;

private:
    struct Line {
        const Statement* statement;
        std::size_t first;
        std::size_t size;
    };

    /// Empty if the ranges are the supports.
    [[nodiscard]] std::string with_range(const Line& line, std::span<const Range> ranges) const;

    std::vector<Line> lines_;
    std::vector<Parameter> elements_;
    std::vector<Expr> values_;
};

}  // namespace modelc
