#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "core/numeric/range.hpp"
#include "modelc/error.hpp"
#include "runtime/astar/paper_engine.hpp"

namespace modelc::toy {

/// The factor of i(x) for one coordinate.
enum class Prior { flat, counting, logistic };

struct Problem {
    Box domain;
    std::vector<Prior> priors;
    std::function<double(std::span<const double>)> remainder;
    std::function<double(const Box&)> bound;
};

inline double logistic_cdf(double x) { return 1 / (1 + std::exp(-x)); }

inline double distance(Range side, double x) {
    return std::abs(std::clamp(x, side.lo, side.hi) - x);
}

class ProblemTarget final : public SearchTarget {
public:
    explicit ProblemTarget(Problem problem) : problem_(std::move(problem)) {}

    [[nodiscard]] Box domain() const override { return problem_.domain; }
    [[nodiscard]] bool is_integer(std::size_t k) const override {
        return problem_.priors[k] == Prior::counting;
    }

    double log_mass(const Box& box) override {
        double total = 0;
        for (std::size_t k = 0; k < box.size(); ++k) {
            const Range side = to_uniform(box, k);
            total += std::log(side.hi - side.lo);
        }
        return total;
    }

    void propose(const Box& box, Random& random, std::span<double> x) override {
        for (std::size_t k = 0; k < box.size(); ++k) {
            const Range side = to_uniform(box, k);
            const double u = side.lo + (side.hi - side.lo) * random.uniform();
            x[k] = problem_.priors[k] == Prior::logistic ? std::log(u / (1 - u)) : u;
            x[k] = std::clamp(is_integer(k) ? std::floor(u) : x[k], box[k].lo, box[k].hi);
        }
    }

    double remainder(std::span<const double> x) override { return problem_.remainder(x); }
    double bound(const Box& box) override { return problem_.bound(box); }
    void check_excess(std::span<const double> x, double bound) override {
        if (remainder(x) > bound + 1e-12) {
            throw BoundError("above the bound");
        }
    }

private:
    [[nodiscard]] Range to_uniform(const Box& box, std::size_t k) const {
        if (problem_.priors[k] == Prior::logistic) {
            return {logistic_cdf(box[k].lo), logistic_cdf(box[k].hi)};
        }
        return {box[k].lo, box[k].hi + (is_integer(k) ? 1 : 0)};
    }

    Problem problem_;
};

/// An engine with all that it needs.
class Run {
public:
    Run(const Problem& problem, const Options& options)
        : budget_(options),
          pool_(options.threads),
          engine_(make_paper_engine([problem] { return std::make_unique<ProblemTarget>(problem); },
                                    options, budget_, pool_)) {
        budget_.start();
    }

    std::vector<double> draw(std::size_t count) {
        std::vector<double> points;
        engine_->draw(count, points);
        return points;
    }

    [[nodiscard]] Summary summary() const { return engine_->summary(); }

private:
    Budget budget_;
    ThreadPool pool_;
    std::unique_ptr<Engine> engine_;
};

/// Every method and variant that suits a problem.
inline std::vector<Options> variants(bool unimodal) {
    std::vector<Options> all{{.method = Method::rejection}};
    for (const bool reuse : {false, true}) {
        for (const double rate : {1.0, 0.25}) {
            all.push_back({.method = Method::astar, .reuse_bounds = reuse, .refine_rate = rate});
            for (const Refinement rule : {Refinement::rejected_point, Refinement::largest_mass}) {
                all.push_back({.method = Method::osstar,
                               .reuse_bounds = reuse,
                               .refinement = rule,
                               .refine_rate = rate});
            }
        }
        if (unimodal) {
            all.push_back({.method = Method::drilldown, .reuse_bounds = reuse});
        }
    }
    for (std::size_t k = 0; k < all.size(); ++k) {
        all[k].seed = k;
        all[k].threads = 1;
    }
    return all;
}

/// exp(-rate |x - 0.3|) on [-1, 2]. The bound is too high by `slack` times the width.
inline Problem peak(double rate, double slack = 0) {
    return {{{-1, 2}},
            {Prior::flat},
            [=](std::span<const double> x) { return -rate * std::abs(x[0] - 0.3); },
            [=](const Box& box) {
                return -rate * distance(box[0], 0.3) + slack * (box[0].hi - box[0].lo);
            }};
}

/// The integral of peak(rate) up to x.
inline double peak_mass(double rate, double x) {
    const double near = std::exp(-rate * std::abs(x - 0.3));
    return ((x < 0.3 ? near : 2 - near) - std::exp(-1.3 * rate)) / rate;
}

}  // namespace modelc::toy
