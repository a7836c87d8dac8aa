// The answers are sums over grids of the formulas as written here.

#include <doctest/doctest.h>

#include <numbers>
#include <numeric>

#include "tests/runtime/api/sampling.hpp"
#include "tests/support/fit.hpp"
#include "tests/support/random_models.hpp"

namespace modelc::testing {
namespace {

double normal_density(double x, double mean, double sd) {
    const double z = (x - mean) / sd;
    return std::exp(-0.5 * z * z) / (sd * std::sqrt(2 * std::numbers::pi));
}

template <class F>
double midpoint_rule(double lo, double hi, int steps, F f) {
    double total = 0;
    for (int k = 0; k < steps; ++k) {
        total += f(std::lerp(lo, hi, (k + 0.5) / steps));
    }
    return total * (hi - lo) / steps;
}

/// That the draws and the evidence are those of a marginal density whose mass is all in the range.
template <class Marginal>
void check_marginal(const Fit& found, const std::string& name, Range range, int steps,
                    Marginal marginal) {
    constexpr std::size_t bins = 8;
    std::vector<double> masses(bins);
    std::vector<int> counts(bins);
    const double width = (range.hi - range.lo) / bins;
    for (std::size_t bin = 0; bin < bins; ++bin) {
        const double lo = range.lo + width * static_cast<double>(bin);
        masses[bin] = midpoint_rule(lo, lo + width, steps, marginal);
    }
    for (const double x : found.draws.column(name)) {
        ++counts[static_cast<std::size_t>(std::clamp((x - range.lo) / width, 0.0, bins - 1.0))];
    }
    const double evidence = std::accumulate(masses.begin(), masses.end(), 0.0);
    for (double& mass : masses) {
        mass /= evidence;
    }
    CHECK(fit::chi_square(counts, masses) > fit::threshold);
    CHECK(std::abs(found.summary.log_evidence - std::log(evidence)) <
          0.01 + 5 * found.summary.log_evidence_se);
}

}  // namespace

TEST_CASE("one reading with unknown noise has an integrable pole, and is sampled") {
    const Fit found =
        run_model("param mu ~ uniform(4.5, 9) param s ~ half_normal(1) observe 5 ~ normal(mu, s)");
    check_marginal(found, "s", {0, 5}, 50, [](double s) {
        return 2 * normal_density(s, 0, 1) *
               (standard_normal_cdf(4 / s) - standard_normal_cdf(-0.5 / s)) / 4.5;
    });
}

TEST_CASE("a line through two points with unknown noise is sampled") {
    const Fit found = run_model(
        "param b[2] ~ normal(0, 10) param s ~ half_normal(1) observe [3, 4.5] ~ normal(b[1] + b[2] "
        "* [1, 2], s)");
    check_marginal(found, "s", {0, 5}, 50, [](double s) {
        const double first = 200 + s * s;
        return 2 * normal_density(s, 0, 1) * normal_density(3, 0, std::sqrt(first)) *
               normal_density(4.5, 3 * 300 / first, std::sqrt(500 + s * s - 300 * 300 / first));
    });
}

TEST_CASE(
    "a wave with an amplitude and a phase, and noise that may reach 0, has the right frequency") {
    // A Rayleigh amplitude and a uniform phase are two normal coefficients, which integrate out.
    constexpr std::size_t rows = 16;
    Random random{44};
    std::vector<double> y(rows);
    for (std::size_t t = 0; t < rows; ++t) {
        y[t] = 1.2 * std::cos(1.1 * static_cast<double>(t) + 3) + 0.7 * random.normal();
    }
    const Fit found = run_model(data_line("t", rows, [](std::size_t t) { return t; }) +
                                    data_line("y", rows, [&](std::size_t t) { return y[t]; }) +
                                    "param a ~ weibull(2, sqrt(8)) param w ~ uniform(0.6, 1.6) "
                                    "param f ~ uniform(-pi, pi) param s ~ half_cauchy(1)\n"
                                    "observe y ~ normal(a * cos(w * t + f), s)",
                                repeats(2000));
    check_marginal(found, "w", {0.6, 1.6}, 12, [&](double w) {
        double cc = 0, cs = 0, ss = 0, cy = 0, sy = 0, yy = 0;
        for (std::size_t t = 0; t < rows; ++t) {
            const double c = std::cos(w * static_cast<double>(t));
            const double s = std::sin(w * static_cast<double>(t));
            cc += c * c, cs += c * s, ss += s * s, cy += c * y[t], sy += s * y[t],
                yy += y[t] * y[t];
        }
        return midpoint_rule(0.1, 4, 100, [&](double s) {
            const double ridge = s * s / 4;
            const double determinant = (cc + ridge) * (ss + ridge) - cs * cs;
            const double explained =
                (cy * cy * (ss + ridge) - 2 * cy * sy * cs + sy * sy * (cc + ridge)) / determinant;
            return 2 / (std::numbers::pi * (1 + s * s)) *
                   std::pow(2 * std::numbers::pi * s * s, -0.5 * rows) * ridge /
                   std::sqrt(determinant) * std::exp(-0.5 * (yy - explained) / (s * s));
        });
    });
}

TEST_CASE("a power with Cauchy priors on its amplitude and offset has the right exponent") {
    // As the exponent nears 0, any amplitude fits once the offset cancels it.
    constexpr std::size_t rows = 12;
    Random random{47};
    std::vector<double> y(rows);
    for (std::size_t row = 0; row < rows; ++row) {
        y[row] = 1 + 0.5 * std::pow(static_cast<double>(row + 1), 1.5) + 0.3 * random.normal();
    }
    const Fit found = run_model(data_line("y", rows, [&](std::size_t row) { return y[row]; }) +
                                    "param a ~ cauchy(0, 50) param b ~ cauchy(0, 50) param p ~ "
                                    "normal(0, 2) param s ~ half_cauchy(20)\n"
                                    "observe y ~ normal(b + a * (1:12)^p, s)",
                                repeats(2000));
    // Those three priors are level to 0.2% over the posterior, so their integrals have closed
    // forms.
    check_marginal(found, "p", {1.1, 1.9}, 20, [&](double p) {
        double v = 0, vv = 0, vy = 0, total = 0, yy = 0;
        for (std::size_t row = 0; row < rows; ++row) {
            const double own = std::pow(static_cast<double>(row + 1), p);
            v += own, vv += own * own, vy += own * y[row], total += y[row], yy += y[row] * y[row];
        }
        const double determinant = rows * vv - v * v;
        const double squares =
            yy - (vv * total * total - 2 * v * total * vy + rows * vy * vy) / determinant;
        constexpr double pi = std::numbers::pi;
        return normal_density(p, 0, 2) / (50 * 50 * 10 * pi * pi * pi) * std::pow(2 * pi, -5) /
               std::sqrt(determinant) * 0.5 * std::tgamma(4.5) * std::pow(2 / squares, 4.5);
    });
}

TEST_CASE("a wave with error bars and an unknown jitter has the right jitter") {
    constexpr std::size_t rows = 30;
    Random random{48};
    std::vector<double> y(rows);
    const auto bar = [](std::size_t t) { return 0.2 + 0.2 * static_cast<double>(t % 4); };
    const auto time = [](std::size_t t) { return std::pow(static_cast<double>(t), 1.5); };
    for (std::size_t t = 0; t < rows; ++t) {
        y[t] = 3 * std::sin(2 * time(t)) + std::hypot(bar(t), 0.6) * random.normal();
    }
    const Fit found = run_model(data_line("t", rows, time) + data_line("e", rows, bar) +
                                    data_line("y", rows, [&](std::size_t t) { return y[t]; }) +
                                    "param a ~ normal(0, 5) param w ~ uniform(0.1, 5) param j ~ "
                                    "half_normal(2)\n"
                                    "observe y ~ normal(a * sin(w * t), sqrt(e^2 + j^2))",
                                repeats(2000));
    check_marginal(found, "j", {0.1, 1.7}, 6, [&](double j) {
        return midpoint_rule(1.994, 2.006, 24, [&](double w) {
            double density = 2 * normal_density(j, 0, 2) / 4.9;
            double precision = 1.0 / 25;
            double pull = 0;
            for (std::size_t t = 0; t < rows; ++t) {
                const double sd = std::hypot(bar(t), j);
                const double wave = std::sin(w * time(t)) / sd;
                density *= normal_density(y[t], 0, sd);
                precision += wave * wave;
                pull += wave * y[t] / sd;
            }
            return density * std::exp(0.5 * pull * pull / precision) / (5 * std::sqrt(precision));
        });
    });
}

TEST_CASE("a component that can collapse onto a row has the right scale") {
    constexpr std::size_t rows = 60;
    Random random{45};
    std::vector<double> y(rows);
    for (std::size_t row = 0; row < rows; ++row) {
        y[row] = row % 2 == 0 ? 3 + 0.5 * random.normal() : 20 * random.uniform();
    }
    const Fit found =
        run_model(data_line("y", rows, [&](std::size_t row) { return y[row]; }) +
                      "param m ~ uniform(0, 20) param s ~ half_normal(2) param w ~ uniform(0, 1)\n"
                      "observe y ~ mixture([w, 1 - w], normal(m, s), uniform(0, 20))",
                  repeats(2000));
    check_marginal(found, "s", {0.15, 1.35}, 5, [&](double s) {
        return midpoint_rule(2.2, 3.8, 24, [&](double m) {
            return midpoint_rule(0.1, 0.9, 14, [&](double w) {
                double density = 2 * normal_density(s, 0, 2) / 20;
                for (const double value : y) {
                    density *= w * normal_density(value, m, s) + (1 - w) / 20;
                }
                return density;
            });
        });
    });
}

}  // namespace modelc::testing
