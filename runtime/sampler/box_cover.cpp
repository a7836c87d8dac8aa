#include "runtime/sampler/box_cover.hpp"

#include <algorithm>

#include "runtime/envelope/bins/binning.hpp"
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

/// A box round some draws that holds nearly all others.
Box core_round(const Block& block, std::span<const double> draws) {
    constexpr double spare_widths = 1.5;
    Box core;
    for (std::size_t j = 0; j < block.axes.size(); ++j) {
        Range side{infinity, -infinity};
        for (std::size_t k = j; k < draws.size(); k += block.width()) {
            side = {std::min(side.lo, draws[k]), std::max(side.hi, draws[k])};
        }
        const double spare = spare_widths * (side.hi - side.lo);
        const Range domain = block.axes[j].coordinate.domain;
        core.push_back(
            {std::max(side.lo - spare, domain.lo), std::min(side.hi + spare, domain.hi)});
    }
    return core;
}

}  // namespace

BoxCover::BoxCover(const Block& block, const SimdBackend& backend, Context& context,
                   const Structure* structure)
    : block_(block),
      context_(context),
      tapes_(block, context.options, backend),
      structured_(structure != nullptr ? make_bounds(*structure, tapes_, spare_bytes(context))
                                       : nullptr),
      binning_(Binning::find(block)),
      costs_(costs_with(block, structured_.get())),
      proposal_tapes_(std::make_unique<ProposalTapes>(block, backend, context.options.arithmetic,
                                                      std::nullopt)),
      proposers_(context),
      partition_(tapes_, structured_.get(), binning_.get(), costs_, context) {}

BoxCover::~BoxCover() = default;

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

double BoxCover::log_mass() const {
    return is_hopeless() || endless_axis() != nullptr ? infinity : partition_.log_mass();
}

Batch BoxCover::search(std::size_t worker, std::uint64_t proposals, Random random,
                       SearchFor purpose) {
    return proposers_.get(worker, tapes_, *proposal_tapes_)
        .search(
            *picker_, proposals, random, [this, worker] { context_.poll(worker); }, purpose);
}

void BoxCover::vet(double log_evidence, std::size_t points, Random random) {
    refuse_mass_at_edges(block_, partition_, log_evidence);
    const Poll poll = [this] { context_.poll(); };
    audit_partition(block_, partition_.regions(), points, random, poll);
    proposal_tapes_->loses_digits = proposal_tapes_->loses_digits ||
                                    proposers_.get(0, tapes_, *proposal_tapes_)
                                        .search(*picker_, points, random, poll, SearchFor::audit)
                                        .has_lost_digits;
    if (binning_ && !has_sought_squeeze_ && !proposal_tapes_->loses_digits) {
        seek_squeeze(random, poll);
        has_sought_squeeze_ = true;
    }
}

/// A few draws show where it must be tight. They are not handed over.
void BoxCover::seek_squeeze(Random random, const Poll& poll) {
    constexpr std::size_t draws_wanted = 16;
    constexpr std::uint64_t most_proposals = 1024;
    constexpr std::size_t fewest_rows_in_bin = 60;
    std::vector<double> draws;
    for (std::uint64_t proposals = 2 * draws_wanted; draws.size() < draws_wanted * block_.width();
         proposals *= 2) {
        if (proposals > most_proposals) {
            return;
        }
        draws = proposers_.get(0, tapes_, *proposal_tapes_)
                    .search(*picker_, proposals, random, poll, SearchFor::pilot)
                    .points;
    }
    const Box core = core_round(block_, draws);
    for (std::size_t k = 0; Binning::bins_at(k) * fewest_rows_in_bin <= binning_->rows(); ++k) {
        poll();
        if (const std::optional<Squeeze> squeeze = binning_->squeeze(Binning::bins_at(k), core)) {
            proposers_ = PerWorker<BoxProposer>(context_);
            proposal_tapes_ =
                std::make_unique<ProposalTapes>(block_, tapes_.backend, tapes_.arithmetic, squeeze);
            costs_.use_squeeze(squeeze->terms);
            return;
        }
    }
}

}  // namespace modelc
