#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "compiler/lower/compiled_model.hpp"
#include "compiler/lower/data_binding.hpp"
#include "compiler/sema/checked_program.hpp"

namespace modelc {

/// Binds a program to the files that read_data_files gave. `options.data` is not looked at.
CompiledModel compile(const CheckedProgram& program, const DataFiles& files,
                      const BindOptions& options);

/// The whole front end in one call.
CompiledModel compile_text(std::string_view text, const BindOptions& options = {});

/// The files of each group of rows that share a value of the column, in order of first appearance.
std::vector<std::pair<std::string, DataFiles>> split_files(const CheckedProgram& program,
                                                           const DataFiles& files,
                                                           const std::string& column);

}  // namespace modelc
