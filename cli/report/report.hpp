#pragma once

#include <span>
#include <string>

#include "cli/output/command.hpp"
#include "cli/output/tally.hpp"
#include "modelc/model.hpp"
#include "modelc/options.hpp"

namespace modelc::cli {

struct ReportedFit {
    const Command& command;
    const Program& program;
    const BindOptions& binding;
    const Model& model;
    std::span<const Tally> tallies;
    const Summary& summary;
};

/// One page with no script and no outside resource. It makes two small runs of its own, for the
/// prior and for the predictive; if one fails, the page says why in place of its plots.
std::string report_html(const ReportedFit& fit);

}  // namespace modelc::cli
