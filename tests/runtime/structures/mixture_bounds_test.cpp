#include <doctest/doctest.h>

#include "tests/runtime/structures/structured_check.hpp"

namespace modelc::testing {
namespace {

struct MixtureCase {
    const char* text;
    std::vector<double> truth;  ///< Its second coordinate is a scale, and its first a place.
};

const std::vector<MixtureCase> mixture_cases{
    {"param m ~ normal(2, 3) param s ~ half_normal(1) param n ~ normal(5, 3) param t ~ "
     "lognormal(0, 1) param w ~ beta(2, 3)\n"
     "observe y ~ mixture([w, 1 - w], normal(m, s), normal(n, t))",
     {2, 0.4, 5, 1, 0.4}},
    {"param m ~ uniform(0, 9) param s ~ half_normal(1) param r ~ half_normal(1) param w ~ "
     "uniform(0, 1)\n"
     "observe y ~ mixture([w, 1 - w], normal(m, s) in [0, 12], exponential(r) in [0, 12])",
     {2, 0.4, 0.1, 0.3}},
    {"param m ~ normal(2, 3) param s ~ half_normal(1) param n ~ normal(1, 1) param u ~ beta(1, 2) "
     "param v ~ uniform(0, 1)\n"
     "observe y ~ mixture([u, (1 - u) * v, (1 - u) * (1 - v)], normal(m, s), lognormal(n, s), "
     "uniform(0, 12))",
     {2, 0.3, 1.6, 0.4, 0.9}},
    {"param m ~ normal(2, 3) param s ~ lognormal(0, 1) param n ~ normal(5, 3) param a ~ normal(0, "
     "1)\n"
     "observe y ~ mixture([inv_logit(a), inv_logit(-a)], student_t(4, m, s), normal(n, 1))",
     {2, 0.4, 5, -0.4}},
};

}  // namespace

TEST_CASE(
    "a mixture's envelope is above its density, near the best fit, far from it and on spikes") {
    for (std::uint64_t seed = 0; seed < 2 * mixture_cases.size() * effort(); ++seed) {
        Random random{43, seed};
        const MixtureCase& mixture = mixture_cases[seed / 2 % mixture_cases.size()];
        // Rounded data have ties, and few rows are each a knot.
        const bool is_rounded = seed % 2 == 1;
        std::vector<double> y(is_rounded ? 30 : 120);
        for (double& value : y) {
            value =
                std::abs(random.uniform() < 0.4 ? 2 + 0.4 * random.normal() : 5 + random.normal());
            value = is_rounded ? std::ceil(4 * value) / 4 : value;
        }
        const std::string text =
            data_line("y", y.size(), [&](std::size_t row) { return y[row]; }) + mixture.text;
        INFO("seed ", seed, "\n", text);
        StructuredCheck check(text, seed);
        double least = infinity;
        for (std::size_t trial = 0; trial < repeats(120); ++trial) {
            std::vector<double> point = trial % 3 == 0 ? check.prior_point(random) : mixture.truth;
            if (trial % 3 == 1) {
                point[0] = y[below(random, y.size())];
                point[1] = std::exp(-14 * random.uniform() * random.uniform());
            }
            const double reach = std::exp(-7 * random.uniform() + 1);
            least = std::min(
                least, check.slack_at(
                           point, check.box_about(point, reach, trial % 2 == 0 ? 0 : 0.3, random)));
        }
        CHECK(least < 1);
    }
}

}  // namespace modelc::testing
