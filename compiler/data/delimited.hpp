#pragma once

#include <memory>
#include <string>
#include <vector>

#include "compiler/data/column.hpp"
#include "compiler/data/table_request.hpp"

namespace modelc {

struct DelimitedTable {
    std::vector<ColumnView> views;
    std::string note;            ///< What was skipped, if anything.
    std::string hint_for_names;  ///< Why none of the names was found, if that is known.
};

/// The columns of the table that the request means, among whatever else the text holds.
DelimitedTable read_delimited(const std::shared_ptr<const Source>& source,
                              const TableRequest& request);

/// Whether the text has a header with all the names, or rows for the positions.
bool has_table(const std::shared_ptr<const Source>& source, const TableRequest& request);

}  // namespace modelc
