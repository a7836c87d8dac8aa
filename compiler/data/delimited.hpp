#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "compiler/data/column.hpp"

namespace modelc {

/// The named columns of CSV or TSV text. The `wanted` names tell which line is the header.
std::vector<ColumnView> read_delimited(const std::shared_ptr<const Source>& source,
                                       std::span<const std::string> wanted);

}  // namespace modelc
