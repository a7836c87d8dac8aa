#include <doctest/doctest.h>

#include "tests/runtime/api/sampling.hpp"
#include "tests/support/fit.hpp"

namespace modelc::testing {

// The rows that read r are all 0, so they multiply its prior by about exp(-4 r). That leaves the
// mass under 1e-300 at 1e-300^0.001, or a half, of what lies under 0.1.
TEST_CASE("a peeled coefficient keeps the mass that it has beyond the doubles") {
    const Fit found = run_model(
        "data y = [3, 5, 2, 4, 6, 3, 0, 0, 0, 0, 7, 1]\n"
        "data x = [0.1, 0.9, -0.5, 0.3, 1.2, -0.2, 0.4, -1, 0.7, 0.2, 1.5, -1.1]\n"
        "param r ~ gamma(0.001, 0.001) param a ~ normal(0, 30) param b ~ normal(0, 30)\n"
        "observe y ~ poisson_log(a + (y == 0) * log(r) + b * x)",
        1000);
    std::vector<int> counts(2);
    for (const double r : found.draws.column("r")) {
        ++counts[r < 1e-300 ? 0 : 1];
    }
    CHECK(fit::chi_square(counts, {0.502, 0.498}) > fit::threshold);
}

TEST_CASE("an explanation says what is peeled and what is branched on") {
    const std::string text =
        Model::from_string(
            "param a ~ normal(0, 3) param b ~ normal(0, 1) param k ~ gamma(2, 1)\n"
            "observe [1, 2, 5, 3] ~ weibull(k, exp(a + b * [1, 2, 3, 4]))")
            .explain();
    CHECK_MESSAGE(mentions(text, "branched on   log k\n"), text);
    CHECK_MESSAGE(mentions(text, "peeled        a, b "), text);
}

}  // namespace modelc::testing
