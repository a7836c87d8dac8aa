#pragma once

#include <span>
#include <string>
#include <vector>

#include "compiler/data/column.hpp"
#include "compiler/data/table.hpp"

namespace modelc {

/// Those at that position, or of that very name or, if there are none, a header's in another letter
/// case.
std::vector<const ColumnView*> views_for(std::span<const ColumnView> views,
                                         const ColumnName& wanted);

/// The nearest of the names, or else a list of them.
std::string hint_among(const std::vector<std::string>& names, const std::string& name);

/// A model that asks for both `t` and `T` means two columns.
void refuse_shared_columns(std::span<const ColumnView> views, const std::string& data_name,
                           std::span<const ColumnName> used);

}  // namespace modelc
