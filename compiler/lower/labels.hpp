#pragma once

#include <memory>
#include <span>

#include "compiler/lower/value.hpp"
#include "dsl/syntax.hpp"

namespace modelc {

/// Quoted text, as a single label.
Value text_value(Workspace& workspace, const Expression& text);

/// A vector from single labels.
Value list_of_labels(Workspace& workspace, std::span<const Value> elements, const Span& span);

/// labels(x).
Value as_labels(Workspace& workspace, const Value& numbers, const Span& span);

/// Those that the value's rows hold, in order of first appearance.
std::shared_ptr<const LabelSet> labels_present(Workspace& workspace, const Value& value);

/// `==` or `!=`, between numbers or between labels.
Value compare(Workspace& workspace, const Value& left, const Value& right, bool wants_equal,
              const Span& span);

/// An index of `base` as numbers: labels become the positions of the elements that have them.
Value positions_in(Workspace& workspace, const Value& base, const Value& index);

}  // namespace modelc
