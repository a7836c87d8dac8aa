#pragma once

#include <string>

#include "modelc/options.hpp"

namespace modelc::cli {

/// "-41.32 ± 0.01"
std::string evidence_estimate_text(const Summary& summary);

/// "[-41.9, -40.8]", rounded outward.
std::string bracket_text(double lower, double upper);

}  // namespace modelc::cli
