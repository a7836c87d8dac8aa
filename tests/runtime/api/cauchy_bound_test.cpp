#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "runtime/api/model_engine.hpp"
#include "runtime/api/model_state.hpp"
#include "runtime/astar/model_target.hpp"
#include "runtime/tape/instruction_set.hpp"

namespace modelc {
namespace {

double cauchy_kernel(double d) { return -std::log1p(d * d); }

struct TermBound {
    double square;
    double slope;
    double level;
};

/// The bound on the kernel over a range of residuals that the appendix of "A* Sampling" gives.
TermBound appendix_term_bound(Range d) {
    if (d.lo > 1 || d.hi < -1) {
        const double secant = (cauchy_kernel(d.hi) - cauchy_kernel(d.lo)) / (d.hi - d.lo);
        return {0, secant, cauchy_kernel(d.lo) - secant * d.lo};
    }
    if (d.lo > -1 && d.hi < 1 && d.lo * d.hi > 0) {
        const double middle = (d.lo + d.hi) / 2;
        const double tangent = -2 * middle / (1 + middle * middle);
        return {0, tangent, cauchy_kernel(middle) - tangent * middle};
    }
    const double far = std::max(-d.lo, d.hi);
    return {cauchy_kernel(far) / (far * far), 0, 0};
}

/// Twenty mirrored points in the manner of the paper, with one column for each weight.
struct CauchyData {
    CauchyData(std::size_t dimension, Random& random) : x(dimension), y(20) {
        for (std::vector<double>& column : x) {
            column.resize(20);
        }
        for (std::size_t n = 0; n < 10; ++n) {
            y[n] = 0.1 * random.normal();
            for (std::vector<double>& column : x) {
                column[n] = column[n + 10] = random.normal();
                y[n] += 2 * column[n];
            }
            y[n + 10] = -y[n];
        }
    }

    [[nodiscard]] Model model() const {
        std::string mean = "0";
        for (std::size_t k = 0; k < x.size(); ++k) {
            mean += fmt::format(" + w[{}] * [{}]", k + 1, fmt::join(x[k], ", "));
        }
        return Model::from_string(
            fmt::format("data y = [{}] param w[{}] ~ uniform(-10, 10) observe y ~ cauchy({}, 1)",
                        fmt::join(y, ", "), x.size(), mean));
    }

    [[nodiscard]] double residual(std::size_t n, std::span<const double> w) const {
        double d = -y[n];
        for (std::size_t k = 0; k < x.size(); ++k) {
            d += x[k][n] * w[k];
        }
        return d;
    }

    /// The sum of the terms' bounds is concave, and is maximised one coordinate at a time. Stopping
    /// short of the top could only make the comparison harder.
    [[nodiscard]] double appendix_bound(const Box& box, std::vector<double> w) const {
        std::vector<TermBound> terms;
        for (std::size_t n = 0; n < y.size(); ++n) {
            Range d{-y[n], -y[n]};
            for (std::size_t k = 0; k < x.size(); ++k) {
                d.lo += std::min(x[k][n] * box[k].lo, x[k][n] * box[k].hi);
                d.hi += std::max(x[k][n] * box[k].lo, x[k][n] * box[k].hi);
            }
            terms.push_back(appendix_term_bound(d));
        }
        for (std::size_t step = 0; step < 100 * x.size(); ++step) {
            const std::size_t k = step % x.size();
            double slope = 0;
            double bend = 1e-12;
            for (std::size_t n = 0; n < y.size(); ++n) {
                slope += (2 * terms[n].square * residual(n, w) + terms[n].slope) * x[k][n];
                bend -= 2 * terms[n].square * x[k][n] * x[k][n];
            }
            w[k] = std::clamp(w[k] + slope / bend, box[k].lo, box[k].hi);
        }
        double total = 0;
        for (std::size_t n = 0; n < y.size(); ++n) {
            const double d = residual(n, w);
            total += (terms[n].square * d + terms[n].slope) * d + terms[n].level;
        }
        return total;
    }

    std::vector<std::vector<double>> x;
    std::vector<double> y;
};

/// How far M(B) is above the paper's bound, on random boxes from wide to narrow.
std::vector<double> excesses_over_appendix(std::size_t dimension) {
    const Options options{.bounds = Bounds::quadratic, .reuse_bounds = false};
    Random random{dimension};
    const CauchyData data(dimension, random);
    const Model model = data.model();
    const Problem problem = rewrite(compiled(model), rewriting_for(options));
    const TargetTapes tapes(problem.blocks.at(0), options, chosen_backend());
    ModelTarget target(tapes);
    const double constants = problem.log_constant + 20 * std::log(std::numbers::pi);

    std::vector<double> excesses;
    for (const double width : {5.0, 1.0, 0.3, 0.03}) {
        for (int trial = 0; trial < 100; ++trial) {
            Box box;
            std::vector<double> w;
            for (std::size_t k = 0; k < dimension; ++k) {
                w.push_back(8 * random.uniform() - 4);
                box.push_back({w[k] - width * random.uniform(), w[k] + width * random.uniform()});
            }
            const double papers = data.appendix_bound(box, w);
            const double ours = target.bound(box);
            REQUIRE(target.remainder(w) <= ours);
            REQUIRE(target.remainder(w) + constants <= papers + 1e-9);
            excesses.push_back(ours + constants - papers);
        }
    }
    return excesses;
}

TEST_CASE("the Cauchy bound is tighter than the paper's on average") {
    for (const std::size_t dimension : {1, 2, 3, 4}) {
        CAPTURE(dimension);
        const std::vector<double> excesses = excesses_over_appendix(dimension);
        CHECK(std::accumulate(excesses.begin(), excesses.end(), 0.0) < 0);
    }
}

// The tolerance is that of the maximisation.
TEST_CASE("the Cauchy bound is as tight as the paper's on every box") {
    for (const std::size_t dimension : {1, 2, 3, 4}) {
        CAPTURE(dimension);
        const std::vector<double> excesses = excesses_over_appendix(dimension);
        CHECK(*std::max_element(excesses.begin(), excesses.end()) < 0.02);
    }
}

}  // namespace
}  // namespace modelc
