#include "runtime/astar/paper_engine.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <deque>
#include <exception>
#include <optional>
#include <utility>

#include "modelc/error.hpp"
#include "runtime/astar/branch_and_bound.hpp"
#include "runtime/astar/gumbel_evidence.hpp"
#include "runtime/astar/search.hpp"

namespace modelc::paper {
namespace {

using MakeTarget = std::function<std::unique_ptr<SearchTarget>()>;

/// The work between two looks at the budget. Searches resume where they paused, so the clock has no
/// effect on the draws.
class TimeSlice {
public:
    [[nodiscard]] bool over() const { return Clock::now() >= end_; }

private:
    using Clock = std::chrono::steady_clock;
    Clock::time_point end_ = Clock::now() + std::chrono::milliseconds(10);
};

/// What one thread works on. Aligned so that threads share no cache line.
struct alignas(64) Lane {
    explicit Lane(std::unique_ptr<SearchTarget> search_target) : target(std::move(search_target)) {}

    CheckedTarget target;
    std::unique_ptr<Search> search;
    std::optional<std::uint64_t> draw;  ///< The number of the draw in progress.
};

class PaperEngine final : public Engine {
public:
    PaperEngine(MakeTarget make_target, Options options, Budget& budget, ThreadPool& pool)
        : make_target_(std::move(make_target)),
          options_(std::move(options)),
          budget_(budget),
          pool_(pool) {
        std::unique_ptr<SearchTarget> first = make_target_();
        const bool independent = !options_.reuse_bounds || options_.method == Method::rejection;
        most_lanes_ = independent && first->is_thread_safe() ? pool.size() : 1;
        dimension_ = lanes_.emplace_back(std::move(first)).target.dimension();
        if (!(options_.refine_rate > 0 && options_.refine_rate <= 1)) {
            throw ModelError(fmt::format("the refinement rate must be in (0, 1], but is {}",
                                         options_.refine_rate));
        }
        if (options_.method == Method::drilldown && dimension_ > 1) {
            throw ModelError(fmt::format(
                "drilldown needs one parameter, but there are {}; use astar", dimension_));
        }
    }

    void draw(std::size_t count, std::vector<double>& points) override {
        if (failure_) {
            std::rethrow_exception(failure_);
        }
        if (dimension_ == 0) {
            evaluate_constant();
            return;
        }
        const std::size_t rows = std::max(count, buffer_.size() / row_size());
        while (finished() - delivered_ < count) {
            check_budget(rows);
            buffer_.resize(rows * row_size());
            try {
                work(count);
            } catch (...) {
                failure_ = std::current_exception();
                throw;
            }
        }
        deliver(count, points);
    }

    [[nodiscard]] Summary summary() const override {
        Summary summary;
        for (const Lane& lane : lanes_) {
            summary.likelihood_evaluations += lane.target.likelihood_evaluations();
            summary.bound_evaluations += lane.target.bound_evaluations();
        }
        summary.log_evidence = constant_.value_or(evidence_.estimate());
        summary.log_evidence_se = constant_ ? 0 : evidence_.standard_error();
        return summary;
    }

private:
    [[nodiscard]] std::size_t row_size() const { return dimension_ + 1; }

    /// Every draw before this one is finished. Only these are handed over, in order, so that a stop
    /// cannot favour the draws that were quick to find.
    [[nodiscard]] std::uint64_t finished() const {
        std::uint64_t first_open = next_draw_;
        for (const Lane& lane : lanes_) {
            first_open = std::min(first_open, lane.draw.value_or(first_open));
        }
        return first_open;
    }

    /// With no parameters, the evidence is the density's one value.
    void evaluate_constant() {
        if (!constant_) {
            CheckedTarget& target = lanes_.front().target;
            SearchRegion root = target.root();
            const double value = root.log_mass + target.evaluate(root, {});
            if (value == -infinity) {
                refuse_zero_mass();
            }
            constant_ = value;
        }
    }

