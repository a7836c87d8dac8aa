#pragma once

#include <cstddef>
#include <memory>
#include <optional>

#include "compiler/data/header.hpp"
#include "dsl/source.hpp"

namespace modelc {

/// Finds a table by its rows alone: the largest run of lines that are cut alike and have numbers in
/// the same columns. Its columns are named "1", "2" and so on. Nothing if there is no such line; a
/// ModelError if another run above it could as well be meant.
std::optional<Header> find_rows(const std::shared_ptr<const Source>& source);

/// Whether the line above the rows that find_rows found has a word for each of their columns.
bool lies_under_names(std::string_view text, const Header& rows);

}  // namespace modelc
