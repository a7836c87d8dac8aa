#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/graph/graph.hpp"
#include "dsl/source.hpp"

namespace modelc {

/// What a value was computed from, which folding hides in the graph.
struct Lineage {
    bool data = false;
    bool prediction = false;
    bool outcome = false;         ///< The x of the user distribution being expanded,
    bool pooled_outcome = false;  ///< and, if so, whether its rows were combined.

    /// It is a single number that depends on an index, held as a row for each value of the index,
    bool indexed = false;
    bool pooled_index = false;  ///< and those rows were taken for a vector's.

    /// The first data column that its rows follow.
    Expr column;
    std::string_view column_name;
    bool several_columns = false;

    void include(const Lineage& other);

    /// Nothing, unless its rows follow exactly one data column.
    [[nodiscard]] Expr sole_column() const { return several_columns ? Expr{} : column; }

    /// Of a result whose rows are not those of this value.
    [[nodiscard]] Lineage pooled() const;
};

/// Distinct texts, in order of first appearance.
struct LabelSet {
    std::vector<std::string> texts;
    bool are_numbers = false;  ///< Made by labels(x).

    /// For a column of a file: throws the error that names its first cell that is not a number.
    std::function<void()> read_as_numbers;
};

/// An expression with its shape. The graph cannot tell a scalar from a vector of length 1.
struct Value {
    Expr expr;
    bool is_vector = false;
    Span span;
    Lineage lineage;

    /// Set for a matrix. Then `expr` is its first column.
    std::shared_ptr<const std::vector<Expr>> columns;

    /// Set if its rows are labels. Then `expr` is constant, and counts these from 1.
    std::shared_ptr<const LabelSet> labels;

    /// Set if it has one element for each of these.
    std::shared_ptr<const LabelSet> element_labels;

    [[nodiscard]] std::size_t size() const { return expr.size(); }
};

/// The graph being built, the limits on it, and what errors need to know.
class Workspace {
public:
    explicit Workspace(Graph& graph) : graph_(graph) {}

    [[nodiscard]] Graph& graph() const { return graph_; }

    /// Inside a user's function, the error is reported at the call.
    [[noreturn]] void fail(const Span& span, std::string_view message,
                           std::string_view hint = {}) const;

    /// Counts steps of work, and checks the limits on them and on the graph.
    void charge(const Span& span, std::size_t steps = 0);

    /// Charges for a walk over this many nodes.
    void charge_walk(const Span& span, std::size_t nodes);

    /// The same for building them anew, which takes several times as long.
    void charge_rebuild(const Span& span, std::size_t nodes);
    void check_rows(const Span& span, double rows) const;

    /// Whether an enclosing `if` may take this row of a vector of this size.
    [[nodiscard]] bool is_taken(std::size_t row, std::size_t size) const {
        if (!taken_rows) {
            return true;
        }
        return (taken_rows.size() == size ? taken_rows.value(row) : taken_rows.range().hi) == 1;
    }

    Expr taken_rows;  ///< A constant vector, or nothing for all rows.
    const Span* outer_call = nullptr;
    std::size_t effects = 0;  ///< As limits::effects counts them.

    /// Tells the user something, once.
    void note(std::string text);
    std::vector<std::string> notes;

private:
    Graph& graph_;
    std::size_t steps_ = 0;
};

/// The shape and lineage of an elementwise result, gathered from its operands.
class Alignment {
public:
    explicit Alignment(Workspace& workspace) : workspace_(workspace) {}

    /// Fails if the value is a matrix, or has another length.
    void include(const Value& value);
    void include_lineage(const Lineage& lineage) { lineage_.include(lineage); }

    [[nodiscard]] std::size_t rows() const { return rows_; }
    [[nodiscard]] const Lineage& lineage() const { return lineage_; }
    [[nodiscard]] Value result(Expr expr, const Span& span) const;

private:
    Workspace& workspace_;
    std::size_t rows_ = 1;
    bool is_vector_ = false;
    Span longest_;
    std::shared_ptr<const LabelSet> element_labels_;
    Lineage lineage_;
};

std::vector<Expr> exprs_of(std::span<const Value> values);

/// Each fails if the value is not of its kind. `role` is as in "the end of a range".
void need_no_labels(const Workspace& workspace, const Value& value);
void need_no_matrix(const Workspace& workspace, const Value& value);  ///< Nor labels.
void need_scalar(const Workspace& workspace, const Value& value, std::string_view role);
void need_constant(const Workspace& workspace, const Value& value, std::string_view role);
double whole_number(const Workspace& workspace, const Value& value, std::string_view role);

std::string lengths_differ(std::string_view first, std::size_t first_length,
                           std::string_view second, std::size_t second_length);

/// " in row 3" for row 2 of a vector, and "" for a scalar.
std::string in_row(std::size_t row, std::size_t size);

}  // namespace modelc
