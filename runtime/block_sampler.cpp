#include "runtime/block_sampler.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "envelope/focus.hpp"
#include "runtime/diagnosis.hpp"
#include "runtime/limits_of_doubles.hpp"
#include "runtime/log_sum.hpp"

namespace modelc {
namespace {

enum Purpose : std::uint64_t { for_draws, for_pilots };

/// In nanoseconds of counted work.
constexpr double chunk_work = 150e3;
constexpr double longest_batch = 100e6;

/// Refining for fewer draws than this would leave the pilots too little to go by.
constexpr double fewest_draws = 100;

constexpr std::size_t first_draws_kept = 32;

void add_counts(Harvest& totals, const Harvest& harvest) {
    totals.accepted += harvest.accepted;
    totals.proposals += harvest.proposals;
    totals.squeezed += harvest.squeezed;
    totals.evaluations += harvest.evaluations;
    totals.weight += harvest.weight;
    totals.squared_weight += harvest.squared_weight;
}

std::uint64_t whole_number(double x, double least, double most) {
    return static_cast<std::uint64_t>(std::clamp(std::ceil(x), least, most));
}

/// A number of proposals that fills a tape so many times or more, on any instruction set.
std::uint64_t whole_tapes(double proposals, double least) {
    constexpr std::uint64_t points = wide_packs * most_lanes;
    return points * whole_number(proposals / points, least, 1e9);
}

}  // namespace

BlockSampler::BlockSampler(const Block& block, std::uint64_t number, const Kernels& kernels,
                           Workshop& workshop)
    : block_(block),
      number_(number),
      workshop_(workshop),
      costs_(block_),
      tapes_(block_, workshop.options, kernels),
      proposal_tapes_(tapes_, study_kernels()),
      proposers_(workshop),
      partition_(tapes_, costs_, workshop) {
    refuse_narrow_priors(block);
}

/// A part of construction. It changes the axes' guides and the costs.
std::optional<Squeeze> BlockSampler::study_kernels() {
    if (tapes_.kind == Bounds::constant || tapes_.kind == Bounds::linear || block_.scale) {
        return std::nullopt;
    }
    const LinearKernels parts(block_.rest);
    if (!parts.is_regression()) {
        return std::nullopt;
    }
    bulk_ = focus_on_mode(tapes_, block_.axes);
    const std::optional<Squeeze> squeeze = make_squeeze(parts, block_.axes);
    if (squeeze) {
        costs_.use_squeeze(squeeze->terms);
    }
    return squeeze;
}

void BlockSampler::prepare(std::size_t count) {
    try {
        while (in_hand_ < count) {
            if (epochs_.empty() || epochs_.back().chunks_left == 0) {
                begin_epoch();
            }
            search_chunks(count - in_hand_);
        }
    } catch (const LimitError& error) {
        throw LimitError(std::string(error.what()) + "\n" +
                         describe_difficulty(block_, partition_, acceptance_));
    }
}

void BlockSampler::take(std::size_t count, std::span<double> points) {
    const std::size_t dimension = count == 0 ? 0 : points.size() / count;
    for (std::size_t row = 0; row < count;) {
        const Harvest& harvest = harvests_.front();
        const std::size_t rows = std::min(count - row, harvest.accepted - taken_);
        for (std::size_t j = 0, stride = width(); j < stride; ++j) {
            const std::size_t place =
                j < block_.axes.size() ? block_.axes[j].place : block_.scale->axis.place;
            for (std::size_t k = 0; k < rows; ++k) {
                points[(row + k) * dimension + place] = harvest.points[(taken_ + k) * stride + j];
            }
        }
        row += rows;
        taken_ += rows;
        if (taken_ == harvest.accepted) {
            harvests_.pop_front();
            taken_ = 0;
        }
    }
    in_hand_ -= count;
}

void BlockSampler::begin_epoch() {
    const auto found = static_cast<double>(found_);
    const double wanted = std::max(
        {static_cast<double>(workshop_.options.expected_draws) - found, found, fewest_draws});
    workshop_.progress.seconds_left = undefined;
    for (bool can_refine = true;;) {
        refuse_if_hopeless();
        if (partition_.evaluations() >= next_trial_ || !can_refine) {
            if (try_partition(wanted, !can_refine)) {
                return;
            }
            next_trial_ =
                whole_number(1.25 * static_cast<double>(partition_.evaluations()), 1, 1e18);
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
    const Region* const stuck = partition_.stuck();
    const Region* const next = partition_.next();
    if (stuck != nullptr && (stuck->envelope.log_mass == infinity || next == nullptr ||
                             stuck->envelope.log_mass > next->envelope.log_mass + 20)) {
        refuse_stuck(block_, *stuck);
    }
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
    const double allowed = costs_.bound * static_cast<double>(partition_.evaluations() + 2);
    const double full_cost = costs_.draw;
    const double needed_acceptance = full_cost / (full_cost + allowed / wanted);

    // A few proposals' worth of weight shows whether a longer look is called for.
    Harvest pilot;
    std::uint64_t next_pilot = next_pilot_;  // Kept only if no limit or cancellation intervenes.
    double cost = full_cost;
    for (const double expected_weight : {4.0, 20.0}) {
        const double proposals = std::max(expected_weight / needed_acceptance, 16.0);
        const std::uint64_t size = whole_tapes(std::min(proposals, chunk_work / full_cost), 1);
        for (const Harvest& harvest :
             search(whole_number(proposals / static_cast<double>(size), 1, 1e9), size, for_pilots,
                    next_pilot)) {
            add_counts(pilot, harvest);
        }
        acceptance_ = pilot.weight / static_cast<double>(pilot.proposals);
        cost = costs_.proposal + (costs_.squeeze * static_cast<double>(pilot.squeezed) +
                                  costs_.likelihood * static_cast<double>(pilot.evaluations)) /
                                     static_cast<double>(pilot.proposals);
        double waste = wanted * (cost / acceptance_ - full_cost);
        if (acceptance_ > 0.6) {
            waste = std::min(waste, wanted * full_cost *
                                        std::exp(partition_.log_removable_mass() - log_mass) /
                                        acceptance_);
        }
        if (!is_final && !(waste < (expected_weight < 10 ? 2 : 1) * allowed)) {
            next_pilot_ = next_pilot;
            return false;
        }
    }
    next_pilot_ = next_pilot;
    const double acceptance = std::max(acceptance_, 1e-9);
    refuse_mass_at_edges(block_, partition_, log_mass + std::log(acceptance));
    const double proposals = wanted / acceptance;
    const std::uint64_t size = whole_tapes(std::min(chunk_work / cost, proposals / 4), 2);
    epochs_.push_back({log_mass,
                       acceptance,
                       cost,
                       size,
                       whole_number(2 * proposals / static_cast<double>(size), 1, 1e18),
                       {}});
    return true;
}

std::vector<Harvest> BlockSampler::search(std::uint64_t chunks, std::uint64_t chunk_size,
                                          std::uint64_t purpose, std::uint64_t& next) {
    const double work = static_cast<double>(chunk_size) * costs_.draw;
    const std::uint64_t batch = whole_number(longest_batch / work, 2, 1e9);
    const Options& options = workshop_.options;
    std::vector<Harvest> harvests(chunks);
    for (std::uint64_t first = 0; first < chunks; first += batch) {
        workshop_.check();
        workshop_.share(
            std::min(batch, chunks - first), work, [&](std::size_t item, std::size_t worker) {
                harvests[first + item] = proposers_.get(worker, proposal_tapes_)
                                             .search(*picker_, chunk_size,
                                                     {options.seed, options.stream, number_,
                                                      purpose, next + first + item});
            });
    }
    next += chunks;
    for (const Harvest& harvest : harvests) {
        workshop_.likelihood_evaluations += harvest.evaluations;
        undefined_point_ = undefined_point_ ? undefined_point_ : harvest.undefined_point;
    }
    return harvests;
}

void BlockSampler::search_chunks(std::size_t needed) {
    Epoch& epoch = epochs_.back();
    const auto size = static_cast<double>(epoch.chunk_size);
    acceptance_ = (epoch.totals.weight + 20) /
                  (static_cast<double>(epoch.totals.proposals) + 20 / epoch.acceptance);
    const double caution = epoch.totals.proposals == 0 ? 0.7 : 1;
    const double chunks = std::min(caution * static_cast<double>(needed) / acceptance_ / size,
                                   std::max(longest_batch / (size * epoch.cost), 2.0));
    const double started = workshop_.budget.seconds();
    std::vector<Harvest> harvests =
        search(std::min(whole_number(chunks, 1, 1e9), epoch.chunks_left), epoch.chunk_size,
               for_draws, next_chunk_);

    for (Harvest& harvest : harvests) {
        add_counts(epoch.totals, harvest);
        in_hand_ += harvest.accepted;
        found_ += harvest.accepted;
        const std::size_t more =
            std::min(harvest.points.size(), first_draws_kept * width() - first_draws_.size());
        first_draws_.insert(first_draws_.end(), harvest.points.data(),
                            harvest.points.data() + more);
        if (harvest.accepted > 0) {
            harvests_.push_back(std::move(harvest));
        }
    }
    epoch.chunks_left -= harvests.size();
    const double draws_left = std::max(
        static_cast<double>(workshop_.options.expected_draws) - static_cast<double>(found_), 0.0);
    workshop_.progress.draws = found_;
    workshop_.progress.seconds_left = (workshop_.budget.seconds() - started) * draws_left /
                                      (acceptance_ * size * static_cast<double>(harvests.size()));
}

// An epoch's weights sum to about proposals * evidence / mass, so the sums over epochs give one
// ratio.
EvidenceEstimate BlockSampler::evidence() const {
    LogSum exposure;
    double weight = 0;
    double variance = 0;
    for (const Epoch& epoch : epochs_) {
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

std::string BlockSampler::warning() const {
    const std::string seen = undefined_point_ ? undefined_warning(block_, *undefined_point_) : "";
    return seen.empty() && partition_.undefined_point()
               ? undefined_warning(block_, *partition_.undefined_point())
               : seen;
}

}  // namespace modelc
