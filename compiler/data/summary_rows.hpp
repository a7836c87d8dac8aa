#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "compiler/data/column.hpp"

namespace modelc {

struct SummaryRow {
    std::size_t row = 0;
    std::string label;
};

/// The rows that hold totals, means and the like, in order. A label only raises the question: the
/// numbers must agree with the other rows, or the rows be set off at the foot of the table. A last
/// row named "Total" that is neither is a ModelError. `key` is the column that tells the rows
/// apart, `set_off` the sorted rows that follow a gap, and rows with a `spared` label are never
/// summaries.
std::vector<SummaryRow> find_summary_rows(std::span<const std::shared_ptr<Column>> columns,
                                          std::size_t key, std::span<const std::size_t> set_off,
                                          std::span<const std::string> spared);

}  // namespace modelc
