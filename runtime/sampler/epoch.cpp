#include "runtime/sampler/epoch.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/sampler/log_sum.hpp"

namespace modelc {

// An epoch's weights sum to about proposals * evidence / mass, so the sums over epochs give one
// ratio.
EvidenceEstimate estimate_evidence(std::span<const Epoch> epochs) {
    LogSum exposure;
    double weight = 0;
    double variance = 0;
    for (const Epoch& epoch : epochs) {
        const auto proposals = static_cast<double>(epoch.totals.proposals);
        if (proposals > 0) {
            exposure.add(std::log(proposals) - epoch.log_mass);
            weight += epoch.totals.weight;
            variance += std::max(
                epoch.totals.squared_weight - epoch.totals.weight * epoch.totals.weight / proposals,
                0.0);
        }
    }
    // A rejection too rare to have been seen yet would still move the estimate by one proposal's
    // worth.
    return weight > 0 ? EvidenceEstimate{std::log(weight) - exposure.value(),
                                         (variance + 1) / (weight * weight)}
                      : EvidenceEstimate{};
}

}  // namespace modelc
