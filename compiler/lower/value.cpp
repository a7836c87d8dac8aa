#include "compiler/lower/value.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "dsl/limits.hpp"
#include "dsl/syntax.hpp"

namespace modelc {

void Lineage::include(const Lineage& other) {
    data = data || other.data;
    prediction = prediction || other.prediction;
    outcome = outcome || other.outcome;
    pooled_outcome = pooled_outcome || other.pooled_outcome;
    indexed = indexed || other.indexed;
    pooled_index = pooled_index || other.pooled_index;
    several_columns = several_columns || other.several_columns ||
                      (column && other.column && column != other.column);
    if (!column) {
        column = other.column;
        column_name = other.column_name;
    }
}

Lineage Lineage::pooled() const {
    return {.data = data,
            .prediction = prediction,
            .outcome = outcome,
            .pooled_outcome = outcome,
            .pooled_index = indexed || pooled_index};
}

void Workspace::fail(const Span& span, std::string_view message, std::string_view hint) const {
    if (outer_call == nullptr) {
        throw model_error(span, message, hint);
    }
    throw ModelError(diagnostic(*outer_call, "error", message, hint) + "\n" +
                         diagnostic(span, "note", "the call leads here"),
                     position_of(*outer_call));
}

void Workspace::note(std::string text) {
    if (std::find(notes.begin(), notes.end(), text) == notes.end()) {
        notes.push_back(std::move(text));
    }
}

void Workspace::charge(const Span& span, std::size_t steps) {
    steps_ += steps;
    if (graph_.size() > limits::graph_nodes + effects * limits::graph_nodes_per_effect) {
        fail(span,
             fmt::format("the model is past the limit of {} distinct operations",
                         limits::graph_nodes),
             "an operation on a whole vector counts once");
    }
    if (graph_.stored_values() > limits::numbers) {
        fail(span, fmt::format("the data and constants are past the limit of {} numbers",
                               limits::numbers));
    }
    if (steps_ > limits::steps + effects * limits::steps_per_effect) {
        fail(span, fmt::format("compiling the model is past the limit of {} steps", limits::steps),
             "each operation on data takes a step or more for each row");
    }
}

void Workspace::charge_walk(const Span& span, std::size_t nodes) {
    constexpr std::size_t steps_per_node = 8;
    charge(span, nodes * steps_per_node);
}

void Workspace::charge_rebuild(const Span& span, std::size_t nodes) {
    constexpr std::size_t walks_per_rebuild = 8;
    charge_walk(span, nodes * walks_per_rebuild);
}

void Workspace::check_rows(const Span& span, double rows) const {
    if (rows > limits::rows) {
        fail(span,
             fmt::format("{} has {} rows, past the limit of {}", brief(span), rows, limits::rows));
    }
}

void Alignment::include(const Value& value) {
    need_no_matrix(workspace_, value);
    if (value.size() != 1 && rows_ != 1 && value.size() != rows_) {
        workspace_.fail(value.span,
                        lengths_differ(brief(longest_), rows_, brief(value.span), value.size()),
                        "vectors combine element by element; only a single number is repeated");
    }
    if (value.size() > rows_) {
        rows_ = value.size();
        longest_ = value.span;
    }
    if (value.element_labels && value.element_labels->texts.size() == value.size()) {
        if (element_labels_ && value.size() > 1 && element_labels_->texts.size() > 1 &&
            element_labels_->texts != value.element_labels->texts) {
            workspace_.fail(value.span,
                            fmt::format("{} and {} do not have the same labels in the same order",
                                        brief(longest_), brief(value.span)),
                            "index each by a column of labels, as in a[group] + b[group]");
        }
        element_labels_ = value.size() == rows_ ? value.element_labels : element_labels_;
    }
    is_vector_ = is_vector_ || value.is_vector;
    lineage_.include(value.lineage);
}

Value Alignment::result(Expr expr, const Span& span) const {
    workspace_.charge(span, expr.is_constant() ? expr.node().values.size() : 0);
    Value value{workspace_.graph().broadcast(expr, rows_), is_vector_, span, lineage_};
    if (element_labels_ && element_labels_->texts.size() == rows_) {
        value.element_labels = element_labels_;
    }
    return value;
}

std::vector<Expr> exprs_of(std::span<const Value> values) {
    std::vector<Expr> exprs(values.size());
    std::transform(values.begin(), values.end(), exprs.begin(),
                   [](const Value& value) { return value.expr; });
    return exprs;
}

void need_no_labels(const Workspace& workspace, const Value& value) {
    if (!value.labels) {
        return;
    }
    if (value.labels->read_as_numbers) {
        value.labels->read_as_numbers();
    }
    workspace.fail(value.span,
                   fmt::format("expected a number, but found the {} {}",
                               value.is_vector ? "labels" : "text", brief(value.span)),
                   "text is compared with labels, as in group == \"a\", or is an index, as in "
                   "effect[\"a\"]");
}

void need_no_matrix(const Workspace& workspace, const Value& value) {
    need_no_labels(workspace, value);
    if (value.columns) {
        workspace.fail(value.span,
                       fmt::format("{} is a {} by {} matrix, where a number or a vector is needed",
                                   brief(value.span), value.size(), value.columns->size()),
                       "multiply with dot(X, b), or take a column with X[:, j]");
    }
}

void need_scalar(const Workspace& workspace, const Value& value, std::string_view role) {
    need_no_matrix(workspace, value);
    if (value.size() != 1) {
        workspace.fail(value.span, fmt::format("{} must be one number, but {} has length {}", role,
                                               brief(value.span), value.size()));
    }
}

void need_constant(const Workspace& workspace, const Value& value, std::string_view role) {
    if (!value.expr.is_constant()) {
        workspace.fail(
            value.span,
            fmt::format("{} must be known before sampling, but {} is not", role, brief(value.span)),
            "to let a parameter choose rows, write if (1:n) <= k then a else b");
    }
}

double whole_number(const Workspace& workspace, const Value& value, std::string_view role) {
    need_scalar(workspace, value, role);
    need_constant(workspace, value, role);
    const double number = value.expr.value();
    if (!std::isfinite(number) || number != std::floor(number)) {
        workspace.fail(value.span,
                       fmt::format("{} must be a whole number, but is {}", role, number));
    }
    return number;
}

std::string lengths_differ(std::string_view first, std::size_t first_length,
                           std::string_view second, std::size_t second_length) {
    return fmt::format("the lengths differ: {} has length {}, but {} has length {}", first,
                       first_length, second, second_length);
}

std::string in_row(std::size_t row, std::size_t size) {
    return size > 1 ? fmt::format(" in row {}", row + 1) : "";
}

}  // namespace modelc
