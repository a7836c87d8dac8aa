#include "runtime/sampler/box_cover.hpp"

#include <algorithm>

#include "runtime/sampler/limits_of_doubles.hpp"
#include "runtime/sampler/partition_audit.hpp"

namespace modelc {

namespace {

/// What is kept only to save time takes a small share of the limit, and is not counted against it.
std::size_t spare_bytes(const Context& context) {
    constexpr std::size_t most = 100'000'000;
    return context.options.memory_limit == 0 ? most
                                             : std::min(most, context.options.memory_limit / 8);
}

WorkCosts costs_with(const Block& block, const StructuredBounds* structured) {
    WorkCosts costs(block);
    costs.bound = structured != nullptr ? structured->cost(costs.bound) : costs.bound;
    return costs;
}

}  // namespace

BoxCover::BoxCover(const Block& block, const SimdBackend& backend, Context& context,
                   const Structure* structure)
    : block_(block),
      context_(context),
      tapes_(block, context.options, backend),
      structured_(structure != nullptr ? make_bounds(*structure, tapes_, spare_bytes(context))
                                       : nullptr),
      costs_(costs_with(block, structured_.get())),
      proposal_tapes_(block, backend, context.options.arithmetic, std::nullopt),
      proposers_(context),
      partition_(tapes_, structured_.get(), costs_, context) {}

/// The heaviest region is loose and cannot be split.
bool BoxCover::is_hopeless() const {
    constexpr double decisive_nats = 20;
    const Region* const stuck = partition_.stuck();
    const Region* const next = partition_.next();
    return stuck != nullptr && (stuck->envelope.log_mass == infinity || next == nullptr ||
                                stuck->envelope.log_mass > next->envelope.log_mass + decisive_nats);
}

/// About a second's worth of splits far out in one tail is taken to show that it has no end.
const BlockAxis* BoxCover::endless_axis() const {
    const std::vector<std::size_t>& distant = partition_.distant_splits();
    const auto most = std::max_element(distant.begin(), distant.end());
    return most != distant.end() &&
                   static_cast<double>(*most) > std::clamp(1e9 / costs_.bound, 300.0, 20000.0)
               ? &block_.axes[static_cast<std::size_t>(most - distant.begin())]
               : nullptr;
}

bool BoxCover::refine() {
    picker_.reset();
    if (partition_.resume()) {
        return true;
    }
    if (is_hopeless()) {
        refuse_stuck(block_, *partition_.stuck());
    }
    if (const BlockAxis* const axis = endless_axis()) {
        refuse_endless(*axis);
    }
    return partition_.refine();
}

double BoxCover::work() const {
    return costs_.bound * static_cast<double>(partition_.evaluations());
}

double BoxCover::log_mass() const {
    return is_hopeless() || endless_axis() != nullptr ? infinity : partition_.log_mass();
}

Batch BoxCover::search(std::size_t worker, std::uint64_t proposals, Random random,
                       SearchFor purpose) {
    return proposers_.get(worker, tapes_, proposal_tapes_)
        .search(
            *picker_, proposals, random, [this, worker] { context_.poll(worker); }, purpose);
}

void BoxCover::vet(double log_evidence, std::size_t points, Random random) {
    refuse_mass_at_edges(block_, partition_, log_evidence);
    const Poll poll = [this] { context_.poll(); };
    audit_partition(block_, partition_.regions(), points, random, poll);
    proposal_tapes_.loses_digits = proposal_tapes_.loses_digits ||
                                   proposers_.get(0, tapes_, proposal_tapes_)
                                       .search(*picker_, points, random, poll, SearchFor::audit)
                                       .has_lost_digits;
}

}  // namespace modelc
