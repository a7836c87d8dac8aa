#include "runtime/sampler/block_sampler.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "runtime/envelope/focus.hpp"
#include "runtime/sampler/diagnosis.hpp"
#include "runtime/sampler/limits_of_doubles.hpp"
#include "runtime/sampler/partition_audit.hpp"

namespace modelc {
namespace {

enum Purpose : std::uint64_t { for_draws, for_pilots, for_audits };

/// In nanoseconds of counted work.
constexpr double chunk_work = 150e3;
constexpr double longest_round = 100e6;

/// Refining for fewer draws than this would leave the pilots too little to go by.
constexpr double fewest_draws = 100;

/// Pilots are run each time that the bounds have grown by this factor.
constexpr double growth_between_trials = 1.25;

/// A few proposals' worth of weight shows whether a longer look is called for.
struct PilotStage {
    double expected_weight;
    double leniency;
};
constexpr std::array<PilotStage, 2> pilot_stages{{{4, 2}, {20, 1}}};

std::uint64_t whole_number(double x, double least, double most) {
    return static_cast<std::uint64_t>(std::clamp(std::ceil(x), least, most));
}

/// A number of proposals that fills a tape so many times or more, on any instruction set.
std::uint64_t whole_tapes(double proposals, double least) {
    constexpr std::uint64_t points = wide_packs * most_lanes;
    return points * whole_number(proposals / points, least, 1e9);
}

}  // namespace

BlockSampler::BlockSampler(const Block& block, std::uint64_t number, const SimdBackend& backend,
                           Context& context)
    : block_(block),
      number_(number),
      context_(context),
      costs_(block_),
      tapes_(block_, context.options, backend),
      proposal_tapes_(tapes_, study_kernels()),
      proposers_(context),
      buffer_(block_),
      partition_(tapes_, costs_, context) {
    refuse_narrow_priors(block);
}

/// A part of construction. It changes the axes' guides and the costs.
std::optional<Squeeze> BlockSampler::study_kernels() {
    const std::optional<LinearKernels> parts = as_regression(block_, tapes_.kind);
    if (!parts) {
        return std::nullopt;
    }
    bulk_ = focus_on_mode(tapes_, block_.axes);
    if (!is_worth_squeezing(*parts, block_.axes.size())) {
        return std::nullopt;
    }
    const Squeeze squeeze = make_squeeze(*parts, block_.axes);
    costs_.use_squeeze(squeeze.terms);
    return squeeze;
}

void BlockSampler::prepare(std::size_t count) {
    try {
        while (buffer_.size() < count) {
            if (epochs_.empty() || epochs_.back().chunks_left == 0) {
                begin_epoch();
            }
            search_chunks(count - buffer_.size());
        }
    } catch (const LimitError& error) {
        throw LimitError(std::string(error.what()) + "\n" +
                         describe_difficulty(block_, partition_, acceptance_));
    }
}

void BlockSampler::begin_epoch() {
    const auto found = static_cast<double>(found_);
    const double wanted = std::max(
        {static_cast<double>(context_.options.expected_draws) - found, found, fewest_draws});
    context_.progress.seconds_left = undefined;
    partition_.resume();
    for (bool can_refine = true;;) {
        refuse_if_hopeless();
        if (partition_.evaluations() >= next_trial_ || !can_refine) {
            if (try_partition(wanted, !can_refine)) {
                return;
            }
            next_trial_ = whole_number(
                growth_between_trials * static_cast<double>(partition_.evaluations()), 1, 1e18);
        }
        picker_.reset();
        if (bulk_ && partition_.evaluations() == 1 && partition_.next() != nullptr) {
            partition_.carve(*bulk_);
        } else {
            can_refine = partition_.refine();
        }
    }
}

void BlockSampler::refuse_if_hopeless() const {
    constexpr double decisive_nats = 20;
    const Region* const stuck = partition_.stuck();
    const Region* const next = partition_.next();
    if (stuck != nullptr && (stuck->envelope.log_mass == infinity || next == nullptr ||
                             stuck->envelope.log_mass > next->envelope.log_mass + decisive_nats)) {
        refuse_stuck(block_, *stuck);
    }
    // About a second's worth of splits far out in one tail is taken to show that it has no end.
    const std::vector<std::size_t>& distant = partition_.distant_splits();
    const auto most = std::max_element(distant.begin(), distant.end());
    if (most != distant.end() &&
        static_cast<double>(*most) > std::clamp(1e9 / costs_.bound, 300.0, 20000.0)) {
        refuse_endless(block_.axes[static_cast<std::size_t>(most - distant.begin())]);
    }
}

/// Runs a pilot, and opens an epoch if it shows that refinement has done enough.
bool BlockSampler::try_partition(double wanted, bool is_final) {
    const double log_mass = partition_.log_mass();
    if (log_mass == -infinity) {
        throw no_mass_error(block_, partition_.last_dropped().value_or(Box{}));
    }
    if (log_mass == infinity) {
        return false;
    }
    picker_.emplace(partition_);
    // Refinement stops once rejections will cost less than it has. If excess mass falls as a power
    // of the regions, that is close to where the sum of the two is least.
    const double allowed =
        costs_.bound * static_cast<double>(partition_.evaluations() + 2) / wanted;
    const double needed_acceptance = costs_.draw / (costs_.draw + allowed);

    ProposalCounts pilot;
    std::uint64_t next_pilot = next_pilot_;  // Kept only if no limit or cancellation intervenes.
    bool is_enough = true;
    for (const PilotStage& stage : pilot_stages) {
        if (is_enough) {
            pilot += run_pilot(stage.expected_weight / needed_acceptance, next_pilot);
            acceptance_ = pilot.weight / static_cast<double>(pilot.proposals);
            is_enough = is_final || waste_per_draw(pilot, log_mass) < stage.leniency * allowed;
        }
    }
    if (is_enough) {
        open_epoch(wanted, log_mass, cost_per_proposal(pilot));
    }
    next_pilot_ = next_pilot;
    return is_enough;
}

ProposalCounts BlockSampler::run_pilot(double proposals, std::uint64_t& next) {
    const std::uint64_t size = whole_tapes(std::min(proposals, chunk_work / costs_.draw), 1);
    ProposalCounts counts;
    for (const Batch& batch : search(whole_number(proposals / static_cast<double>(size), 1, 1e9),
                                     size, for_pilots, next)) {
        counts += batch.counts;
    }
    return counts;
}

double BlockSampler::cost_per_proposal(const ProposalCounts& counts) const {
    return costs_.proposal + (costs_.squeeze * static_cast<double>(counts.squeezed) +
                              costs_.likelihood * static_cast<double>(counts.evaluations)) /
                                 static_cast<double>(counts.proposals);
}

/// What rejections cost. Once most proposals are accepted, only those that splitting could prevent.
double BlockSampler::waste_per_draw(const ProposalCounts& pilot, double log_mass) const {
    constexpr double high_acceptance = 0.6;
    const double waste = cost_per_proposal(pilot) / acceptance_ - costs_.draw;
    if (!(acceptance_ > high_acceptance)) {
        return waste;
    }
    return std::min(
        waste, costs_.draw * std::exp(partition_.log_removable_mass() - log_mass) / acceptance_);
}

/// It lasts for twice the draws that are wanted.
void BlockSampler::open_epoch(double wanted, double log_mass, double cost) {
    const double acceptance = std::max(acceptance_, 1e-9);
    refuse_mass_at_edges(block_, partition_, log_mass + std::log(acceptance));
    const double proposals = wanted / acceptance;
    audit(costs_.bound * static_cast<double>(partition_.evaluations()) + cost * proposals);
    const std::uint64_t size = whole_tapes(std::min(chunk_work / cost, proposals / 4), 2);
    epochs_.push_back({log_mass,
                       acceptance,
                       cost,
                       size,
                       whole_number(2 * proposals / static_cast<double>(size), 1, 1e18),
                       {}});
}

/// Spends a small share of the epoch's counted work on testing its envelopes and its arithmetic.
/// The plain evaluators take about as long over a point as the tapes do over a box.
void BlockSampler::audit(double work) {
    constexpr double least_work = 30e3;
    constexpr double share_of_work = 0.005;
    const std::size_t count =
        whole_number((least_work + share_of_work * work) / costs_.bound, 1, 32);
    const Options& options = context_.options;
    const Random random{options.seed, options.stream, number_, for_audits, epochs_.size()};
    const Poll poll = [this] { context_.poll(); };
    audit_partition(block_, partition_.regions(), count, random, poll);
    proposal_tapes_.loses_digits =
        proposal_tapes_.loses_digits ||
        proposers_.get(0, proposal_tapes_).finds_lost_digits(*picker_, count, random, poll);
}

std::vector<Batch> BlockSampler::search(std::uint64_t chunks, std::uint64_t chunk_size,
                                        std::uint64_t purpose, std::uint64_t& next) {
    const double work = static_cast<double>(chunk_size) * costs_.draw;
    const std::uint64_t per_round = whole_number(longest_round / work, 2, 1e9);
    const Options& options = context_.options;
    std::vector<Batch> batches(chunks);
    for (std::uint64_t first = 0; first < chunks; first += per_round) {
        context_.check();
        context_.share_interruptibly(
            std::min(per_round, chunks - first), work, [&](std::size_t item, std::size_t worker) {
                batches[first + item] = proposers_.get(worker, proposal_tapes_)
                                            .search(*picker_, chunk_size,
                                                    {options.seed, options.stream, number_, purpose,
                                                     next + first + item},
                                                    [this, worker] { context_.poll(worker); });
            });
    }
    next += chunks;
    for (const Batch& batch : batches) {
        context_.likelihood_evaluations += batch.counts.evaluations;
        undefined_point_ = undefined_point_ ? undefined_point_ : batch.undefined_point;
    }
    return batches;
}

void BlockSampler::search_chunks(std::size_t needed) {
    Epoch& epoch = epochs_.back();
    const auto size = static_cast<double>(epoch.chunk_size);
    constexpr double pilot_weight = pilot_stages.back().expected_weight;
    acceptance_ = (epoch.totals.weight + pilot_weight) /
                  (static_cast<double>(epoch.totals.proposals) + pilot_weight / epoch.acceptance);
    // The pilot's estimate is rough, and a search that overshoots is wasted.
    const double caution = epoch.totals.proposals == 0 ? 0.7 : 1;
    const double chunks = std::min(caution * static_cast<double>(needed) / acceptance_ / size,
                                   std::max(longest_round / (size * epoch.cost), 2.0));
    const double started = context_.budget.seconds();
    std::vector<Batch> batches = search(std::min(whole_number(chunks, 1, 1e9), epoch.chunks_left),
                                        epoch.chunk_size, for_draws, next_chunk_);

    for (Batch& batch : batches) {
        epoch.totals += batch.counts;
        found_ += batch.counts.accepted;
        buffer_.add(std::move(batch));
    }
    epoch.chunks_left -= batches.size();
    const double draws_left = std::max(
        static_cast<double>(context_.options.expected_draws) - static_cast<double>(found_), 0.0);
    context_.progress.draws = found_;
    context_.progress.seconds_left = (context_.budget.seconds() - started) * draws_left /
                                     (acceptance_ * size * static_cast<double>(batches.size()));
}

std::string BlockSampler::warning() const {
    const std::string seen = undefined_point_ ? undefined_warning(block_, *undefined_point_) : "";
    return seen.empty() && partition_.undefined_point()
               ? undefined_warning(block_, *partition_.undefined_point())
               : seen;
}

}  // namespace modelc
