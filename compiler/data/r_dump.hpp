#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "compiler/data/column.hpp"

namespace modelc {

/// Whether it opens with `name <-`, or with `list(` as BUGS has it.
bool looks_like_r_dump(std::string_view text);

/// The variables that R's dump() writes for Stan and JAGS: scalars, c(...), ranges, and structure()
/// for matrices and factors. Nothing is evaluated.
std::vector<ColumnView> read_r_dump(const std::shared_ptr<const Source>& source);

}  // namespace modelc
