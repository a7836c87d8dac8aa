#include "compiler/lower/labels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "compiler/data/cell_text.hpp"
#include "core/graph/operators.hpp"
#include "dsl/suggest.hpp"

namespace modelc {
namespace {

/// Reading or looking up a label takes about this many steps of compiling.
constexpr std::size_t steps_per_label = 4;

/// A row that an enclosing `if` leaves out may have none.
const std::string& label_in(const Value& value, std::size_t row) {
    static const std::string none;
    const double code = value.expr.value(row);
    return std::isnan(code) ? none : value.labels->texts[static_cast<std::size_t>(code) - 1];
}

template <class TextOf>
Value gather_labels(Workspace& workspace, std::size_t rows, Value shape, TextOf text_of_row) {
    workspace.charge(shape.span, steps_per_label * rows);
    LabelSet set{.are_numbers = !shape.labels || shape.labels->are_numbers};
    std::unordered_map<std::string, double> known;
    std::vector<double> codes(rows);
    for (std::size_t row = 0; row < rows; ++row) {
        const auto [place, added] =
            known.try_emplace(text_of_row(row), static_cast<double>(known.size() + 1));
        if (added) {
            set.texts.push_back(place->first);
        }
        codes[row] = place->second;
    }
    shape.expr = workspace.graph().constant(std::move(codes));
    shape.labels = std::make_shared<const LabelSet>(std::move(set));
    return shape;
}

/// The value with each label replaced by its position in the set, or by 0.
Value recoded(Workspace& workspace, Value value, const LabelSet& set) {
    workspace.charge(value.span, value.size() + steps_per_label * set.texts.size());
    std::unordered_map<std::string_view, double> known;
    for (const std::string& text : set.texts) {
        known.emplace(text, static_cast<double>(known.size() + 1));
    }
    std::vector<double> positions(value.size(), undefined);
    for (std::size_t row = 0; row < positions.size(); ++row) {
        if (!std::isnan(value.expr.value(row))) {
            const auto found = known.find(label_in(value, row));
            positions[row] = found == known.end() ? 0 : found->second;
        }
    }
    value.expr = workspace.graph().constant(std::move(positions));
    value.labels = nullptr;
    return value;
}

std::string hint_among(const std::string& wanted, const LabelSet& set) {
    constexpr std::size_t most_listed = 8;
    if (std::string hint = did_you_mean(wanted, set.texts); !hint.empty()) {
        return hint;
    }
    std::vector<std::string> listed;
    for (std::size_t k = 0; k < std::min(set.texts.size(), most_listed); ++k) {
        listed.push_back(quote_cell(set.texts[k]));
    }
    return fmt::format("the labels are {}{}", fmt::join(listed, ", "),
                       set.texts.size() > most_listed ? ", ..." : "");
}

/// A column of numbers with one mistyped cell is a column of labels too.
bool may_be_mistyped(const LabelSet& set) {
    return set.read_as_numbers &&
           std::any_of(set.texts.begin(), set.texts.end(), [](const std::string& text) {
               return text.find_first_not_of("0123456789") == std::string::npos;
           });
}

bool counts_from_one(const LabelSet& set) {
    for (std::size_t k = 0; k < set.texts.size(); ++k) {
        if (set.texts[k] != std::to_string(k + 1)) {
            return false;
        }
    }
    return true;
}

bool is_quoted(const Value& value) { return text_of(value.span).starts_with('"'); }

}  // namespace

Value text_value(Workspace& workspace, const Expression& text) {
    Value value{workspace.graph().constant(1), false, text.span};
    value.labels = std::make_shared<const LabelSet>(LabelSet{{canonical_text(text.word())}});
    return value;
}

Value list_of_labels(Workspace& workspace, std::span<const Value> elements, const Span& span) {
    return gather_labels(workspace, elements.size(),
                         {.is_vector = true, .span = span, .labels = elements[0].labels},
                         [&](std::size_t row) { return label_in(elements[row], 0); });
}

Value as_labels(Workspace& workspace, const Value& numbers, const Span& span) {
    if (numbers.labels) {
        return numbers;
    }
    need_no_matrix(workspace, numbers);
    need_constant(workspace, numbers, "a label");
    if (!numbers.expr.range().total) {
        workspace.fail(numbers.span, fmt::format("{} is undefined, so it cannot be a label",
                                                 brief(numbers.span)));
    }
    return gather_labels(
        workspace, numbers.size(), {{}, numbers.is_vector, span, numbers.lineage},
        [&](std::size_t row) { return fmt::format("{}", numbers.expr.value(row) + 0.0); });
}

std::shared_ptr<const LabelSet> labels_present(Workspace& workspace, const Value& value) {
    return gather_labels(workspace, value.size(), value,
                         [&](std::size_t row) { return label_in(value, row); })
        .labels;
}

Value compare(Workspace& workspace, const Value& left, const Value& right, bool wants_equal,
              const Span& span) {
    if (is_quoted(left) && right.labels && !is_quoted(right)) {
        return compare(workspace, right, left, wants_equal, span);
    }
    Value first = left;
    Value second = right;
    if (left.labels && right.labels) {
        first.labels = nullptr;
        second = recoded(workspace, right, *left.labels);
        if (!right.is_vector && second.expr.is_constant(0) && !is_quoted(left)) {
            const std::string& text = label_in(right, 0);
            workspace.note(fmt::format("line {}: warning: {} is never {}; {}",
                                       position_of(right.span).line, brief(left.span),
                                       quote_cell(text), hint_among(text, *left.labels)));
        }
    }
    Alignment alignment(workspace);
    alignment.include(first);
    alignment.include(second);
    const Expr same = equal(first.expr, second.expr);
    return alignment.result(wants_equal ? same : negation(same), span);
}

Value positions_in(Workspace& workspace, const Value& base, const Value& index) {
    const LabelSet* const set = base.element_labels.get();
    if (!index.labels) {
        if (set != nullptr && set->are_numbers && !counts_from_one(*set)) {
            workspace.fail(
                index.span,
                fmt::format("{} is labelled by numbers, so {} could be a label or a position",
                            brief(base.span), brief(index.span)),
                fmt::format("write {}[labels({})]", brief(base.span), brief(index.span)));
        }
        return index;
    }
    if (set == nullptr) {
        if (may_be_mistyped(*index.labels)) {
            need_no_labels(workspace, index);
        }
        workspace.fail(index.span,
                       fmt::format("{} has no labels, so {} cannot be its index", brief(base.span),
                                   brief(index.span)),
                       "give it one element for each label, as in param effect[group] ~ ...");
    }
    Value positions = recoded(workspace, index, *set);
    for (std::size_t row = 0; row < index.size(); ++row) {
        if (positions.expr.value(row) == 0 && workspace.is_taken(row, index.size())) {
            const std::string& text = label_in(index, row);
            workspace.fail(index.span,
                           fmt::format("{} has no element for the label {}{}", brief(base.span),
                                       quote_cell(text), in_row(row, index.size())),
                           hint_among(text, *set));
        }
    }
    return positions;
}

}  // namespace modelc
