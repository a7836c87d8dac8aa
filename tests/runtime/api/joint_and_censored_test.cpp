// Draws from models with censoring and joint distributions, against closed forms.

#include <doctest/doctest.h>

#include <numbers>

#include "tests/runtime/api/sampling.hpp"
#include "tests/support/fit.hpp"

namespace modelc::testing {
namespace {

bool column_fits(const Fit& run, std::string_view name, const std::function<double(double)>& cdf) {
    return fit::ks(run.draws.column(name), cdf) > fit::threshold;
}

/// Of a beta with whole shapes, as the tail of a binomial.
std::function<double(double)> whole_beta_cdf(int a, int b) {
    return [=](double x) {
        double total = 0;
        for (int k = a; k < a + b; ++k) {
            total += std::pow(x, k) * std::pow(1 - x, a + b - 1 - k) /
                     ((a + b) * std::beta(k + 1.0, a + b - k));
        }
        return total;
    };
}

std::function<double(double)> normal_cdf_with(double mean, double variance) {
    return [=](double x) { return standard_normal_cdf((x - mean) / std::sqrt(variance)); };
}

TEST_CASE("right, left and interval censoring give the conjugate posterior") {
    // With q = exp(-rate) uniform, the likelihood is q^3 (1 - q) q^2 (1 - q).
    const Fit run = run_model(
        "param rate ~ exponential(1)  observe between([3, 0, 2], [inf, 1, 3]) ~ exponential(rate) "
        "output q = exp(-rate)");
    CHECK(column_fits(run, "q", whole_beta_cdf(6, 3)));
    CHECK(std::abs(run.summary.log_evidence - std::log(std::beta(6, 3))) < 0.05);
}

TEST_CASE("intervals far narrower than the noise give the posterior of exact values") {
    const Fit run = run_model(
        "data y = [1, 2, 6]  param m ~ normal(0, 1)  observe between(y, y + 1e-12) ~ normal(m, 1)");
    CHECK(column_fits(run, "m", normal_cdf_with(2.25, 0.25)));
}

TEST_CASE("a dirichlet prior is conjugate to counts and to single outcomes") {
    const Fit run = run_model(
        "param p[4] ~ dirichlet([2, 1, 3, 1])  observe [5, 0, 2, 1] ~ multinomial(p) "
        "observe [4, 4, 1] ~ categorical(p)  output ends = p[1] + p[4]");
    CHECK(column_fits(run, "p[2]", whole_beta_cdf(1, 17)));
    CHECK(column_fits(run, "p[3]", whole_beta_cdf(5, 13)));
    CHECK(column_fits(run, "ends", whole_beta_cdf(12, 6)));
}

TEST_CASE("multi_normal as a prior, a likelihood and a prediction") {
    // Four rows with the prior's own covariance S leave the mean 4/5 of theirs, and S / 5.
    const Fit run = run_model(
        "data S = [[4, -1.5], [-1.5, 1]]  param m[2] ~ multi_normal([0, 0], S) "
        "observe [[1, 2, 3, 4], [0, -1, -1, -3]] ~ multi_normal(m, S) "
        "predict z[2] ~ multi_normal(m, S)  output total = m[1] + m[2]  output gap = z[1] - z[2]");
    CHECK(column_fits(run, "m[2]", normal_cdf_with(-1, 0.2)));
    CHECK(column_fits(run, "total", normal_cdf_with(1, 0.4)));
    CHECK(column_fits(run, "gap", normal_cdf_with(3, 9.6)));
}

TEST_CASE("an unknown correlation has the posterior that quadrature gives") {
    const Fit run = run_model(
        "param r ~ uniform(-1, 1) "
        "observe [[1, -1, 2, 0], [1.1, -0.9, 2, 0.2]] ~ multi_normal([0, 0], [[1, r], [r, 1]])");
    constexpr int cells = 100000;
    std::vector<double> sums{0};
    for (int k = 0; k < cells; ++k) {
        const double r = (2 * k + 1.0) / cells - 1;
        const double rest = 1 - r * r;
        sums.push_back(sums.back() + std::exp(-(12.06 - 12 * r) / (2 * rest)) / (rest * rest));
    }
    CHECK(column_fits(run, "r", [&](double r) {
        return sums.at(static_cast<std::size_t>((r + 1) / 2 * cells)) / sums.back();
    }));
}

TEST_CASE("predicted counts and choices follow their laws") {
    const Fit run = run_model(
        "param u ~ uniform(0, 1)  predict y[4] ~ multinomial([1, 0, 2, 1], 3) "
        "predict z ~ if u < 0.5 then uniform(0, 1) else uniform(1, 2)  output total = sum(y)");
    std::vector<int> counts(4);
    for (const double count : run.draws.column("y[3]")) {
        ++counts.at(static_cast<std::size_t>(count));
    }
    CHECK(fit::chi_square(counts, {0.125, 0.375, 0.375, 0.125}) > fit::threshold);
    CHECK(run.draws.column("total") == std::vector<double>(4000, 3));
    CHECK(column_fits(run, "z", [](double z) { return z / 2; }));
}

}  // namespace
}  // namespace modelc::testing
