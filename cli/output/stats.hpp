#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "modelc/options.hpp"

namespace modelc::cli {

/// The fit of one group, or of one model among several.
struct NamedFit {
    std::string name;
    Summary summary;
    std::string error;  ///< Empty if it succeeded.
};

/// The JSON object of --stats.
std::string stats_json(const Summary& summary, std::uint64_t seed);

/// Each group under "groups", and totals: the groups are independent, so log evidences add.
std::string group_stats_json(std::span<const NamedFit> groups, std::uint64_t seed);

/// Each model under "models".
std::string model_stats_json(std::span<const NamedFit> models, std::uint64_t seed);

}  // namespace modelc::cli
