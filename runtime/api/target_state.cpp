#include "runtime/api/target_state.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "modelc/error.hpp"
#include "runtime/api/interval_access.hpp"
#include "runtime/api/user_measure.hpp"
#include "runtime/astar/paper_engine.hpp"

namespace modelc {

/// A Target as the searches see it.
class UserTarget final : public SearchTarget {
public:
    UserTarget(std::shared_ptr<const Target> target, Arithmetic arithmetic)
        : target_(std::move(target)),
          measure_(target_->axes_, target_->proposal_),
          arithmetic_(arithmetic) {}

    static const std::vector<Axis>& axes(const Target& target) { return target.axes_; }

    static void validate(const Target& target, Method method) {
        if (!target.remainder_ || !(target.bound_ || target.enclosure_)) {
            throw ModelError("a Target needs both a log density and a bound");
        }
        std::set<std::string> seen;
        for (const Axis& axis : target.axes_) {
            if (axis.name.empty() || !seen.insert(axis.name).second) {
                throw ModelError(fmt::format(
                    "each axis needs a name of its own, and '{}' is not one", axis.name));
            }
        }
        if (method == Method::drilldown && !target.unimodal_) {
            throw ModelError(
                "drilldown needs a unimodal o(x); if it is, call Target::declare_unimodal()");
        }
    }

    [[nodiscard]] bool is_thread_safe() const override { return target_->thread_safe_; }
    [[nodiscard]] Box domain() const override { return measure_.domain(); }
    [[nodiscard]] bool is_integer(std::size_t k) const override { return measure_.integer()[k]; }
    [[nodiscard]] std::string name(std::size_t k) const override { return target_->axes_[k].name; }

    double log_mass(const Box& box) override { return measure_.log_mass(box); }

    void propose(const Box& box, Random& random, std::span<double> x) override {
        measure_.draw(box, random, x);
    }

    double remainder(std::span<const double> x) override {
        return std::fmax(target_->remainder_(x), -infinity);
    }

    double bound(const Box& box) override {
        if (target_->enclosure_) {
            const Interval range = enclose(box);
            return range.empty() ? -infinity : range.upper();
        }
        const double value = target_->bound_(to_intervals(box));
        if (std::isnan(value)) {
            throw ModelError("the target's bound is NaN; return inf where none is known");
        }
        return value;
    }

    void check_excess(std::span<const double> x, double bound) override {
        if (least_remainder(x) <= bound) {
            return;
        }
        std::string place;
        for (std::size_t k = 0; k < x.size(); ++k) {
            place += fmt::format("{} {} = {}", k == 0 ? " at" : ",", name(k), x[k]);
        }
        throw BoundError(fmt::format("the target's o(x) is {}{}, which is above its bound {}",
                                     remainder(x), place, bound));
    }

private:
    /// Points are doubles, so no end need be infinite.
    [[nodiscard]] Interval enclose(const Box& box) const {
        std::vector<Interval> sides(box.size());
        std::transform(box.begin(), box.end(), sides.begin(), [&](Range side) {
            return IntervalAccess::from_sampler(
                {std::max(side.lo, -largest), std::min(side.hi, largest)}, arithmetic_);
        });
        return target_->enclosure_(sides);
    }

    /// The lowest that o(x) can be, if the value on doubles is off by rounding alone. The interval
    /// is trusted only if it is that of the same function.
    double least_remainder(std::span<const double> x) {
        constexpr double tolerance = 1e-9;
        const double value = remainder(x);
        const double least = value - tolerance * (1 + std::abs(value));
        if (!target_->enclosure_) {
            return least;
        }
        Box point(x.size());
        std::transform(x.begin(), x.end(), point.begin(), [](double t) { return Range{t, t}; });
        const Interval range = enclose(point);
        return least <= range.upper() ? range.lower() : least;
    }

    std::shared_ptr<const Target> target_;
    UserMeasure measure_;
    Arithmetic arithmetic_;
};

std::vector<std::string> names(const Target& target) {
    std::vector<std::string> all;
    for (const Axis& axis : UserTarget::axes(target)) {
        all.push_back(axis.name);
    }
    return all;
}

std::unique_ptr<Engine> make_engine(const Target& target, const Options& options, Budget& budget,
                                    ThreadPool& pool) {
    UserTarget::validate(target, options.method);
    const auto copy = std::make_shared<const Target>(target);
    const Arithmetic arithmetic = options.arithmetic;
    return make_paper_engine([=] { return std::make_unique<UserTarget>(copy, arithmetic); },
                             options, budget, pool);
}

}  // namespace modelc
