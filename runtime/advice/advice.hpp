#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "compiler/lower/compiled_model.hpp"
#include "dsl/syntax.hpp"
#include "modelc/options.hpp"
#include "runtime/tape/point_tape.hpp"

namespace modelc {

/// A run that finished.
struct Trial {
    std::vector<std::vector<double>> columns;  ///< The draws of each parameter that was asked for.
    double seconds = 0;
};

/// Samples a model's text for at most so many seconds. Nothing if it did not finish.
using RunTrial = std::function<std::optional<Trial>(
    const std::string& text, const std::vector<Parameter>& parameters, double seconds)>;

/// What Model::advice says. Ranges are offered only after a trial with those very lines has
/// finished, and its draws have stayed clear of their ends.
std::string find_advice(const SyntaxTree& tree, const CompiledModel& model, const Options& options,
                        const SimdBackend& backend, const RunTrial& run_trial);

}  // namespace modelc
