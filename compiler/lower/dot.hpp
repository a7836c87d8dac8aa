#pragma once

#include <string>

#include "compiler/lower/compiled_model.hpp"

namespace modelc {

/// The terms and outputs with everything beneath them, in the language of Graphviz.
std::string to_dot(const CompiledModel& model);

}  // namespace modelc
