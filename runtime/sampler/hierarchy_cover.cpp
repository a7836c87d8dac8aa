#include "runtime/sampler/hierarchy_cover.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "runtime/sampler/hierarchy_boxes.hpp"
#include "runtime/sampler/log_sum.hpp"
#include "runtime/sampler/refinement_queue.hpp"
#include "runtime/sampler/rescued_cover.hpp"

namespace modelc {
namespace {

class HierarchyCover final : public Cover {
public:
    HierarchyCover(const Block& block, const SimdBackend& backend, Context& context)
        : block_(block),
          backend_(backend),
          context_(context),
          costs_(Block{{}, block.hierarchy->rest}),
          workers_(context) {}

    bool refine() override {
        picks_.clear();
        if (!boxes_) {
            start();
            return true;
        }
        std::vector<HierarchyBox> parents = loosest_boxes();
        std::vector<HierarchyBox> children(2 * parents.size());
        try {
            context_.share_interruptibly(
                children.size(), costs_.bound, [&](std::size_t item, std::size_t worker) {
                    children[item] =
                        boxes_->part_of(sampler(worker), parents[item / 2], item % 2 == 1);
                });
            std::size_t bytes = 0;
            for (const HierarchyBox& child : children) {
                bytes += child.bytes();
            }
            context_.reserve(bytes / 2);
        } catch (...) {
            for (HierarchyBox& parent : parents) {
                queue_.push(std::move(parent));
            }
            throw;
        }
        for (HierarchyBox& child : children) {
            add(std::move(child));
        }
        if (queue_.empty() && settled_.empty()) {
            boxes_->refuse_no_mass();
        }
        return !parents.empty();
    }

    [[nodiscard]] double work() const override { return work_; }
    [[nodiscard]] const WorkCosts& costs() const override { return costs_; }

    [[nodiscard]] double log_mass() const override {
        if (!boxes_ || (!queue_.empty() && queue_.top().is_urgent)) {
            return infinity;
        }
        LogSum total;
        for_each_box([&](const HierarchyBox& box) { total.add(box.log_mass); });
        return total.value();
    }

    [[nodiscard]] double log_removable_mass() const override {
        LogSum total;
        for (const HierarchyBox& box : queue_.items()) {
            total.add(std::min(box.priority, box.log_mass));
        }
        return total.value();
    }

    void freeze() override {
        const double total = log_mass();
        double cumulative = 0;
        picks_.clear();
        for_each_box([&](const HierarchyBox& box) {
            picks_.push_back({cumulative += std::exp(box.log_mass - total), &box});
        });
    }

    Batch search(std::size_t worker, std::uint64_t proposals, Random random,
                 SearchFor purpose) override {
        Batch batch;
        std::vector<double> point(block_.width());
        for (; batch.counts.proposals < proposals; ++batch.counts.proposals) {
            context_.poll(worker);
            const double place = random.uniform() * picks_.back().cumulative;
            const Pick& pick =
                *std::partition_point(picks_.begin(), picks_.end() - 1,
                                      [&](const Pick& own) { return own.cumulative <= place; });
            const Verdict::Outcome outcome =
                boxes_->propose(sampler(worker), *pick.box, -random.exponential(), random, point)
                    .outcome;
            if (outcome == Verdict::Outcome::lost && purpose == SearchFor::draws) {
                boxes_->refuse_lost(point);
            }
            batch.counts.evaluations += outcome == Verdict::Outcome::screened ? 0 : 1;
            batch.counts.accepted += outcome == Verdict::Outcome::kept ? 1 : 0;
            if (outcome == Verdict::Outcome::kept && purpose == SearchFor::draws) {
                batch.points.insert(batch.points.end(), point.begin(), point.end());
            }
        }
        batch.counts.weight = batch.counts.squared_weight =
            static_cast<double>(batch.counts.accepted);
        return batch;
    }

    // Draws test only the heavy boxes, so light ones are compared with their bounds too. Heavy ones
    // give the points at which the model as written is checked.
    void vet(double log_evidence, std::size_t points, Random random) override {
        constexpr double heavy_nats = 12;
        constexpr std::size_t least_checks = 4;
        constexpr std::size_t most_trials = 2000;
        std::vector<double> point(block_.width());
        for (std::size_t trial = 0, checks = 0;
             trial < most_trials && (trial < 4 * points || checks < least_checks); ++trial) {
            context_.poll();
            const HierarchyBox& box = *picks_[random() % picks_.size()].box;
            if (box.bound->is_crude ||
                (trial >= 4 * points && box.log_mass < log_evidence - heavy_nats)) {
                continue;
            }
            const Verdict verdict = boxes_->propose(sampler(0), box, -infinity, random, point);
            if (verdict.outcome == Verdict::Outcome::kept && checks < least_checks &&
                box.log_mass >= log_evidence - heavy_nats) {
                boxes_->check_as_written(point, verdict.log_rows);
                ++checks;
            }
        }
    }

private:
    struct Pick {
        double cumulative;
        const HierarchyBox* box;
    };

