#include "cli/output/evidence_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cli/output/number_text.hpp"

namespace modelc::cli {

std::string evidence_estimate_text(const Summary& summary) {
    const double error = summary.log_evidence_se;
    const double precision = std::max(error / 2, 1e-6);
    return rounded_text(summary.log_evidence, precision) + " ± " + rounded_text(error, precision);
}

std::string bracket_text(double lower, double upper) {
    const double width = std::isfinite(upper - lower) ? std::max(upper - lower, 1e-5) : 1;
    const double unit = std::pow(10.0, std::min(std::floor(std::log10(width)) - 1, 0.0));
    return fmt::format("[{}, {}]", rounded_text(std::floor(lower / unit) * unit, 2 * unit),
                       rounded_text(std::ceil(upper / unit) * unit, 2 * unit));
}

}  // namespace modelc::cli
