#include <set>

#include "tests/compiler/rewrite/rewritten.hpp"

namespace modelc::testing {
namespace {

/// The model's points for one point of the problem, under every value of the label coordinates.
std::set<Point> orbit_of(const Rewritten& own, Point z) {
    std::set<Point> orbit;
    const std::size_t first = own.model.coordinates.size();
    std::fill(z.begin() + static_cast<std::ptrdiff_t>(first), z.end(), 0.0);
    for (std::size_t j = first; j < z.size();) {
        orbit.insert(own.original_point(z));
        for (j = first; j < z.size() && ++z[j] > static_cast<double>(j - first + 1); ++j) {
            z[j] = 0;
        }
    }
    return orbit;
}

/// The points of an orbit have one density, and the problem keeps one of them, with the sum of all.
void check_orbit(const Rewritten& own, Random& random) {
    Point z = own.random_point(random);
    const std::set<Point> orbit = orbit_of(own, z);
    const double log_density = own.model_log_density(*orbit.begin());
    double log_orders = 0;
    for (std::size_t j = own.model.coordinates.size(), labels = 2; j < z.size(); ++j) {
        log_orders += std::log(static_cast<double>(labels++));
    }
    CHECK(static_cast<double>(orbit.size()) == doctest::Approx(std::exp(log_orders)));
    int kept = 0;
    for (const Point& x : orbit) {
        CHECK(own.model_log_density(x) == doctest::Approx(log_density).epsilon(1e-10));
        std::copy(x.begin(), x.end(), z.begin());
        if (own.log_rest(z) > -infinity) {
            ++kept;
            // The laws of the label coordinates share that sum out again.
            own.check_rest(z, log_density - own.log_laws(z), 1e-9 * std::abs(log_density), random);
        }
    }
    CHECK(kept == 1);
}

}  // namespace

TEST_CASE(
    "one order of interchangeable labels has the density of all, and bounds that enclose it") {
    for_rewritten(
        27,
        {"param m[2] ~ normal(0, 2) param s[2] ~ gamma(3, 2) param w ~ beta(2, 2) "
         "observe y ~ mixture([w, 1 - w], normal(m[1], s[1]), normal(m[2], s[2]))",
         "param m[3] ~ normal(0, 2) param w[3] ~ gamma(2, 1) "
         "observe y ~ mixture(w, normal(m[1], 1), normal(m[2], 1), normal(m[3], 1))",
         "param m1 ~ normal(0, 2) param m2 ~ normal(0, 2) param s1 ~ gamma(3, 2) "
         "param s2 ~ gamma(3, 2) param w ~ beta(3, 3) "
         "observe y ~ mixture([w, 1 - w], normal(m1, s1), normal(m2, s2))",
         "param w ~ uniform(0.25, 0.75) param s2 ~ gamma(3, 2) param m[2] ~ normal(0, 2) "
         "param s1 ~ gamma(3, 2) "
         "observe y ~ mixture([1 - w, w], cauchy(m[1], s1), cauchy(m[2], s2))",
         "param a1 ~ normal(0, 1) param b2 ~ normal(0, 1) param b1 ~ normal(0, 1) "
         "param a2 ~ normal(0, 1) param s ~ gamma(3, 2) param w ~ normal(0.5, 0.2) in [0, 1] "
         "observe y ~ mixture([w, 1 - w], normal(a1 + b1 * x, s), normal(a2 + b2 * x, s))",
         "param a ~ gamma(2, 1) param u ~ gamma(3, 1) param c ~ gamma(2, 1) param v ~ gamma(3, 1) "
         "param b ~ gamma(2, 1) param w ~ gamma(3, 1) "
         "observe count ~ mixture([u, w, v], poisson(b), poisson(c), poisson(a))",
         "param a ~ normal(0, 2) param b ~ normal(0, 2) param c ~ normal(0, 2) "
         "observe y ~ mixture([0.4, 0.2, 0.4], normal(a, 1), cauchy(c, 5), normal(b, 1))",
         "param c ~ normal(0, 2) param a ~ normal(c, 1) param b ~ normal(c, 1) "
         "factor log_sum_exp(-(y - a)^2, -(y - b)^2)"},
        random_rows, [](const Rewritten& own, Random& random) {
            REQUIRE(own.notes("interchangeable"));
            for (int count = 0; count < 4; ++count) {
                check_orbit(own, random);
            }
        });
}

TEST_CASE("labels that anything tells apart are left alone") {
    constexpr const char* means = "param a ~ normal(0, 2) param b ~ normal(0, 2)";
    constexpr const char* even = "param w ~ beta(2, 2)";
    constexpr const char* mixed = "observe y ~ mixture([w, 1 - w], normal(a, 1), normal(b, 1))";
    const auto is_found = [](const char* first, const char* second, const std::string& third) {
        Random random{28};
        return Rewritten(fmt::format("{}{} {} {}", random_rows(random), first, second, third))
            .notes("interchangeable");
    };
    CHECK(is_found(means, even, mixed));
    for (const char* priors : {"param a ~ normal(0, 2) param b ~ normal(0, 2.001)",
                               "param a ~ uniform(0, 2) param b ~ uniform(1, 3)",
                               "param a ~ normal(0, 2) in [0, inf] param b ~ normal(0, 2)",
                               "param a ~ normal(0, 2) param b ~ normal(a, 2)",
                               "param a ~ poisson(2) param b ~ poisson(2)",
                               "param a ~ gamma(0.001, 1) param b ~ gamma(0.001, 1)"}) {
        CHECK_MESSAGE(!is_found(priors, even, mixed), std::string(priors));
    }
    for (const char* weight :
         {"param w ~ beta(2, 3)", "param w ~ uniform(0, 0.9)", "param w ~ beta(0.01, 0.01)",
          "param w ~ normal(0.4, 0.2) in [0, 1]", "let w = 0.4"}) {
        CHECK_MESSAGE(!is_found(means, weight, mixed), std::string(weight));
    }
    for (const char* more : {" require a < b", " observe 1 ~ normal(a, 1)", " factor w"}) {
        CHECK_MESSAGE(!is_found(means, even, mixed + std::string(more)), std::string(more));
    }
    CHECK(!is_found(means, even, "observe y ~ mixture([w, 1 - w], normal(a, 1), normal(b, 2))"));
    CHECK(!is_found(means, even, "observe y ~ mixture([w, 1 - w], normal(a, w), normal(b, w))"));
    CHECK(!is_found("param m[3] ~ normal(0, 2)", "factor m[3] * m[2]",
                    "observe y ~ mixture([1, 1, 2], normal(m[1], 1), normal(m[2], 1), "
                    "normal(m[3], 1))"));
}

}  // namespace modelc::testing
