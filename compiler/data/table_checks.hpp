#pragma once

#include <memory>

#include "compiler/data/table_body.hpp"
#include "compiler/data/table_request.hpp"

// Refusals of tables that can be read, but perhaps not as they were meant.
namespace modelc {

/// Another table further down has the same names; or, with no header, the rows start over.
void refuse_rival_table(const std::shared_ptr<const Source>& source, const Header& header,
                        const TableBody& body, const TableRequest& request);

/// Programs drop the delimiters after a row's last value, but only a column that is sometimes empty
/// explains that. In a full column of numbers the row has lost a value, anywhere.
void refuse_short_rows(const Header& header, const TableBody& body, const TableRequest& request);

/// Numbers under a blank name, next to a wanted column, are probably more values of that column.
void refuse_unnamed_replicates(const TableBody& body, const TableRequest& request);

}  // namespace modelc
