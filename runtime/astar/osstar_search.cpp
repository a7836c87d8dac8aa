#include <utility>

#include "runtime/astar/gumbel_noise.hpp"
#include "runtime/astar/region_tree.hpp"
#include "runtime/astar/search.hpp"

namespace modelc::paper {
namespace {

/// Proposals are given the arrival times of a Poisson process whose rate is the envelope's mass at
/// that moment. However the envelope adapts, acceptances then arrive at the rate Z, so minus the
/// log of the time to the first is Gumbel(log Z), just like the maximum that A* finds.
class OsstarSearch final : public Search {
public:
    OsstarSearch(CheckedTarget& target, const Options& options)
        : target_(target),
          reuse_(options.reuse_bounds),
          refinement_(options.refinement),
          refine_rate_(options.refine_rate),
          proposal_{std::vector<double>(target.dimension())} {}

    void start(const Random& random) override {
        random_ = random;
        proposal_.value = infinity;
        if (!reuse_ || partition_.size() == 0) {
            partition_ = {};
            partition_.add(target_.root());
        }
    }

    const Maximum* step() override {
        if (partition_.size() == 0) {
            refuse_zero_mass();
        }
        proposal_.value = truncated_gumbel(partition_.log_weight(), proposal_.value, random_);
        const std::size_t slot = partition_.pick_by_weight(random_);
        proposed_from_ = partition_[slot];
        const double bound = proposed_from_.bound;
        target_.propose(proposed_from_, random_, proposal_.x);
        if (target_.evaluate(proposed_from_, proposal_.x) - bound > -random_.exponential()) {
            return &proposal_;
        }
        if (proposed_from_.bound < bound) {
            partition_.take(slot);
            partition_.add(proposed_from_);
        } else if (bound == infinity || random_.uniform() < refine_rate_) {
            refine(slot);
        }
        return nullptr;
    }

    [[nodiscard]] std::size_t regions_held() const override { return partition_.size(); }

private:
    void refine(std::size_t rejected_slot) {
        if (refinement_ == Refinement::largest_mass) {
            const std::size_t slot = partition_.heaviest();
            std::vector<double> x(target_.dimension());
            target_.propose(partition_[slot], random_, x);
            if (split(slot, x)) {
                return;
            }
        }
        split(rejected_slot, proposal_.x);
    }

    bool split(std::size_t slot, std::span<const double> x) {
        auto parts = target_.split(partition_[slot], x);
        if (!parts) {
            return false;
        }
        partition_.take(slot);
        for (SearchRegion& part : *parts) {
            target_.tighten(part);
            partition_.add(std::move(part));
        }
        return true;
    }

    CheckedTarget& target_;
    bool reuse_;
    Refinement refinement_;
    double refine_rate_;

    Random random_{0};
    RegionTree partition_;
    SearchRegion proposed_from_;
    Maximum proposal_;
};

}  // namespace

std::unique_ptr<Search> make_osstar_search(CheckedTarget& target, const Options& options) {
    return std::make_unique<OsstarSearch>(target, options);
}

}  // namespace modelc::paper
