#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <variant>
#include <vector>

#include "compiler/data/table.hpp"
#include "core/numeric/function.hpp"
#include "dsl/syntax.hpp"
#include "stdlib/distributions/families.hpp"

namespace modelc {

/// What the compiler itself defines, because it is not a function of a few numbers.
enum class Intrinsic : std::uint8_t {
    sum,
    mean,
    sd,
    cumulative_sum,
    length,
    dot,
    min,
    max,
    log_sum_exp,
    log_pdf,
    log_cdf,
    log_ccdf,
    labels,
    integrate,
    between,
    mixture,
    flat
};

struct DerivedFunction;
struct JointFamily;

/// What a name stands for: a declared value, a constant, a user's function or distribution, or one
/// that is built in.
using Meaning = std::variant<const Expression*, double, const Statement*, const Function*,
                             const DerivedFunction*, const Family*, const JointFamily*, Intrinsic>;

/// A leaf of a `where` condition that is its own declaration, and takes its value from a column.
struct FilterInput {
    const Expression* leaf = nullptr;
    ColumnName column;
    std::optional<std::string> text;  ///< If set, the value is 1 where the cell is this, else 0.
};

/// One of the conditions that `and` joins in a `where`.
struct Filter {
    const Expression* condition = nullptr;
    std::vector<FilterInput> inputs;
};

/// A model with its imports, free of every mistake that can be found without data. It points into
/// its own trees, so it is shared and never copied.
struct CheckedProgram {
    std::shared_ptr<const Source> source;
    std::deque<SyntaxTree> trees;                             ///< The model's own is first.
    std::unordered_map<const Expression*, Meaning> meanings;  ///< Of every name that is used.
    std::unordered_map<const Statement*, std::vector<Filter>> filters;
};

/// Reads a file of the language. A file that cannot be read is reported at the span.
using ReadSource = std::function<Source(const std::string& path, const Span& requested_at)>;
Source read_source(const std::string& path, const Span& requested_at);

/// The path that a quoted file name stands for: it is relative to the file it is written in.
std::string path_of(const Expression& file);

/// The column that a name, a quoted header or a position stands for.
ColumnName column_name_of(const Expression& header);

/// Parses the source and its imports, and resolves every name.
std::shared_ptr<const CheckedProgram> check_program(Source source,
                                                    const ReadSource& read = read_source);

}  // namespace modelc
