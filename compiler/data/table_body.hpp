#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "compiler/data/column.hpp"
#include "compiler/data/header.hpp"
#include "compiler/data/records.hpp"

namespace modelc {

/// The rows under a header, and where they lie in the text.
struct TableBody {
    std::vector<std::shared_ptr<Column>> columns;
    std::size_t key = 0;               ///< The first column that holds anything.
    std::vector<std::size_t> set_off;  ///< The rows that follow a blank line, a rule or a comment.
    std::size_t first_row = 0;         ///< The offset past any units.
    std::size_t end = 0;               ///< The offset of a footer or of another table.
};

/// With no rows yet.
std::vector<std::shared_ptr<Column>> make_columns(const std::shared_ptr<const Source>& source,
                                                  const Header& header);

/// `is_filtered` if a `where` chooses among the rows by their labels.
TableBody read_body(const std::shared_ptr<const Source>& source, const Header& header,
                    bool is_filtered);

ModelError width_error(const std::shared_ptr<const Source>& source, const Header& header,
                       const Record& row);
ModelError second_table_error(const Span& header);

}  // namespace modelc
