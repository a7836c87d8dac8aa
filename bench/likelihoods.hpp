#pragma once

#include <string>
#include <vector>

#include "bench/hand_loops.hpp"
#include "compiler/lower/compiled_model.hpp"

namespace modelc::bench {

/// One model, both compiled and as the input of its hand-written loop.
struct Likelihood {
    std::string name;
    CompiledModel model;
    HandLoops::Loop HandLoops::*loop;
    std::vector<std::vector<double>> columns;
};

/// Wells and Misra1a, on the reference data in a folder, or on simulated data if it is "".
std::vector<Likelihood> likelihoods(const std::string& folder);

}  // namespace modelc::bench
