#include "runtime/sampler/partition.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/envelope/subsampling.hpp"
#include "runtime/sampler/bin_ladder.hpp"
#include "runtime/sampler/log_sum.hpp"

namespace modelc {
namespace {

/// With its place in the queue and the proposal table, and the allocator's own share.
std::size_t region_bytes(std::size_t dimension) {
    return sizeof(Region) + 160 +
           dimension * (sizeof(Range) + sizeof(Factor) + sizeof(double) * (dimension + 2));
}

/// An anchor may be far from the best amplitudes, and then hides what the bins cost the box. So
/// finer ones are tried too, after about two cuts of each side.
bool tries_finer_bins(const Region& region) {
    return region.depth > 0 && region.depth % (2 * region.box.size()) == 0;
}

}  // namespace

Region whole_region(const Block& block) {
    Region whole;
    for (const BlockAxis& axis : block.axes) {
        whole.box.push_back(axis.coordinate.domain);
        whole.anchor.push_back(axis.centre);
    }
    return whole;
}

Partition::Partition(const BlockTapes& tapes, const StructuredBounds* structured,
                     const Binning* binning, const WorkCosts& costs, Context& context)
    : tapes_(tapes),
      structured_(structured),
      costs_(costs),
      context_(context),
      bounders_(context.pool.size()),
      subsampled_(structured == nullptr ? subsampled(tapes.block) : std::nullopt),
      scouts_(context),
      distant_splits_(tapes.block.axes.size()) {
    context.reserve(context.pool.size() * tapes.bounds.evaluator_bytes());
    if (subsampled_) {
        subsampled_tapes_.emplace(*subsampled_, context.options, tapes.backend);
    }
    if (binning != nullptr) {
        ladder_ = std::make_unique<BinLadder>(*binning, tapes, costs.bound, structured != nullptr,
                                              context);
        ladder_->extend_to(0);
    }
    regions_.push_back(whole_region(tapes.block));
    plan(0);
    assess(regions_[0], pending_[0].uses_bins, 0);
    pending_.clear();
    file(0);
}

Partition::~Partition() = default;

bool Partition::refine() {
    if (ladder_) {
        ladder_->extend_to(finest_rung_);
    }
    constexpr double longest_round = 40e6;
    const auto affordable =
        static_cast<std::size_t>(std::min(longest_round / latest_cost_, 2048.0));
    const std::size_t count =
        std::min(std::max<std::size_t>(std::min(queue_.size() / 16, affordable), 1), queue_.size());
    const std::size_t bytes = region_bytes(tapes_.block.axes.size());
    context_.reserve(count * bytes);
    const std::size_t most_regions = regions_.size() + count;
    jobs_.clear();
    // Filling a round with regions that may never need a split would compound over a long descent.
    const double least = count == 0 ? 0 : std::min(queue_.front().priority - 5, log_mass_seen_ + 3);
    while (jobs_.size() < count && !(queue_.front().priority < least)) {
        std::pop_heap(queue_.begin(), queue_.end());
        cut(queue_.back().index);
        queue_.pop_back();
    }
    context_.bytes -= (most_regions - regions_.size()) * bytes;
    assess_jobs();
    return count > 0;
}

bool Partition::resume() {
    if (pending_.empty()) {
        return false;
    }
    context_.share_interruptibly(
        pending_.size(), latest_cost_, [&](std::size_t item, std::size_t worker) {
            if (!pending_[item].is_assessed) {
                assess(regions_[pending_[item].index], pending_[item].uses_bins, worker);
                pending_[item].is_assessed = true;
            }
        });
    for (const Pending& region : pending_) {
        file(region.index);
    }
    pending_.clear();
    return true;
}

/// The lower part takes the region's place.
void Partition::cut(std::uint32_t index) {
    if (spare_.empty()) {
        spare_.push_back(static_cast<std::uint32_t>(regions_.size()));
        regions_.emplace_back();
    }
    jobs_.push_back({index, spare_.back()});
    spare_.pop_back();
    const Split split = regions_[index].split.value_or(Split{});
    const BlockAxis& axis = tapes_.block.axes[split.coordinate];
    const bool is_distant = !axis.coordinate.law && std::abs(split.cut) > 1e30 * axis.scale;
    distant_splits_[split.coordinate] += is_distant ? 1 : 0;
}

/// Each part starts with the whole's envelope, and keeps it unless its own has less mass.
void Partition::divide(const Job& job) {
    Region& lower = regions_[job.lower];
    const Split split = lower.split.value_or(Split{});
    const BlockAxis& axis = tapes_.block.axes[split.coordinate];
    const Range whole = lower.box[split.coordinate];
    ++lower.depth;
    regions_[job.upper] = lower;
    for (const std::uint32_t index : {job.lower, job.upper}) {
        Region& part = regions_[index];
        const Range side = part.box[split.coordinate] =
            part_of(axis, whole, split.cut, index == job.upper);
        part.envelope.log_mass = part.envelope.log_mass_within(axis, split.coordinate, whole, side);
    }
}

void Partition::assess_jobs() {
    constexpr double nanoseconds_to_divide = 1000;
    context_.share(jobs_.size(), nanoseconds_to_divide,
                   [&](std::size_t item, std::size_t) { divide(jobs_[item]); });
    for (const Job& job : jobs_) {
        plan(job.lower);
        plan(job.upper);
    }
    resume();
}

/// Chooses between the bins and all the rows. Bins may fail far out, where the rows would not, so
/// the rows get a share of the work on regions of which little is known.
void Partition::plan(std::uint32_t index) {
    constexpr double share_for_rows = 0.1;
    const Region& region = regions_[index];
    const bool is_turn_of_rows = region.log_mass_guess == -infinity &&
                                 work_on_rows_ + costs_.bound < share_for_rows * work_on_bins_;
    const bool uses_bins = ladder_ && !is_turn_of_rows && ladder_->has(region.rung);
    latest_cost_ = uses_bins ? ladder_->cost(region.rung) : costs_.bound;
    (uses_bins ? work_on_bins_ : work_on_rows_) += latest_cost_;
    if (uses_bins && tries_finer_bins(region)) {
        ladder_->extend_to(region.rung + 1);
        work_on_bins_ += ladder_->has(region.rung + 1) ? ladder_->cost(region.rung + 1) : 0;
    }
    pending_.push_back({index, uses_bins});
}

/// Where a few rows show no floor under the sum of squares, all of them seldom would. They are
/// still tried now and then, in case the few mislead.
const Assessment& Partition::bound(const Region& region, bool uses_bins, std::size_t worker) {
    constexpr std::uint32_t levels_between_tries = 12;
    const bool lacks_floor = region.depth == 0 || region.envelope.scale.is_saturated;
    if (subsampled_tapes_ && lacks_floor && (region.depth + 1) % levels_between_tries != 0) {
        const Assessment& found =
            scouts_.get(worker, *subsampled_tapes_).assess(region.box, region.anchor);
        if (found.envelope.scale.is_saturated && found.envelope.log_mass > -infinity) {
            return found;
        }
    }
    BoxBounder& bounder = uses_bins ? ladder_->bounder(region.rung, worker) : bounder_of(worker);
    bounder.expect(log_mass_seen_);
    return bounder.assess(region.box, region.anchor);
}

BoxBounder& Partition::bounder_of(std::size_t worker) {
    if (!bounders_[worker]) {
        bounders_[worker] = structured_ != nullptr ? structured_->make_bounder()
                                                   : std::make_unique<Bounder>(tapes_);
    }
    return *bounders_[worker];
}

void Partition::assess(Region& region, bool uses_bins, std::size_t worker) {
    const Assessment& found = bound(region, uses_bins, worker);
    region.is_undefined = found.is_undefined;
    region.anchor = found.anchor;

    if (!(region.envelope.log_mass < found.envelope.log_mass - 1e-6)) {
        region.envelope = found.envelope;
    }
    if (!region.has_mass()) {
        return;
    }
    region.split =
        found.split ? found.split
                    : choose_split(tapes_.block.axes, region.box, found.score, found.is_doubtful);
    region.slack = std::accumulate(found.score.begin(), found.score.end(), 0.0);
    // The envelope is above the density by about its slack; twice that is allowed for.
    region.log_mass_guess = found.log_mass_guess.value_or(
        found.is_doubtful ? -infinity : region.envelope.log_mass - 2 * region.slack);
    region.culprit = static_cast<std::size_t>(
        std::max_element(found.score.begin(), found.score.end()) - found.score.begin());
    if (region.split && !cut_point(tapes_.block.axes[region.culprit], region.box[region.culprit]) &&
        found.score[region.culprit] > 1 && found.score[region.split->coordinate] < 1) {
        region.split.reset();
    }
    if (uses_bins) {
        allow_for_bins(region, worker);
    }
}

/// The region's parts get finer bins if the bins cause much of the slack at an anchor that cuts
/// alone would not rule out, or if a trial shows that finer ones gain much.
void Partition::allow_for_bins(Region& region, std::size_t worker) {
    constexpr double negligible_nats = 0.1;
    constexpr double decisive_nats = 20;
    constexpr double notable_share = 0.25;
    constexpr double least_share_of_lead = 0.01;  // The mass seen is a very low guess.
    if (!region.split) {
        assess(region, false, worker);  // Only the rows can say that it is stuck.
        return;
    }
    const BinLadder::Slack slack =
        ladder_->slack_at(region.rung, worker, region.anchor, region.envelope);
    const double gap = region.envelope.log_mass - slack.of_box - log_mass_seen_;
    const double least_notable = std::max(
        negligible_nats, notable_share * std::max(slack.of_box, gap < infinity ? 0.5 * gap : 0));
    if (gap > -decisive_nats && slack.of_bins > least_notable) {
        ++region.rung;
    } else if (tries_finer_bins(region) && ladder_->has(region.rung + 1)) {
        const Envelope& finer =
            ladder_->bounder(region.rung + 1, worker).assess(region.box, region.anchor).envelope;
        const double lead = region.envelope.log_mass - log_mass_seen_;
        const double least_gain =
            std::max(decisive_nats, lead < infinity ? least_share_of_lead * lead : 0);
        if (finer.log_mass < region.envelope.log_mass - least_gain) {
            region.envelope = finer;
            region.log_mass_guess = -infinity;
            ++region.rung;
        }
    }
    region.slack += slack.of_bins;
    region.log_mass_guess -= 2 * slack.of_bins;
}

void Partition::file(std::uint32_t index) {
    const Region& region = regions_[index];
    finest_rung_ = std::max(finest_rung_, region.rung);
    ++context_.progress.bound_evaluations;
    if (!region.has_mass()) {
        last_dropped_ = region.box;
        if (region.is_undefined && !undefined_point_) {
            undefined_point_ = region.anchor;
        }
        spare_.push_back(index);
    } else if (region.split) {
        log_mass_seen_ = std::max(log_mass_seen_, region.log_mass_guess);

        const double excess_share =
            region.slack < 5 ? -std::expm1(-std::max(region.slack, 0.002)) : 1;
        queue_.push_back({region.envelope.log_mass + std::log(excess_share), region.depth, index});
        std::push_heap(queue_.begin(), queue_.end());
    } else if (region.slack > 1 || region.envelope.log_mass == infinity) {
        stuck_ = stuck_ && regions_[*stuck_].envelope.log_mass >= region.envelope.log_mass ? *stuck_
                                                                                           : index;
    }
}

std::vector<double> Partition::score_shares(std::span<const Region* const> regions) {
    constexpr double most_seconds = 0.2;
    const double deadline = context_.budget.seconds() + most_seconds;
    const std::size_t most =
        std::min(regions.size(), static_cast<std::size_t>(1 + 50e6 / costs_.bound));
    std::vector<double> shares(tapes_.block.axes.size());
    double count = 0;
    for (const Region* region : regions.first(most)) {
        const std::vector<double>& score = bounder_of(0).assess(region->box, region->anchor).score;
        const double total = std::accumulate(score.begin(), score.end(), 0.0);
        for (std::size_t j = 0; total > 0 && j < score.size(); ++j) {
            shares[j] += score[j] / total;
        }
        ++count;
        if (context_.budget.seconds() > deadline) {
            break;
        }
    }
    for (double& share : shares) {
        share /= count;
    }
    return shares;
}

double Partition::log_removable_mass() const {
    LogSum total;
    for (const Entry& entry : queue_) {
        total.add(entry.priority);
    }
    return total.value();
}

double Partition::log_mass() const {
    LogSum total;
    for (const Region& region : regions_) {
        total.add(region.envelope.log_mass);
    }
    return total.value();
}

}  // namespace modelc
