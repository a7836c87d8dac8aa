// The answers are sums over a grid of the density as written here.

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <numbers>
#include <numeric>

#include "tests/runtime/api/sampling.hpp"
#include "tests/support/fit.hpp"
#include "tests/support/random_models.hpp"

namespace modelc::testing {
namespace {

/// Rates that saturate at v, with a half-saturation of k times each row's level, and noise s.
struct SaturationRows {
    SaturationRows(std::size_t rows, std::size_t levels) {
        Random random{46, levels};
        for (std::size_t row = 0; row < rows; ++row) {
            x.push_back(std::exp(4 * random.uniform() - 4));
            level.push_back(static_cast<double>(1 + row % levels));
            y.push_back(210 * column(row, 0.07) + 9 * random.normal());
        }
    }

    [[nodiscard]] double column(std::size_t row, double k) const {
        return x[row] / (k * level[row] + x[row]);
    }

    [[nodiscard]] std::string model() const {
        return data_line("x", x.size(), [&](std::size_t row) { return x[row]; }) +
               data_line("level", x.size(), [&](std::size_t row) { return level[row]; }) +
               data_line("y", x.size(), [&](std::size_t row) { return y[row]; }) +
               "param k ~ exponential(1) param v ~ normal(0, 200) param s ~ half_cauchy(10)\n"
               "observe y ~ normal(v * x / (k * level + x), s)";
    }

    /// The log density at k, as a function of v and s.
    [[nodiscard]] auto given(double k) const {
        double cc = 0, cy = 0, yy = 0;
        for (std::size_t row = 0; row < x.size(); ++row) {
            const double c = column(row, k);
            cc += c * c, cy += c * y[row], yy += y[row] * y[row];
        }
        return [=, rows = static_cast<double>(x.size())](double v, double s) {
            const double root = std::sqrt(2 * std::numbers::pi);
            return -k - v * v / 80'000 - std::log(200 * root) -
                   std::log(5 * std::numbers::pi * (1 + s * s / 100)) - rows * std::log(s * root) -
                   (yy - 2 * v * cy + v * v * cc) / (2 * s * s);
        };
    }

    std::vector<double> x;
    std::vector<double> level;
    std::vector<double> y;
};

/// Steps across the range of some draws and a margin, with the mass that falls in each bin.
struct GridSide {
    static constexpr std::size_t bins = 12;
    static constexpr std::size_t steps = 4 * bins;

    explicit GridSide(const std::vector<double>& draws) {
        const auto [least, most] = std::minmax_element(draws.begin(), draws.end());
        lo = *least - 0.2 * (*most - *least);
        step = 1.4 * (*most - *least) / steps;
        for (const double draw : draws) {
            ++counts[static_cast<std::size_t>((draw - lo) / step) * bins / steps];
        }
    }

    [[nodiscard]] double at(std::size_t k) const {
        return lo + step * (static_cast<double>(k) + 0.5);
    }

    double lo;
    double step;
    std::vector<int> counts = std::vector<int>(bins);
    std::vector<double> masses = std::vector<double>(bins);
};

}  // namespace

TEST_CASE("a curve on many rows has the right posterior, and few proposals read the rows") {
    for (const std::size_t levels : {1, 2}) {
        CAPTURE(levels);
        const SaturationRows rows(5000 * levels, levels);
        const Fit found = run_model(rows.model());
        CHECK(found.summary.likelihood_evaluations < 1000);
        std::array sides{GridSide(found.draws.column("k")), GridSide(found.draws.column("v")),
                         GridSide(found.draws.column("s"))};
        const double cell = sides[0].step * sides[1].step * sides[2].step;
        double evidence = 0;  // Over the estimate of it.
        for (std::size_t k = 0; k < GridSide::steps; ++k) {
            const auto log_density = rows.given(sides[0].at(k));
            for (std::size_t v = 0; v < GridSide::steps; ++v) {
                for (std::size_t s = 0; s < GridSide::steps; ++s) {
                    const double mass =
                        cell * std::exp(log_density(sides[1].at(v), sides[2].at(s)) -
                                        found.summary.log_evidence);
                    evidence += mass;
                    sides[0].masses[k * GridSide::bins / GridSide::steps] += mass;
                    sides[1].masses[v * GridSide::bins / GridSide::steps] += mass;
                    sides[2].masses[s * GridSide::bins / GridSide::steps] += mass;
                }
            }
        }
        CHECK(std::abs(std::log(evidence)) < 0.002 + 5 * found.summary.log_evidence_se);
        for (GridSide& side : sides) {
            for (double& mass : side.masses) {
                mass /= evidence;
            }
            CHECK(fit::chi_square(side.counts, side.masses) > fit::threshold);
        }
    }
}

}  // namespace modelc::testing
