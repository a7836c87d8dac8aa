#include "tests/compiler/rewrite/rewritten.hpp"

namespace modelc::testing {
namespace {

std::string random_series(Random& random) {
    return random_rows(random) +
           "param m ~ normal(0, 3) param a ~ uniform(-1.4, 1.4) param b ~ uniform(-1, 1) "
           "param s ~ gamma(3, 2) let n = length(y) ";
}

/// Only m may change, and it is linear in its new coordinate, so one step gives the Jacobian.
void check_series(bool is_filtered, std::initializer_list<const char*> models) {
    for_rewritten(27, models, random_series, [&](const Rewritten& own, Random& random) {
        CHECK(own.notes("best fit") == is_filtered);
        for (int count = 0; count < 4; ++count) {
            const Point z = own.random_point(random);
            const Point x = own.original_point(z);
            Point further = z;
            further[0] += 1;
            const double truth = own.model_log_density(x) - own.log_laws(z) +
                                 std::log(own.original_point(further)[0] - x[0]);
            own.check_rest(z, truth, 1e-6 + 1e-9 * std::abs(truth), random);
        }
    });
}

}  // namespace

TEST_CASE("filtering a location keeps the density, however the recurrence is spelled") {
    check_series(
        true, {"let e[t in 1:n] = if t == 1 then y[1] - m - b * m else y[t] - m - b * y[t - 1] - "
               "a * e[t - 1] observe e ~ normal(0, s)",
               "let f[t in 1:n] = if t == 1 then m else m + b * (y[t - 1] - m) + a * e[t - 1], "
               "e[t] = y[t] - f[t] observe y ~ normal(f, s)",
               "let e[t in 1:n] = y[t] - m - (if t > 1 then a * e[t - 1] else 0) "
               "observe y[2:n] ~ normal(m + a * e[1:n - 1], s)",
               "let e[t in 1:n] = y[t] - m - (if t > 2 then a * e[t - 1] + b * e[t - 2] else 0) "
               "observe e ~ normal(0, s)",
               "let f[t in 1:n] = if t == 1 then b else a * x[t] * f[t - 1] + y[t - 1] "
               "observe y ~ normal(m + f, s)",
               "let f[t in 1:n] = (1 - a) * y[t] + a * (if t == 1 then m else f[t - 1]) + m "
               "observe y[2:n] ~ normal(f[1:n - 1] + b, s)"});
}

TEST_CASE("a stable recurrence, or residuals that do not follow it, keep their location") {
    check_series(false, {"let e[t in 1:n] = y[t] - m - (if t > 1 then b * e[t - 1] else a) "
                         "observe e[3:n] ~ normal(0, s)",
                         "let e[t in 1:n] = y[t] - m - (if t > 1 then a * e[t - 1] else b) "
                         "observe y[2:n] ~ normal(m + b * e[1:n - 1], s)",
                         "let e[t in 1:n] = y[t] - m - (if t > 1 then a * e[max(t - 2, 1)] else b) "
                         "observe e ~ normal(0, s)",
                         "let e[t in 1:n] = y[t] - m - (if t > 1 then a * e[t - 1] else b) "
                         "observe e - mean(e) ~ normal(0, s)"});
}

}  // namespace modelc::testing
