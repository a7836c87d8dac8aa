#include "runtime/partition.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/log_sum.hpp"

namespace modelc {
namespace {

/// With its place in the queue and the proposal table, and the allocator's own share.
std::size_t region_bytes(std::size_t dimension) {
    return sizeof(Region) + 160 +
           dimension * (sizeof(Side) + sizeof(Factor) + sizeof(double) * (dimension + 2));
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

Partition::Partition(const BlockTapes& tapes, const WorkCosts& costs, Workshop& workshop)
    : tapes_(tapes),
      costs_(costs),
      workshop_(workshop),
      bounders_(workshop),
      distant_splits_(tapes.block.axes.size()) {
    workshop.reserve(workshop.pool.size() * tapes.bounds.evaluator_bytes());
    regions_.push_back(whole_region(tapes.block));
    jobs_.push_back({0});
    assess_jobs();
}

bool Partition::refine() {
    constexpr double longest_round = 40e6;
    const auto affordable =
        static_cast<std::size_t>(std::min(longest_round / costs_.bound, 2048.0));
    const std::size_t count =
        std::min(std::max<std::size_t>(std::min(queue_.size() / 16, affordable), 1), queue_.size());
    workshop_.reserve((count - std::min(count, spare_.size())) *
                      region_bytes(tapes_.block.axes.size()));
    jobs_.clear();
    for (std::size_t k = 0; k < count; ++k) {
        std::pop_heap(queue_.begin(), queue_.end());
        cut(queue_.back().index);
        queue_.pop_back();
    }
    assess_jobs();
    return count > 0;
}

/// The lower part takes the region's place.
void Partition::cut(std::uint32_t index) {
    if (spare_.empty()) {
        spare_.push_back(static_cast<std::uint32_t>(regions_.size()));
        regions_.emplace_back();
    }
    jobs_.insert(jobs_.end(), {{index}, {spare_.back()}});
    Region& lower = regions_[index];
    Region& upper = regions_[spare_.back()];
    spare_.pop_back();
    const Split split = lower.split.value_or(Split{});
    const BlockAxis& axis = tapes_.block.axes[split.coordinate];
    upper.box = lower.box;
    upper.anchor = lower.anchor;
    upper.depth = ++lower.depth;
    upper.box[split.coordinate] = part_of(axis, lower.box[split.coordinate], split.cut, true);
    lower.box[split.coordinate] = part_of(axis, lower.box[split.coordinate], split.cut, false);
    distant_splits_[split.coordinate] +=
        !axis.coordinate.law && std::abs(split.cut) > 1e30 * axis.scale ? 1 : 0;
}

void Partition::assess_jobs() {
    // Siblings stay together where there is work enough, since they share their priors' sides.
    const std::size_t batch = jobs_.size() >= 64 ? 8 : 1;
    workshop_.share((jobs_.size() + batch - 1) / batch, static_cast<double>(batch) * costs_.bound,
                    [&](std::size_t item, std::size_t worker) {
                        for (std::size_t k = item * batch;
                             k < std::min((item + 1) * batch, jobs_.size()); ++k) {
                            assess(jobs_[k], worker);
                        }
                    });
    for (const Job& job : jobs_) {
        file(job);
    }
    evaluations_ += jobs_.size();
    workshop_.progress.bound_evaluations += jobs_.size();
}

void Partition::assess(Job& job, std::size_t worker) {
    Region& region = regions_[job.index];
    const Assessment& found = bounders_.get(worker, tapes_).assess(region.box, region.anchor);
    job.is_undefined = found.is_undefined;
    region.anchor = found.anchor;
    region.envelope = found.envelope;
    if (!region.has_mass()) {
        return;
    }
    region.split = choose_split(tapes_.block.axes, region.box, found.blame);
    region.slack = std::accumulate(found.blame.begin(), found.blame.end(), 0.0);
    region.culprit = static_cast<std::size_t>(
        std::max_element(found.blame.begin(), found.blame.end()) - found.blame.begin());
    if (region.split && region.split->coordinate != region.culprit &&
        found.blame[region.culprit] > 1 + 100 * found.blame[region.split->coordinate]) {
        region.split.reset();
    }
}

void Partition::file(const Job& job) {
    const Region& region = regions_[job.index];
    if (!region.has_mass()) {
        last_dropped_ = region.box;
        if (job.is_undefined && !undefined_point_) {
            undefined_point_ = region.anchor;
        }
        spare_.push_back(job.index);
    } else if (region.split) {
        const double excess_share =
            region.slack < 5 ? -std::expm1(-std::max(region.slack, 0.05)) : 1;
        queue_.push_back(
            {region.envelope.log_mass + std::log(excess_share), region.depth, job.index});
        std::push_heap(queue_.begin(), queue_.end());
    } else if (region.slack > 1 || region.envelope.log_mass == infinity) {
        stuck_ = stuck_ && regions_[*stuck_].envelope.log_mass >= region.envelope.log_mass
                     ? *stuck_
                     : job.index;
    }
}

double Partition::log_mass() const {
    LogSum total;
    for (const Region& region : regions_) {
        total.add(region.envelope.log_mass);
    }
    return total.value();
}

}  // namespace modelc