    void check_budget(std::size_t rows) {
        std::size_t regions = tightening_ ? tightening_->regions_held() : 0;
        for (const Lane& lane : lanes_) {
            regions += lane.search ? lane.search->regions_held() : 0;
        }
        const std::size_t row_bytes = 2 * row_size() * sizeof(double);  // Here, and handed over.
        const std::size_t rows_to_count = std::min(rows, budget_.memory_limit() / row_bytes + 1);
        budget_.check(regions * region_bytes(dimension_) + rows_to_count * row_bytes,
                      {.draws = finished(), .bound_evaluations = summary().bound_evaluations});
    }

    void work(std::size_t count) {
        const TimeSlice slice;
        if (options_.method == Method::rejection && !global_root_) {
            tighten_global_bound(slice);
            return;
        }
        while (lanes_.size() < std::min(most_lanes_, count)) {
            lanes_.emplace_back(make_target_());
        }
        pool_.run(lanes_.size(), [&](std::size_t lane, std::size_t /*worker*/) {
            advance(lanes_[lane], delivered_ + count, slice);
        });
    }

    void tighten_global_bound(const TimeSlice& slice) {
        if (!tightening_) {
            tightening_.emplace(lanes_.front().target, Random{options_.seed, options_.stream});
        }
        bool tight = tightening_->step();
        while (!tight && !slice.over()) {
            tight = tightening_->step();
        }
        if (tight) {
            global_root_ = tightening_->root();
            tightening_.reset();
        }
    }

    void advance(Lane& lane, std::uint64_t end, const TimeSlice& slice) {
        while (lane.draw || start_next_draw(lane, end)) {
            if (const Maximum* maximum = lane.search->step()) {
                double* row = &buffer_[(*lane.draw - delivered_) * row_size()];
                *std::copy(maximum->x.begin(), maximum->x.end(), row) = maximum->value;
                lane.draw.reset();
            }
            if (slice.over()) {
                return;
            }
        }
    }

    bool start_next_draw(Lane& lane, std::uint64_t end) {
        std::uint64_t number = next_draw_;
        while (number < end && !next_draw_.compare_exchange_weak(number, number + 1)) {
        }
        if (number >= end) {
            return false;
        }
        if (!lane.search) {
            lane.search = make_search(lane.target);
        }
        lane.draw = number;
        lane.search->start(Random{options_.seed, options_.stream, number});
        return true;
    }

    [[nodiscard]] std::unique_ptr<Search> make_search(CheckedTarget& target) const {
        if (global_root_) {
            return make_global_bound_search(target, *global_root_);
        }
        return options_.method == Method::osstar ? make_osstar_search(target, options_)
                                                 : make_astar_search(target, options_);
    }

    void deliver(std::size_t count, std::vector<double>& points) {
        for (std::size_t k = 0; k < count; ++k) {
            const double* row = &buffer_[k * row_size()];
            points.insert(points.end(), row, row + dimension_);
            evidence_.add(row[dimension_]);
        }
        buffer_.erase(buffer_.begin(),
                      buffer_.begin() + static_cast<std::ptrdiff_t>(count * row_size()));
        delivered_ += count;
    }

    MakeTarget make_target_;
    Options options_;
    Budget& budget_;
    ThreadPool& pool_;
    std::deque<Lane> lanes_;
    std::size_t most_lanes_ = 1;  ///< A single lane runs on the caller's thread.
    std::size_t dimension_ = 0;

    std::optional<BranchAndBound> tightening_;
    std::optional<SearchRegion> global_root_;
    std::optional<double> constant_;

    std::atomic<std::uint64_t> next_draw_ = 0;
    std::uint64_t delivered_ = 0;
    std::vector<double> buffer_;  ///< A point and its Gumbel value for each draw not yet delivered.
    GumbelEvidence evidence_;
    std::exception_ptr failure_;
};

}  // namespace
}  // namespace modelc::paper

namespace modelc {

std::unique_ptr<Engine> make_paper_engine(
    std::function<std::unique_ptr<SearchTarget>()> make_target, const Options& options,
    Budget& budget, ThreadPool& pool) {
    return std::make_unique<paper::PaperEngine>(std::move(make_target), options, budget, pool);
}

}  // namespace modelc
