#include "modelc/gumbel.hpp"

#include <fmt/core.h>

#include <deque>
#include <optional>
#include <utility>

#include "modelc/error.hpp"
#include "runtime/api/float_environment.hpp"
#include "runtime/api/user_measure.hpp"
#include "runtime/astar/gumbel_noise.hpp"
#include "runtime/astar/search_region.hpp"

namespace modelc {

/// The in-order construction is the top-down one that never cuts.
class GumbelProcess::State {
public:
    State(const std::vector<Axis>& axes, Measure measure, std::uint64_t seed, bool cuts,
          Partition partition)
        : measure_(axes, std::move(measure)),
          random_{seed},
          cuts_(cuts),
          partition_(std::move(partition)) {
        enqueue({measure_.domain()}, infinity);
    }

    Point next() {
        const Pending& parent = queue_.front();
        Point point{paper::truncated_gumbel(parent.log_mass, parent.ceiling, random_),
                    std::vector<double>(parent.box.size())};
        measure_.draw(parent.box, random_, point.x);
        if (const auto parts = cut(parent.box, point.x)) {
            enqueue({parts->front(), parts->back()}, point.value);
        } else {
            queue_.push_back({parent.box, parent.log_mass, point.value});
        }
        queue_.pop_front();
        return point;
    }

private:
    /// A box whose highest point is yet to be drawn, and is below `ceiling`.
    struct Pending {
        Box box;
        double log_mass;
        double ceiling;
    };

    [[nodiscard]] std::optional<std::array<Box, 2>> cut(const Box& box,
                                                        std::span<const double> x) const {
        if (!partition_) {
            return cuts_ ? paper::split_longest_side(box, x, measure_.integer()) : std::nullopt;
        }
        const Cut chosen = partition_(to_intervals(box), x);
        if (chosen.axis >= box.size() ||
            !(box[chosen.axis].lo <= chosen.at && chosen.at <= box[chosen.axis].hi)) {
            throw ModelError(
                fmt::format("the cut of axis {} at {} misses its box", chosen.axis, chosen.at));
        }
        return paper::split_side(box, chosen.axis, chosen.at, measure_.integer()[chosen.axis]);
    }

    /// Queues the boxes that have mass, or throws and queues none.
    void enqueue(const std::vector<Box>& boxes, double ceiling) {
        std::vector<Pending> found;
        for (const Box& box : boxes) {
            if (const double log_mass = measure_.log_mass(box); log_mass > -infinity) {
                found.push_back({box, log_mass, ceiling});
            }
        }
        if (found.empty()) {
            throw ModelError(queue_.empty()
                                 ? "the measure has no mass"
                                 : "the measure gives mass to a box but not to its parts");
        }
        queue_.insert(queue_.end(), found.begin(), found.end());
    }

    UserMeasure measure_;
    Random random_;
    bool cuts_;
    Partition partition_;
    std::deque<Pending> queue_;
};

GumbelProcess GumbelProcess::top_down(const std::vector<Axis>& axes, Measure measure,
                                      std::uint64_t seed, Partition partition) {
    const DefaultFloatEnvironment environment;
    return GumbelProcess(
        std::make_unique<State>(axes, std::move(measure), seed, true, std::move(partition)));
}

GumbelProcess GumbelProcess::in_order(const std::vector<Axis>& axes, Measure measure,
                                      std::uint64_t seed) {
    const DefaultFloatEnvironment environment;
    return GumbelProcess(std::make_unique<State>(axes, std::move(measure), seed, false, nullptr));
}

GumbelProcess::GumbelProcess(std::unique_ptr<State> state) : state_(std::move(state)) {}
GumbelProcess::GumbelProcess(GumbelProcess&& other) noexcept = default;
GumbelProcess& GumbelProcess::operator=(GumbelProcess&& other) noexcept = default;
GumbelProcess::~GumbelProcess() = default;

GumbelProcess::Point GumbelProcess::next() {
    const DefaultFloatEnvironment environment;
    return state_->next();
}

}  // namespace modelc
