#include <doctest/doctest.h>

#include <atomic>
#include <cmath>
#include <modelc/modelc.hpp>
#include <numbers>

#include "tests/support/fit.hpp"

TEST_CASE("the code in docs/embedding.md does what the page says") {
#include "manual.inc"

    namespace fit = modelc::fit;
    const auto normal_cdf = [](double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; };

    const double precision = 16.01;
    const auto mu_cdf = [&](double x) {
        return normal_cdf((x - 80 / precision) * std::sqrt(precision));
    };
    CHECK(fit::ks(mu, mu_cdf) > fit::threshold);
    CHECK(next_mu != mu[0]);
    CHECK(first_row[0] == more.at("mu"));
    CHECK(resumed == mu);

    // y is normal with covariance I / 4 + 100 J, and its squares sum to 100.74.
    const double exact = -2 * std::log(std::numbers::pi / 2) - std::log(100 * precision) / 2 -
                         (4 * 100.74 - 80 * 80 / precision) / 2;
    CHECK(summary.draws == 1501);
    CHECK(summary.log_evidence_lower <= exact);
    CHECK(summary.log_evidence_upper >= exact);
    CHECK(summary.log_evidence_upper - summary.log_evidence_lower <= 0.01);

    // Gamma(2 + total) / ((1 + rows)^(2 + total) times each count's factorial).
    REQUIRE(log_evidences.size() == 2);
    CHECK(std::abs(log_evidences[0] - std::log(2.0 / 27)) < 0.08);
    CHECK(std::abs(log_evidences[1] -
                   std::log(std::tgamma(19) / std::pow(4, 19) / (5040.0 * 24 * 720))) < 0.08);

    const double last_row = -2 * std::pow(4.4 - mu[999], 2) - std::log(std::numbers::pi / 2) / 2;
    CHECK(rows.at(3999) == doctest::Approx(last_row));
    CHECK(log_likelihoods.at(0) == doctest::Approx(rows[0] + rows[1] + rows[2] + rows[3]));

    CHECK(place.file == "typo.mdl");
    CHECK(place.line == 2);
    CHECK(place.column == 16);

    std::vector<double> squared_radii;
    squared_radii.reserve(on_ring.size());
    for (std::size_t k = 0; k < on_ring.size(); ++k) {
        squared_radii.push_back(std::pow(on_ring.at("x", k), 2) + std::pow(on_ring.at("y", k), 2));
    }
    const auto ring_cdf = [&](double s) { return normal_cdf((s - 4) * std::numbers::sqrt2); };
    CHECK(fit::ks(squared_radii, ring_cdf) > fit::threshold);
    const auto slope_cdf = [](double x) { return std::expm1(-x) / std::expm1(-5); };
    CHECK(fit::ks(on_slope.column("x"), slope_cdf) > fit::threshold);

    CHECK(highest.value > second.value);
}
