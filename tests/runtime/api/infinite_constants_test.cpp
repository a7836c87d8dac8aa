#include <doctest/doctest.h>
#include <fmt/format.h>

#include <array>
#include <functional>
#include <numbers>

#include "tests/runtime/api/sampling.hpp"
#include "tests/support/fit.hpp"

namespace modelc::testing {
namespace {

constexpr std::array doses{0.0, 1.0, 2.0, 4.0, 8.0};
constexpr std::array responses{0.1, 2.4, 4.1, 5.2, 6.5};

/// Fits k ~ uniform(0.5, 8) and sigma ~ uniform(0.05, 5), and compares with the midpoint rule.
/// `residual` takes a dose, its response and k; `log_jacobian` belongs to the likelihood.
void check_dose_model(const std::string& statements,
                      const std::function<double(double, double, double)>& residual,
                      double log_jacobian = 0) {
    INFO(statements);
    constexpr std::size_t cells = 500;
    std::vector<double> mass_below{0};
    for (std::size_t i = 0; i < cells; ++i) {
        const double k = 0.5 + 7.5 * (static_cast<double>(i) + 0.5) / cells;
        double squares = 0;
        for (std::size_t row = 0; row < doses.size(); ++row) {
            squares += std::pow(residual(doses[row], responses[row], k), 2);
        }
        mass_below.push_back(mass_below.back());
        for (std::size_t j = 0; j < cells; ++j) {
            const double sigma = 0.05 + 4.95 * (static_cast<double>(j) + 0.5) / cells;
            mass_below.back() += std::exp(-squares / (2 * sigma * sigma)) /
                                 std::pow(2 * std::numbers::pi * sigma * sigma, 2.5) / cells /
                                 cells;
        }
    }
    const Fit found =
        run_model(fmt::format("import dose_response\ndata x = [{}]\ndata y = [{}]\n"
                              "param k ~ uniform(0.5, 8)\nparam sigma ~ uniform(0.05, 5)\n{}",
                              fmt::join(doses, ", "), fmt::join(responses, ", "), statements),
                  2000);
    CHECK(std::abs(found.summary.log_evidence - std::log(mass_below.back()) - log_jacobian) <
          4.5 * found.summary.log_evidence_se + 2e-3);
    CHECK(fit::ks(found.draws.column("k"), [&](double k) {
              const double place = std::min((k - 0.5) / 7.5 * cells, cells - 1e-9);
              const auto cell = static_cast<std::size_t>(place);
              return std::lerp(mass_below[cell], mass_below[cell + 1], place - std::floor(place)) /
                     mass_below.back();
          }) > fit::threshold);
}

double hill_residual(double x, double y, double k) { return y - 8 * x / (k + x); }

}  // namespace

TEST_CASE("the log of a zero dose does not silence the data when the noise is unknown") {
    check_dose_model("observe y ~ normal(8 * hill(x, k, 1), sigma)", hill_residual);
    check_dose_model("observe y ~ normal(8 / (1 + exp(log(k) - log(x))), sigma)", hill_residual);
    check_dose_model("observe y ~ normal(8 * inv_logit(log(x) - log(k)), sigma)", hill_residual);
    double log_jacobian = 0;
    for (const double y : responses) {
        log_jacobian -= std::log(y);
    }
    check_dose_model(
        "observe y ~ lognormal(log(0.12 + 8 * hill(x, k, 1)), sigma)",
        [](double x, double y, double k) { return std::log(y / (0.12 + 8 * x / (k + x))); },
        log_jacobian);
}

TEST_CASE("the unit of a shared scale follows the residuals, not other constants") {
    check_dose_model("observe y ~ normal(8 - 8 * k / (k + (1e200 * x - k) / 1e200), sigma)",
                     hill_residual);
    check_dose_model("observe 1e200 * y ~ normal(8e200 * x / (k + x), 1e200 * sigma)",
                     hill_residual, -5 * std::log(1e200));
}

TEST_CASE("a share of an infinite total stays undefined") {
    const Fit found = run_model(
        "param h ~ uniform(-1, 1)\nlet p = exp(h * log([0, 2]))\nfactor 0 * (p / (p + 1))");
    CHECK(fit::ks(found.draws.column("h"), [](double h) { return std::max(h, 0.0); }) >
          fit::threshold);
}

}  // namespace modelc::testing
