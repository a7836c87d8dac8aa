#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/report/tally.hpp"
#include "modelc/model.hpp"
#include "modelc/options.hpp"

namespace modelc::cli {

enum class Drawn { prior, posterior };

/// Only the first so many columns of the draws are described.
constexpr std::size_t most_summarised = 60;

constexpr std::array<std::string_view, 5> figure_titles = {"mean", "sd", "5%", "50%", "95%"};

using Figures = std::array<std::string, figure_titles.size()>;

/// One column of the draws, for people to read.
struct ColumnSummary {
    std::string name;
    Figures figures;  ///< To the digits the draws support.
    std::string histogram;
    std::vector<std::string> remarks;  ///< Separate modes, a pressed edge, values not finite.
};

/// `parameter` is null for an output or a prediction.
ColumnSummary summarise_column(const std::string& name, const Tally& tally,
                               const Parameter* parameter, Drawn drawn);

std::vector<ColumnSummary> summarise_columns(const Model& model, std::span<const Tally> tallies,
                                             Drawn drawn);

std::string terminal_summary(const Model& model, std::span<const Tally> tallies,
                             const Summary& summary, std::uint64_t seed, Drawn drawn);

}  // namespace modelc::cli
