#pragma once

#include <memory>
#include <span>
#include <string>

#include "compiler/data/summary_rows.hpp"
#include "compiler/data/table_body.hpp"

namespace modelc {

/// One sentence on all that was left out of a table, other than comments and blank lines; empty if
/// nothing was. The body must still hold the summaries.
std::string note_on_skipped_lines(const std::shared_ptr<const Source>& source, const Header& header,
                                  const TableBody& body, std::span<const SummaryRow> summaries);

}  // namespace modelc
