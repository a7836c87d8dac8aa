#include "runtime/sampler/block_sampler.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "runtime/sampler/diagnosis.hpp"
#include "runtime/sampler/hierarchy_cover.hpp"
#include "runtime/sampler/limits_of_doubles.hpp"

namespace modelc {
namespace {

/// Each purpose has random streams of its own.
std::uint64_t stream_of(SearchFor purpose) { return static_cast<std::uint64_t>(purpose); }

/// In nanoseconds of counted work.
constexpr double chunk_work = 150e3;
constexpr double longest_search = 100e6;

/// Refining for fewer draws than this would leave the pilots too little to go by.
constexpr double fewest_draws = 100;

/// In nanoseconds. A cover that would waste more is no reason to set a refusal aside.
constexpr double most_waste_after_refusal = 20e9;

/// Pilots are run each time that the work of bounding has grown by this factor.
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
      buffer_(block),
      race_(block, backend, context) {
    refuse_narrow_priors(block);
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
        // The diagnosis is of boxes, and says nothing of a peeled cover that gives draws.
        if (found_ > 0 && cover_ != race_.boxes()) {
            throw;
        }
        throw LimitError(
            std::string(error.what()) + "\n" +
            (block_.hierarchy
                 ? describe_slow_hierarchy(block_)
                 : describe_difficulty(block_, race_.lighter_boxes().partition(), acceptance_)));
    }
}

void BlockSampler::begin_epoch() {
    const auto found = static_cast<double>(found_);
    const double wanted = std::max(
        {static_cast<double>(context_.options.expected_draws) - found, found, fewest_draws});
    context_.progress.seconds_left = undefined;
    // An interruption must not change which steps come before the next trial.
    for (;;) {
        if (!is_refining_ && (race_.work() >= next_trial_ || is_final_)) {
            if (try_leader(wanted)) {
                return;
            }
            // A pilot reads all the rows, so it costs a whole bound even where bins serve the
            // boxes.
            next_trial_ = std::max(growth_between_trials * race_.work(),
                                   race_.work() + (cover_ != nullptr ? cover_->costs().bound : 0));
        }
        if (found_ == 0) {
            stall_watch_.look(block_, race_, context_.budget);
        }
        context_.poll();
        is_refining_ = true;
        is_final_ = !race_.refine();
        is_refining_ = false;
    }
}

bool BlockSampler::try_leader(double wanted) {
    cover_ = race_.leader();
    bool is_open = false;
    try {
        is_open = cover_ != nullptr && try_cover(wanted);
    } catch (const ModelError&) {
        race_.retire(*cover_);
        is_final_ = false;
    }
    if (!is_open && is_final_ && race_.has_refusal()) {
        race_.refuse();
    }
    return is_open;
}

/// Runs a pilot, and opens an epoch if it shows that refinement has done enough.
bool BlockSampler::try_cover(double wanted) {
    const double log_mass = cover_->log_mass();
    cover_->freeze();
    const WorkCosts& costs = cover_->costs();
    // Refinement stops once rejections will cost less than it has. If excess mass falls as a power
    // of the regions, that is close to where the sum of the two is least.
    const bool is_last_resort = is_final_ && race_.has_refusal();
    const double allowed = is_last_resort ? std::max(most_waste_after_refusal / wanted, costs.draw)
                                          : (race_.work() + 2 * costs.bound) / wanted;
    const double needed_acceptance = costs.draw / (costs.draw + allowed);

    ProposalCounts pilot;
    std::uint64_t next_pilot = next_pilot_;  // Kept only if no limit or cancellation intervenes.
    bool is_enough = true;
    for (const PilotStage& stage : pilot_stages) {
        if (is_enough) {
            pilot += run_pilot(stage.expected_weight / needed_acceptance, next_pilot);
            acceptance_ = pilot.weight / static_cast<double>(pilot.proposals);
            is_enough = (is_final_ && !is_last_resort) ||
                        waste_per_draw(pilot, log_mass) < stage.leniency * allowed;
        }
    }
    if (is_enough) {
        open_epoch(wanted, log_mass, cost_per_proposal(pilot));
    }
    next_pilot_ = next_pilot;
    return is_enough;
}

ProposalCounts BlockSampler::run_pilot(double proposals, std::uint64_t& next) {
    const std::uint64_t size =
        whole_tapes(std::min(proposals, chunk_work / cover_->costs().draw), 1);
    ProposalCounts counts;
    for (const Batch& batch : search(whole_number(proposals / static_cast<double>(size), 1, 1e9),
                                     size, SearchFor::pilot, next)) {
        counts += batch.counts;
    }
    return counts;
}

double BlockSampler::cost_per_proposal(const ProposalCounts& counts) const {
    return cover_->costs().proposal +
           (cover_->costs().squeeze * static_cast<double>(counts.squeezed) +
            cover_->costs().likelihood * static_cast<double>(counts.evaluations)) /
               static_cast<double>(counts.proposals);
}

/// What rejections cost. Once most proposals are accepted, only those that splitting could prevent.
double BlockSampler::waste_per_draw(const ProposalCounts& pilot, double log_mass) const {
    constexpr double high_acceptance = 0.6;
    const double waste = cost_per_proposal(pilot) / acceptance_ - cover_->costs().draw;
    if (!(acceptance_ > high_acceptance)) {
        return waste;
    }
    return std::min(waste, cover_->costs().draw *
                               std::exp(cover_->log_removable_mass() - log_mass) / acceptance_);
}

/// It lasts for twice the draws that are wanted.
void BlockSampler::open_epoch(double wanted, double log_mass, double cost) {
    const double acceptance = std::max(acceptance_, 1e-9);
    const double proposals = wanted / acceptance;
    // The plain evaluators take about as long over a point as the tapes do over a box.
    constexpr double least_audit_work = 30e3;
    constexpr double audited_share_of_work = 0.005;
    const double work = cover_->work() + cost * proposals;
    cover_->vet(
        log_mass + std::log(acceptance),
        whole_number((least_audit_work + audited_share_of_work * work) / cover_->costs().bound, 1,
                     32),
        {context_.options.seed, context_.options.stream, number_, stream_of(SearchFor::audit),
         epochs_.size()});
    log_upper_bound_ = log_mass;
    const std::uint64_t size = whole_tapes(std::min(chunk_work / cost, proposals / 4), 2);
    epochs_.push_back({log_mass,
                       acceptance,
                       cost,
                       size,
                       whole_number(2 * proposals / static_cast<double>(size), 1, 1e18),
                       {}});
}

std::vector<Batch> BlockSampler::search(std::uint64_t chunks, std::uint64_t chunk_size,
                                        SearchFor purpose, std::uint64_t& next) {
    const double work = static_cast<double>(chunk_size) * cover_->costs().draw;
    const std::uint64_t per_round = whole_number(longest_search / work, 2, 1e9);
    const Options& options = context_.options;
    std::vector<Batch> batches(chunks);
    for (std::uint64_t first = 0; first < chunks; first += per_round) {
        context_.check();
        context_.share_interruptibly(
            std::min(per_round, chunks - first), work, [&](std::size_t item, std::size_t worker) {
                batches[first + item] = cover_->search(worker, chunk_size,
                                                       {options.seed, options.stream, number_,
                                                        stream_of(purpose), next + first + item},
                                                       purpose);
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
                                   std::max(longest_search / (size * epoch.cost), 2.0));
    const double started = context_.budget.seconds();
    std::vector<Batch> batches = search(std::min(whole_number(chunks, 1, 1e9), epoch.chunks_left),
                                        epoch.chunk_size, SearchFor::draws, next_chunk_);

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
    const BoxCover* const boxes = race_.boxes();
    const auto dropped = boxes != nullptr ? boxes->partition().undefined_point() : std::nullopt;
    return seen.empty() && dropped ? undefined_warning(block_, *dropped) : seen;
}

}  // namespace modelc
