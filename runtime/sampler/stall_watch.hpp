#pragma once

#include <optional>
#include <string>

#include "runtime/sampler/budget.hpp"
#include "runtime/sampler/cover_race.hpp"

namespace modelc {

/// How far a block's lightest cover is from being worth a search.
struct Shortfall {
    double seconds = 0;
    double log_envelope = infinity;
    double log_found = -infinity;  ///< A guess at the most true mass in any one region.
};

/// The gap in nats, and whether the envelope has fallen fast enough to close it.
std::string describe_shortfall(const Shortfall& earlier, const Shortfall& now);

/// Says once why a block has no draw yet. It only reads, so the clock still steers nothing.
class StallWatch {
public:
    /// Call it between steps of refinement.
    void look(const Block& block, const CoverRace& race, Budget& budget);

private:
    std::optional<Shortfall> halfway_;
};

}  // namespace modelc
