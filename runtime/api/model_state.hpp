#pragma once

#include <memory>
#include <string>

#include "compiler/lower/compiled_model.hpp"
#include "compiler/lower/data_binding.hpp"
#include "modelc/model.hpp"

namespace modelc {

/// What a model was compiled from.
struct ModelInputs {
    std::shared_ptr<const CheckedProgram> program;
    DataFiles files;
    BindOptions options;
};

/// Each lives as long as the model, or any copy of it, does.
const CompiledModel& compiled(const Model& model);
const ModelInputs& inputs_of(const Model& model);

/// Other text under the same name, bound as the model was. It reads no data file again.
Model with_text(const Model& model, std::string text);

}  // namespace modelc
