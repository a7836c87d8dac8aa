// Three groups, against sums that share no code with modelc.

#include <doctest/doctest.h>
#include <fmt/core.h>

#include <array>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>
#include <utility>

#include "tests/runtime/api/sampling.hpp"
#include "tests/support/effort.hpp"

namespace modelc::testing {
namespace {

double bell(double x, double mean, double sd) {
    return std::exp(-0.5 * std::pow((x - mean) / sd, 2)) / (sd * std::sqrt(2 * std::numbers::pi));
}

double chance_of_count(int count, int trials, double logit) {
    const double ways =
        std::tgamma(trials + 1) / std::tgamma(count + 1) / std::tgamma(trials - count + 1);
    return ways * std::pow(1 + std::exp(-logit), -count) *
           std::pow(1 + std::exp(logit), count - trials);
}

/// The evidence, and the sums that give the means of some columns.
struct Totals {
    void add(double weight, const std::vector<double>& values) {
        mass += weight;
        sums.resize(values.size());
        for (std::size_t k = 0; k < values.size(); ++k) {
            sums[k] += weight * values[k];
        }
    }

    double mass = 0;
    std::vector<double> sums;
};

/// `doubt` is the reference's relative error.
void check_totals(const std::string& text, const std::vector<std::string>& columns,
                  const Totals& truth, double doubt) {
    INFO(text);
    REQUIRE(mentions(Model::from_string(text).explain(), "  effects "));
    const Fit found = run_model(text, repeats(6000));
    CHECK(std::abs(found.summary.log_evidence - std::log(truth.mass)) <
          4.5 * std::hypot(found.summary.log_evidence_se, doubt));
    CHECK(found.summary.log_evidence_lower < std::log(truth.mass));
    CHECK(found.summary.log_evidence_lower > std::log(truth.mass) - 12);
    for (std::size_t k = 0; k < columns.size(); ++k) {
        const std::vector<double> draws = found.draws.column(columns[k]);
        const auto count = static_cast<double>(draws.size());
        const double mean = std::accumulate(draws.begin(), draws.end(), 0.0) / count;
        const double variance =
            std::inner_product(draws.begin(), draws.end(), draws.begin(), 0.0) / count -
            mean * mean;
        INFO(columns[k]);
        CHECK(std::abs(mean - truth.sums[k] / truth.mass) <
              4.5 * std::sqrt(variance * (1 / count + doubt * doubt)));
    }
}

/// For m ~ normal(0, 1.5), t ~ uniform(0.2, 2) and three effects a, by the midpoint rule.
void check_one_effect(const std::string& text, const std::function<double(double z)>& law,
                      const std::function<double(std::size_t group, double a)>& likelihood) {
    constexpr double step = 0.125;
    constexpr int reach = 100;
    std::vector<std::array<double, 3>> table;
    for (int k = -reach; k <= reach; ++k) {
        table.push_back(
            {likelihood(0, k * step), likelihood(1, k * step), likelihood(2, k * step)});
    }
    Totals truth;
    for (int i = -30; i <= 30; ++i) {
        for (int j = 0; j < 30; ++j) {
            const double m = 0.2 * i;
            const double t = 0.2 + 0.06 * (j + 0.5);
            std::array<double, 3> masses{};
            std::array<double, 2> moments{};
            for (std::size_t k = 0; k < table.size(); ++k) {
                const double a = (static_cast<double>(k) - reach) * step;
                const double prior = law((a - m) / t) / t * step;
                for (std::size_t group = 0; group < 3; ++group) {
                    masses[group] += prior * table[k][group];
                }
                moments = {moments[0] + prior * table[k][2] * a,
                           moments[1] + prior * table[k][2] * a * a};
            }
            truth.add(bell(m, 0, 1.5) * 0.2 / 30 * masses[0] * masses[1] * masses[2],
                      {m, t, moments[0] / masses[2], moments[1] / masses[2]});
        }
    }
    check_totals(
        "param m ~ normal(0, 1.5) param t ~ uniform(0.2, 2)\n" + text + "\noutput square = a[3]^2",
        {"m", "t", "a[3]", "square"}, truth, 0.002);
}

double unit_bell(double z) { return bell(z, 0, 1); }

constexpr std::size_t row_count = 7;
using Rows = std::array<double, row_count>;
constexpr Rows outcomes{0.3, 1.9, 1.9, -1.2, -0.4, 2.5, 0};
constexpr Rows slopes{0, 1, 2, 0, 1, 1, 0};
constexpr Rows firsts{1, 1, 1, 2, 2, 3, 3};
constexpr Rows seconds{1, 2, 3, 1, 3, 2, 3};

/// The density of the outcomes less a shift, by Gaussian elimination of their whole covariance.
double dense_density(const std::function<double(std::size_t, std::size_t)>& covariance,
                     double shift) {
    std::array<Rows, row_count> matrix{};
    Rows residuals{};
    for (std::size_t i = 0; i < row_count; ++i) {
        residuals[i] = outcomes[i] - shift;
        for (std::size_t j = 0; j <= i; ++j) {
            matrix[i][j] = covariance(i, j);
        }
    }
    double density = 1;
    for (std::size_t k = 0; k < row_count; ++k) {
        density *= bell(residuals[k], 0, std::sqrt(matrix[k][k]));
        for (std::size_t i = k + 1; i < row_count; ++i) {
            residuals[i] -= matrix[i][k] / matrix[k][k] * residuals[k];
            for (std::size_t j = k + 1; j <= i; ++j) {
                matrix[i][j] -= matrix[i][k] * matrix[j][k] / matrix[k][k];
            }
        }
    }
    return density;
}

/// Over s, t and u ~ uniform(0.3, 2), and r ~ uniform(-1, 1), by the midpoint rule.
Totals over_scales(const std::function<double(double s, double t, double u, double r)>& density) {
    constexpr int points = 9;
    const auto place = [](int index) { return (index % points + 0.5) / points; };
    Totals truth;
    for (int k = 0; k < points * points * points * points; ++k) {
        const std::vector<double> at{0.3 + 1.7 * place(k), 0.3 + 1.7 * place(k / points),
                                     0.3 + 1.7 * place(k / points / points),
                                     2 * place(k / points / points / points) - 1};
        truth.add(density(at[0], at[1], at[2], at[3]) / std::pow(points, 4), at);
    }
    return truth;
}

std::string normal_layout(double offset) {
    return fmt::format(
        "let y = {} + [0.3, 1.9, 1.9, -1.2, -0.4, 2.5, 0] let x = [0, 1, 2, 0, 1, 1, 0]\n"
        "let g = [1, 1, 1, 2, 2, 3, 3] let h = [1, 2, 3, 1, 3, 2, 3] param s ~ uniform(0.3, 2)\n"
        "param t ~ uniform(0.3, 2) param u ~ uniform(0.3, 2) param r ~ uniform(-1, 1)\n",
        offset);
}

}  // namespace

TEST_CASE("one normal effect under normal, binomial and Poisson rows") {
    constexpr std::array counts{0, 7, 2};
    check_one_effect("param a[3] ~ normal(m, t) observe [0, 7, 2] / 3 ~ normal(a, 0.8)", unit_bell,
                     [&](std::size_t j, double a) { return bell(counts[j] / 3.0, a, 0.8); });
    check_one_effect("param a[3] ~ normal(m, t) observe [0, 7, 2] ~ binomial_logit(7, a)",
                     unit_bell,
                     [&](std::size_t j, double a) { return chance_of_count(counts[j], 7, a); });
    check_one_effect(
        "param z[3] ~ normal(0, 1) output a = m + t * z observe [0, 7, 2] ~ poisson(2 * exp(a))",
        unit_bell, [&](std::size_t j, double a) {
            return std::pow(2 * std::exp(a), counts[j]) * std::exp(-2 * std::exp(a)) /
                   std::tgamma(counts[j] + 1);
        });
}

TEST_CASE("gamma and Weibull rows whose scale is a product of exponentials") {
    constexpr std::array times{0.4, 3.0, 1.1};
    check_one_effect("param a[3] ~ normal(m, t) observe [0.4, 3, 1.1] ~ gamma(2, 2 / exp(a))",
                     unit_bell, [&](std::size_t j, double a) {
                         const double rate = 2 * std::exp(-a);
                         return rate * rate * times[j] * std::exp(-rate * times[j]);
                     });
    check_one_effect(
        "param z[3] ~ normal(0, 1) output a = m + t * z\n"
        "observe [0.4, 3, 1.1] ~ weibull(1.5, exp(m) * exp(t * z))",
        unit_bell, [&](std::size_t j, double a) {
            const double hazard = std::pow(times[j] * std::exp(-a), 1.5);
            return 1.5 * hazard / times[j] * std::exp(-hazard);
        });
}

TEST_CASE("single trials with a covariate, of which two groups are twins") {
    check_one_effect(
        "param a[3] ~ normal(m, t) let g = [1, 1, 1, 2, 2, 2, 3, 3, 3]\n"
        "observe [1, 1, 1, 0, 1, 0, 0, 1, 0] ~ bernoulli_logit(a[g] + [0, 1, 2, 0, 1, 2, 0, 1, 2])",
        unit_bell, [](std::size_t j, double a) {
            const int outer = j == 0 ? 1 : 0;
            return chance_of_count(outer, 1, a) * chance_of_count(1, 1, a + 1) *
                   chance_of_count(outer, 1, a + 2);
        });
}

TEST_CASE("trials with baselines, and normal or Student t effects") {
    const auto likelihood = [](std::size_t j, double a) {
        constexpr std::array control{0, 3, 5};
        constexpr std::array treated{2, 6, 1};
        double total = 0;
        for (int k = -50; k <= 50; ++k) {
            total += 0.25 * bell(0.25 * k, 0, 3) * chance_of_count(control[j], 8, 0.25 * k) *
                     chance_of_count(treated[j], 8, 0.25 * k + a);
        }
        return total;
    };
    const std::string trials =
        " param base[3] ~ normal(0, 3)\n"
        "observe [0, 3, 5] ~ binomial_logit(8, base) observe [2, 6, 1] ~ binomial_logit(8, base + "
        "a)";
    check_one_effect("param a[3] ~ normal(m, t)" + trials, unit_bell, likelihood);
    check_one_effect(
        "param a[3] ~ student_t(4, m, t)" + trials,
        [](double z) { return 0.375 * std::pow(1 + z * z / 4, -2.5); }, likelihood);
}

TEST_CASE("crossed effects, on data with any offset") {
    const Totals truth = over_scales([](double s, double t, double u, double /*r*/) {
        return dense_density(
            [&](std::size_t i, std::size_t j) {
                return 4 + (i == j ? s * s : 0) + (firsts[i] == firsts[j] ? t * t : 0) +
                       (seconds[i] == seconds[j] ? u * u : 0);
            },
            1);
    });
    for (const double offset : {0.0, 1e9}) {
        check_totals(normal_layout(offset) + fmt::format("param m ~ normal({} + 1, 2)\n", offset) +
                         "param a[3] ~ normal(m, t) param b[3] ~ normal(0, u) observe y ~ "
                         "normal(a[g] + b[h], s)",
                     {"s", "t", "u"}, truth, 0.005);
    }
}

TEST_CASE("correlated intercepts and slopes, centred or not") {
    const Totals truth = over_scales([](double s, double t, double u, double r) {
        return dense_density(
            [&](std::size_t i, std::size_t j) {
                const double shared =
                    t * t + r * t * u * (slopes[i] + slopes[j]) + u * u * slopes[i] * slopes[j];
                return (i == j ? s * s : 0) + (firsts[i] == firsts[j] ? shared : 0);
            },
            0);
    });
    for (const char* effects :
         {"param a[3] ~ normal(0, t) param b[3] ~ normal(r * u / t * a, u * sqrt(1 - r^2))",
          "param w[3] ~ normal(0, 1) param z[3] ~ normal(0, 1)\n"
          "let a = t * z let b = u * (r * z + sqrt(1 - r^2) * w)"}) {
        check_totals(normal_layout(0) + effects + " observe y ~ normal(a[g] + b[g] * x, s)",
                     {"s", "t", "u", "r"}, truth, 0.005);
    }
}

TEST_CASE("a mean whose heavy-tailed prior is near the data, or far from them") {
    for (const double centre : {0.0, 40.0}) {
        Totals truth;
        for (int i = -120; i <= 120; ++i) {
            for (int j = 0; j < 12; ++j) {
                const double m = 0.05 * i;
                const double t = 0.3 + 1.7 * (j + 0.5) / 12;
                const double density = dense_density(
                    [&](std::size_t a, std::size_t b) {
                        return (a == b ? 1 : 0) + (firsts[a] == firsts[b] ? t * t : 0);
                    },
                    m);
                truth.add(density * 0.05 / 12 / (std::numbers::pi * (1 + std::pow(m - centre, 2))),
                          {m, t});
            }
        }
        check_totals(normal_layout(0) + fmt::format("param m ~ cauchy({}, 1)\n", centre) +
                         "param a[3] ~ normal(m, t) observe y ~ normal(a[g], 1)",
                     {"m", "t"}, truth, 0.003);
    }
}

TEST_CASE("a covariate with errors, given as its prior or as a measurement") {
    constexpr std::array readings{-1.0, 0.5, 2.0};
    constexpr std::array errors{0.4, 0.6, 0.5};
    constexpr std::array counts{1, 2, 6};
    for (const bool is_measured : {false, true}) {
        Totals truth;
        for (int cell = 0; cell < 30 * 40; ++cell) {
            const double a = 0.3 * (cell % 30 - 15);
            const double b = 0.25 * std::floor(cell / 30.0) - 4;
            double weight = bell(a, 0, 1) * bell(b, 0, 1.5) * 0.3 * 0.25;
            double mean = 0;
            for (std::size_t j = 0; j < 3; ++j) {
                Totals own;
                for (int k = -20; k <= 20; ++k) {
                    const double x = readings[j] + 0.12 * k;
                    own.add(0.12 * bell(x, readings[j], errors[j]) *
                                (is_measured ? bell(x, 1, 2) : 1) *
                                chance_of_count(counts[j], 7, a + b * x),
                            {x});
                }
                weight *= own.mass;
                mean = own.sums[0] / own.mass;
            }
            truth.add(weight, {a, b, mean});
        }
        check_totals(
            fmt::format("let w = [-1, 0.5, 2] let s = [0.4, 0.6, 0.5] param a ~ normal(0, 1)\n"
                        "param b ~ normal(0, 1.5) param x[3] ~ normal({})\n"
                        "observe [1, 2, 6] ~ binomial_logit(7, a + b * x)",
                        is_measured ? "1, 2) observe w ~ normal(x, s" : "w, s"),
            {"a", "b", "x[3]"}, truth, 0.002);
    }
}

TEST_CASE("counts in the billions pin their effects") {
    // Each a is then log(count), and the integral of a Poisson probability over it is 1 / count.
    constexpr std::array counts{4e8, 5e9, 9e8};
    Totals truth;
    for (int k = -100; k <= 100; ++k) {
        const double m = 21 + 0.05 * k;
        double weight = 0.05 * bell(m, 20, 5);
        for (const double count : counts) {
            weight *= bell(std::log(count), m, 1.5) / count;
        }
        truth.add(weight, {m});
    }
    check_totals(
        "param m ~ normal(20, 5) param t ~ uniform(1.499, 1.501) param a[3] ~ normal(m, t)\n"
        "observe [4e8, 5e9, 9e8] ~ poisson(exp(a))",
        {"m"}, truth, 0.001);
}

TEST_CASE("Student t effects have the same posterior in any unit") {
    const auto log_evidence = [](double unit) {
        const Fit found = run_model(
            fmt::format("let u = {} param m ~ normal(0, u) param a[3] ~ student_t(4, m, u)\n"
                        "observe [1, 2, -1] * u ~ normal(a, u)",
                        unit),
            repeats(1500));
        return std::pair(found.summary.log_evidence + 3 * std::log(unit),
                         found.summary.log_evidence_se);
    };
    const auto [usual, error] = log_evidence(1);
    for (const double unit : {1e15, 1e-18}) {
        CHECK(std::abs(log_evidence(unit).first - usual) < 6 * error);
    }
}

TEST_CASE("single trials leave a heavy-tailed scale as its prior has it") {
    // By symmetry each trial has the chance 1 / 2, whatever the scale is.
    Totals truth;
    truth.add(0.125, {0.5});
    check_totals(
        "param t ~ half_cauchy(2.5) param a[3] ~ normal(0, t) output wide = t > 2.5\n"
        "observe [1, 0, 1] ~ bernoulli_logit(a)",
        {"wide"}, truth, 0);
}

TEST_CASE("improper hierarchies are refused") {
    const std::string groups = "let g = [1, 1, 2, 2, 3, 3] param a[3] ~ normal(m, t)\n";
    const std::string rows = "observe [1, 1.1, 50, 50.2, 90, 89.9] ~ normal(a[g], 0.1)";
    CHECK(
        mentions(refusal<ModelError>("param m ~ flat param v ~ flat in [0, inf] let t = sqrt(v) " +
                                     groups + rows),
                 "improper"));
    CHECK(mentions(refusal<ModelError>(
                       "param m ~ normal(0, 9) param w ~ flat in [0, inf] let t = 1 / sqrt(w) " +
                       groups + rows),
                   "improper"));
    CHECK(mentions(refusal<ModelError>(
                       "param b ~ flat param c ~ flat let m = b + c param t ~ half_normal(1) " +
                       groups + rows),
                   "improper"));
    CHECK(mentions(refusal<ModelError>(
                       "param m ~ normal(0, 9) param t ~ half_normal(1) param s ~ half_normal(1) " +
                       groups + "observe [1, 1, 2, 2, 4, 4] ~ normal(a[g], s)"),
                   "exactly"));
}

TEST_CASE("large scales have a finite bound under many small counts") {
    const Fit found = run_model(
        "param m ~ normal(0, 0.5) param b ~ normal(0, 0.5) param t ~ half_normal(1) param a[40] "
        "~ normal(m, t) let g = 1 + floor((0:239) / 6) let x = [-0.387, 0.568, 0.436, 0.192, "
        "-0.056, -0.039, 0.917, -1.322, -0.672, 2.113, -0.662, -0.512, 1.72, 1.386, 1.474, "
        "0.531, 1.014, 0.699, -1.147, 0.807, -2.126, 2.035, 0.265, -1.932, -0.504, -0.678, "
        "1.765, 0.885, -0.213, -0.072, 0.633, 1.121, 0.232, 0.077, -1.487, 0.266, -1.47, 1.538, "
        "-1.012, -0.671, 0.755, -0.613, 0.224, 0.689, -0.462, -0.243, 1.272, -0.92, 0.272, "
        "1.039, 1.055, -0.793, -0.587, 0.229, -0.948, -0.438, 0.16, 1.117, 1.204, -0.015, "
        "0.664, 0.739, 0.932, -0.721, 0.12, -0.076, 1.115, 0.588, -0.745, 0.503, -0.058, "
        "-1.105, -1.552, 1.697, 0.74, 0.083, 0.686, -1.326, -0.926, 0.608, 0.84, -0.126, 1.816, "
        "0.093, -1.156, -0.111, 0.388, 1.733, -0.272, 0.314, 1.533, 1.071, 0.083, -0.517, "
        "-1.059, 1.03, 0.769, 2.877, -0.673, -0.724, -0.682, -0.663, 0.235, -0.167, 0.242, "
        "-0.936, 1.459, 2.007, 1.045, 0.644, -1.165, -1.525, -0.638, 0.506, 0.069, -2.411, "
        "0.373, 1.256, -0.07, -0.497, -1.611, -1.65, -0.743, 1.614, -0.92, 0.789, 0.718, 1.678, "
        "1.109, -0.401, 0.252, -0.856, 1.558, -2.206, -0.475, -0.032, 0.194, 1.599, 1.442, "
        "0.196, 1.34, -0.84, -0.588, 0.226, 1.711, 0.344, 0.204, -0.253, -0.003, -1.142, 1.63, "
        "-0.01, 0.575, -0.158, -0.714, 0.118, -0.437, -0.97, -0.335, 0.759, 0.405, 2.241, "
        "-1.064, 0.218, -0.669, 0.353, 0.074, -0.121, 0.081, 1.509, -0.572, -0.476, -2.087, "
        "-2.87, -1.987, -1.169, -0.057, 1.249, -0.646, -2.052, -0.645, -0.793, -0.164, 0.262, "
        "1.405, 0.329, 1.132, -1.302, -0.059, 0.238, -2.069, 0.816, 0.889, -0.299, 0.365, "
        "0.946, -0.442, -0.782, -0.207, 0.282, 0.718, -0.148, -0.994, 0.261, 1.33, -0.321, "
        "1.279, -1.405, 0.626, -0.607, -0.819, -0.384, -0.366, -0.986, -0.002, 0.568, 1.343, "
        "0.959, -1.561, 0.379, 0.838, -2.714, -2.044, 0.301, -0.05, -0.327, -1.17, -0.604, "
        "0.397, -0.58, 0.399, -0.99, 0.097, 0.684, -0.131, 1.168, 1.408, 0.867, 0.982, 0.033] "
        "let y = [1, 1, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 2, 3, 7, 4, 5, 2, 0, 0, 0, 0, 0, 0, 0, 0, "
        "2, 1, 0, 0, 1, 1, 1, 3, 1, 2, 1, 2, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 4, 2, 2, 0, 2, 1, "
        "4, 3, 7, 2, 1, 1, 2, 0, 0, 0, 0, 2, 1, 2, 0, 1, 1, 0, 1, 1, 1, 1, 1, 0, 0, 1, 0, 1, 0, "
        "1, 0, 0, 1, 0, 0, 1, 0, 1, 0, 2, 0, 2, 6, 0, 2, 2, 0, 0, 0, 0, 0, 2, 2, 1, 0, 1, 0, 0, "
        "0, 1, 0, 4, 1, 2, 6, 0, 0, 0, 0, 0, 0, 0, 1, 2, 0, 0, 1, 1, 0, 0, 0, 1, 2, 2, 1, 0, 0, "
        "0, 0, 0, 0, 0, 0, 0, 0, 4, 4, 1, 2, 0, 4, 2, 0, 0, 0, 0, 0, 3, 0, 0, 2, 0, 0, 0, 0, 0, "
        "1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 3, "
        "3, 1, 1, 1, 0, 0, 0, 0, 0, 1, 2, 1, 3, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 2, 2, 2, 0, 3, 0, "
        "1, 0, 0, 0, 0, 0, 2, 3, 1, 2, 3] observe y ~ poisson(exp(a[g] + b * x)) ",
        50, {.time_limit = 100});
    CHECK(found.summary.bound_evaluations < 500);
}

TEST_CASE("threads do not change the draws") {
    for (const char* rows :
         {"observe sin(1:40) ~ normal(a, 0.5)", "observe (sin(1:40) > 0) ~ binomial_logit(3, a)"}) {
        const std::string text =
            std::string(
                "param m ~ normal(0, 2) param t ~ half_normal(1) param a[40] ~ normal(m, t) ") +
            rows;
        CHECK(run_model(text, 200, {.threads = 1}).draws.column("a[7]") ==
              run_model(text, 200, {.threads = 3}).draws.column("a[7]"));
    }
}

}  // namespace modelc::testing