    struct Worker {
        Worker(const EffectModel& model, const Poll& poll) : sampler(model.sampler(poll)) {}
        std::unique_ptr<EffectSampler> sampler;
    };

    EffectSampler& sampler(std::size_t worker) {
        return *workers_.get(worker, *model_, Poll([this, worker] { context_.poll(worker); }))
                    .sampler;
    }

    void start() {
        if (!model_) {
            const EffectSetting setting{block_, backend_, [this] { context_.poll(); },
                                        [this](std::size_t bytes) { context_.reserve(bytes); }};
            model_ = make_effect_model(setting);
        }
        const HierarchyBoxes boxes(block_, model_->pinned);
        boxes.refuse_endless_tails(sampler(0));
        HierarchyBox whole = boxes.whole(sampler(0));
        boxes_.emplace(boxes);
        costs_.proposal = 1500 + 400 * static_cast<double>(boxes.dimension());
        costs_.likelihood = model_->marginal_cost;
        costs_.draw = (costs_.proposal + costs_.likelihood) / model_->best_acceptance;
        add(std::move(whole));
    }

    /// The loosest, and some others that are nearly as loose.
    std::vector<HierarchyBox> loosest_boxes() {
        constexpr double nats_in_round = 2;
        std::vector<HierarchyBox> boxes;
        if (!queue_.empty()) {
            boxes_->refuse_if_stuck(queue_.top());
        }
        for (std::size_t count = queue_.round_size(costs_.bound); boxes.size() < count;) {
            if (!boxes.empty() && queue_.top().priority < boxes[0].priority - nats_in_round) {
                break;
            }
            boxes.push_back(queue_.pop());
        }
        return boxes;
    }

    void add(HierarchyBox box) {
        constexpr double bookkeeping = 2500;
        ++context_.progress.bound_evaluations;
        if (box.log_mass == -infinity) {
            return;
        }
        work_ += costs_.bound =
            box.bound->work + bookkeeping * static_cast<double>(1 + box.sides.size());
        box.number = made_++;
        if (box.split || box.is_urgent) {
            queue_.push(std::move(box));
        } else {
            settled_.push_back(std::move(box));
        }
    }

    template <class Visit>
    void for_each_box(Visit visit) const {
        std::for_each(queue_.items().begin(), queue_.items().end(), visit);
        std::for_each(settled_.begin(), settled_.end(), visit);
    }

    const Block& block_;
    const SimdBackend& backend_;
    Context& context_;
    WorkCosts costs_;
    std::unique_ptr<EffectModel> model_;
    std::optional<HierarchyBoxes> boxes_;
    PerWorker<Worker> workers_;
    RefinementQueue<HierarchyBox> queue_;
    std::vector<HierarchyBox> settled_;
    std::vector<Pick> picks_;
    std::size_t made_ = 0;
    double work_ = 0;
};

}  // namespace

std::unique_ptr<Cover> make_hierarchy_cover(const Block& block, const SimdBackend& backend,
                                            Context& context) {
    // Quadrature does not reach the huge scales that a few groups may leave open. Boxes may.
    constexpr std::size_t most_axes_for_boxes = 12;
    std::unique_ptr<Cover> own = std::make_unique<HierarchyCover>(block, backend, context);
    const bool is_small = block.axes.size() <= most_axes_for_boxes &&
                          std::holds_alternative<GroupedRows>(block.hierarchy->rows);
    return is_small ? with_boxes_in_reserve(std::move(own), block, backend, context)
                    : std::move(own);
}

std::string describe_slow_hierarchy(const Block& block) {
    const Hierarchy& hierarchy = *block.hierarchy;
    return fmt::format(
        "note: the group effects are integrated out, and {} other parameters are branched on\n"
        "hint: time grows several times over with each of those{}; a normal prior on a coefficient "
        "is the cheapest",
        hierarchy.hyperparameters.size(),
        std::holds_alternative<NormalRows>(hierarchy.rows) ? ""
                                                           : ", and doubles with each coefficient");
}

}  // namespace modelc
