#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/data/column.hpp"

namespace modelc {

bool looks_like_json(std::string_view text);

/// The keys of a JSON object, or of several that are rows. It follows Stan, not the standard, in
/// allowing bare NaN and Inf, and keeps the place of every element for messages; general JSON
/// libraries do neither.
std::vector<ColumnView> read_json(const std::shared_ptr<const Source>& source);

/// The number, word or unescaped string that read_json found at `offset`. It may lie in `storage`.
std::string_view json_text(std::string_view text, std::size_t offset, std::string& storage);

}  // namespace modelc
