#include "runtime/sampler/stall_watch.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "runtime/sampler/diagnosis.hpp"

namespace modelc {
namespace {

double log_mass_under_slack(const Partition& partition) {
    double most = -infinity;
    for (const Region& region : partition.regions()) {
        if (region.has_mass() && !region.envelope.scale.is_saturated) {
            most = std::fmax(most, region.log_mass_guess);
        }
    }
    return most;
}

Shortfall shortfall_of(const CoverRace& race, double seconds) {
    Shortfall shortfall{seconds};
    if (const PeeledCover* const peeled = race.peeled()) {
        shortfall = {seconds, peeled->log_mass(), peeled->log_mass_found()};
    }
    const bool has_peeled_guess = shortfall.log_found > -infinity;
    for (const BoxCover* const boxes : {race.boxes(), race.structured()}) {
        if (boxes == nullptr) {
            continue;
        }
        shortfall.log_envelope = std::min(shortfall.log_envelope, boxes->log_mass());
        // Peeling's guess is Laplace's, and better than any that slack gives.
        if (!has_peeled_guess) {
            shortfall.log_found =
                std::max(shortfall.log_found, log_mass_under_slack(boxes->partition()));
        }
    }
    return shortfall;
}

std::string nats_text(double nats) {
    return nats < 10    ? fmt::format("{:.1f}", nats)
           : nats < 1e5 ? fmt::format("{:.0f}", nats)
                        : fmt::format("{:.2g}", nats);
}

}  // namespace

std::string describe_shortfall(const Shortfall& earlier, const Shortfall& now) {
    constexpr double workable_nats = 7;
    constexpr double doublings_to_default_limit = 6;
    const std::string opening = fmt::format("note: no draw after {:.0f} s: ", now.seconds);
    if (now.log_envelope == infinity) {
        return opening + "the envelope has no finite mass yet, so nothing shows that it is closing";
    }
    const double gap = std::max(now.log_envelope - now.log_found, 0.0);
    const double fall = std::max(earlier.log_envelope - now.log_envelope, 0.0);
    // An envelope tends to lose the same number of nats with each doubling of the work.
    const bool is_closing = fall * doublings_to_default_limit > gap - workable_nats;
    return fmt::format(
        "{}{}, and {}: {}", opening,
        std::isfinite(gap)
            ? fmt::format("the envelope is {} nats above the mass found", nats_text(gap))
            : "no mass has been found under the envelope",
        is_closing           ? "closing"
        : fall > 0.002 * gap ? "closing too slowly"
                             : "not closing",
        std::isfinite(fall) ? fmt::format("it fell by {} nats in the last {:.0f} s",
                                          nats_text(fall), now.seconds - earlier.seconds)
                            : "it has only lately become finite");
}

void StallWatch::look(const Block& block, const CoverRace& race, Budget& budget) {
    if (!budget.awaits_stall() || (race.boxes() == nullptr && race.peeled() == nullptr)) {
        return;
    }
    const double seconds = budget.seconds();
    if (!halfway_ && seconds >= Budget::stall_seconds / 2) {
        halfway_ = shortfall_of(race, seconds);
    } else if (halfway_ && seconds >= std::max(Budget::stall_seconds, halfway_->seconds + 1)) {
        const BoxCover* const boxes = race.boxes();
        budget.report_stall(
            describe_shortfall(*halfway_, shortfall_of(race, seconds)) + '\n' +
            describe_cause(block, boxes != nullptr ? &boxes->partition() : nullptr));
    }
}

}  // namespace modelc
