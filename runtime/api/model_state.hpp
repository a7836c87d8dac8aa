#pragma once

#include "compiler/lower/compiled_model.hpp"
#include "modelc/model.hpp"

namespace modelc {

/// It lives as long as the model, or any copy of it, does.
const CompiledModel& compiled(const Model& model);

}  // namespace modelc
