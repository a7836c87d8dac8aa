#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/tally.hpp"
#include "modelc/model.hpp"
#include "modelc/options.hpp"

namespace modelc::cli {

/// Only the first so many columns of the draws are tallied and described.
constexpr std::size_t most_summarised = 60;

constexpr std::array<std::string_view, 5> figure_titles = {"mean", "sd", "5%", "50%", "95%"};

/// One column of the draws, for people to read.
struct ColumnSummary {
    std::string name;
    std::array<std::string, figure_titles.size()> figures;  ///< To the digits the draws support.
    std::string histogram;
    std::vector<std::string> remarks;  ///< Separate modes, a pressed edge, values not finite.
};

/// `parameter` is null for an output or a prediction.
ColumnSummary summarise_column(const std::string& name, const Tally& tally,
                               const Parameter* parameter);

std::vector<ColumnSummary> summarise_columns(const Model& model, std::span<const Tally> tallies);

/// "-41.32 ± 0.01"
std::string evidence_estimate_text(const Summary& summary);

/// "[-41.9, -40.8]", rounded outward.
std::string bracket_text(double lower, double upper);

/// Rows of cells in aligned columns: the first and any from `first_trailing` on to the left.
std::string aligned_table(const std::vector<std::vector<std::string>>& rows,
                          std::size_t first_trailing);

std::string terminal_summary(const Model& model, std::span<const Tally> tallies,
                             const Summary& summary, std::uint64_t seed);

}  // namespace modelc::cli
