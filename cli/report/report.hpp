#pragma once

#include <span>
#include <string>

#include "cli/report/summary.hpp"
#include "cli/report/tally.hpp"
#include "modelc/model.hpp"
#include "modelc/options.hpp"

namespace modelc::cli {

struct ReportedFit {
    const std::string& model_path;
    const Options& options;
    Drawn drawn;
    const Model& model;
    std::span<const Tally> tallies;
    const Summary& summary;
};

/// One page with no script and no outside resource. It makes a small run of its own for the prior,
/// and another if some parameter has no tally; if one fails, the page says why in place of its
/// plots.
std::string report_html(const ReportedFit& fit);

}  // namespace modelc::cli
