// A* sampling (Maddison, Tarlow and Minka, 2014, Algorithm 2). If G is the maximum on B of a Gumbel
// process for exp(i(x)), and M(B) >= o(x) on B, no point of B is perturbed above G + M(B). The
// search ends when the best G + o(x) seen is at least every such bound: that x is an exact draw.

#include <algorithm>
#include <optional>
#include <utility>

#include "runtime/astar/gumbel_noise.hpp"
#include "runtime/astar/mode_bracket.hpp"
#include "runtime/astar/region_tree.hpp"
#include "runtime/astar/search.hpp"
#include "runtime/sampler/refinement_queue.hpp"

namespace modelc::paper {
namespace {

/// A region and the highest Gumbel value in it that has not been looked at. Its location is
/// independent of everything else, so it is drawn only when the node is expanded.
struct SearchNode {
    SearchRegion region;
    double gumbel;

    [[nodiscard]] double upper_bound() const {
        return gumbel == -infinity ? -infinity : gumbel + region.bound;
    }

    /// The Gumbel value decides between bounds that are infinite, or so large that they absorb it.
    bool operator<(const SearchNode& other) const {
        return std::pair(upper_bound(), gumbel) < std::pair(other.upper_bound(), other.gumbel);
    }
};

class AstarSearch final : public Search {
public:
    AstarSearch(CheckedTarget& target, const Options& options)
        : target_(target),
          reuse_(options.reuse_bounds),
          unimodal_(options.method == Method::drilldown),
          mean_extra_points_(1 / options.refine_rate - 1),
          x_(target.dimension()) {}

    void start(const Random& random) override {
        random_ = random;
        best_.value = -infinity;
        mode_ = {};
        kept_upper_bound_ = gumbel(kept_.log_weight(), random_);
        if (kept_.size() == 0) {
            SearchRegion root = target_.root();
            const double value = gumbel(root.log_mass, random_);
            push_or_retire({std::move(root), value});
        }
    }

    const Maximum* step() override {
        std::optional<SearchNode> node = std::exchange(unsplit_, std::nullopt);
        if (!node) {
            node = pop_highest();
            extra_points_clock_ = mean_extra_points_;
        }
        if (!node) {
            return finish();
        }
        if (can_win(*node)) {
            expand(std::move(*node));
        } else {
            retire(std::move(node->region));
        }
        return nullptr;
    }

    [[nodiscard]] std::size_t regions_held() const override {
        return queue_.size() + retired_.size() + kept_.size();
    }

private:
    /// In drill-down this rules out every node but the two beside the highest point seen.
    bool can_win(SearchNode& node) const {
        if (unimodal_) {
            node.region.bound = std::min(node.region.bound, mode_.bound(node.region.box[0]));
        }
        return best_.value < node.upper_bound();
    }

    std::optional<SearchNode> pop_highest() {
        const double queued = queue_.empty() ? -infinity : queue_.top().upper_bound();
        if (best_.value >= std::max(queued, kept_upper_bound_)) {
            return std::nullopt;
        }
        if (kept_upper_bound_ > queued) {
            return pop_kept();
        }
        return queue_.pop();
    }

    /// The kept regions' upper bounds are independent Gumbels located at their weights, so they can
    /// be drawn in descending order, as far as they are needed. A finished search leaves no
    /// infinite weight.
    SearchNode pop_kept() {
        SearchRegion region = kept_.take(kept_.pick_by_weight(random_));
        const double value = kept_upper_bound_ - region.bound;
        kept_upper_bound_ = truncated_gumbel(kept_.log_weight(), kept_upper_bound_, random_);
        return {std::move(region), value};
    }

    void expand(SearchNode node) {
        raise_lower_bound(node);
        if (wants_extra_point()) {
            unsplit_ = below(std::move(node.region), node.gumbel);
        } else if (auto parts = target_.split(node.region, x_)) {
            branch(std::move(node), std::move(*parts));
        } else {
            push_or_retire(below(std::move(node.region), node.gumbel));
        }
    }

    void raise_lower_bound(SearchNode& node) {
        target_.propose(node.region, random_, x_);
        const double remainder = target_.evaluate(node.region, x_);
        if (best_.value < node.gumbel + remainder) {
            best_.value = node.gumbel + remainder;
            best_.x = x_;
        }
        if (unimodal_) {
            mode_.record(x_[0], remainder);
        }
    }

    /// True a Poisson number of times for each node: once for each arrival before time runs out.
    bool wants_extra_point() {
        if (extra_points_clock_ > 0) {
            extra_points_clock_ -= random_.exponential();
        }
        return extra_points_clock_ > 0;
    }

    void branch(SearchNode parent, std::array<SearchRegion, 2> parts) {
        std::array children{below(std::move(parts[0]), parent.gumbel),
                            below(std::move(parts[1]), parent.gumbel)};
        bool informative = false;
        for (SearchNode& child : children) {
            if (can_win(child)) {
                target_.tighten(child.region);
                informative = true;
            }
        }
        // Keeping a split that brought no new bound would only cost memory for every draw.
        if (!informative) {
            retire(std::move(parent.region));
            return;
        }
        for (SearchNode& child : children) {
            push_or_retire(std::move(child));
        }
    }

    SearchNode below(SearchRegion region, double ceiling) {
        const double value = truncated_gumbel(region.log_mass, ceiling, random_);
        return {std::move(region), value};
    }

    void push_or_retire(SearchNode node) {
        if (can_win(node)) {
            queue_.push(std::move(node));
        } else {
            retire(std::move(node.region));
        }
    }

    void retire(SearchRegion region) {
        if (reuse_) {
            retired_.push_back(std::move(region));
        }
    }

    const Maximum* finish() {
        if (best_.value == -infinity) {
            refuse_zero_mass();
        }
        for (SearchNode& node : queue_.take_all()) {
            retire(std::move(node.region));
        }
        for (SearchRegion& region : retired_) {
            kept_.add(std::move(region));
        }
        retired_.clear();
        return &best_;
    }

    CheckedTarget& target_;
    bool reuse_;
    bool unimodal_;
    double mean_extra_points_;
    std::vector<double> x_;

    Random random_{0};
    Maximum best_;
    ModeBracket mode_;
    RefinementQueue<SearchNode> queue_;
    std::optional<SearchNode> unsplit_;  ///< The node that is giving extra lower bounds.
    double extra_points_clock_ = 0;

    RegionTree kept_;                      ///< From earlier draws, and not yet met in this one.
    double kept_upper_bound_ = -infinity;  ///< The highest among them.
    std::vector<SearchRegion> retired_;    ///< Out of this search, and kept for the next.
};

}  // namespace

std::unique_ptr<Search> make_astar_search(CheckedTarget& target, const Options& options) {
    return std::make_unique<AstarSearch>(target, options);
}

}  // namespace modelc::paper
