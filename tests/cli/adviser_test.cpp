#include "cli/report/adviser.hpp"

#include <doctest/doctest.h>

namespace modelc::cli {

TEST_CASE("advice is sought before a run's limit, and in no more time than is left") {
    const Model hopeless = Model::from_string(
        "param b[50] ~ normal(0, 3)\n"
        "observe 0.3 ~ normal(sin(9 * b[1:49] * b[2:50]) + cos(sum(b^3)), 0.01)");
    Adviser adviser(hopeless, {.seed = 1, .threads = 1, .time_limit = 100});
    CHECK_FALSE(adviser.is_due({.seconds = 70}));
    CHECK(adviser.is_due({.seconds = 80}));
    CHECK_FALSE(adviser.is_due({.draws = 1, .seconds = 80}));
    adviser.seek(0.1);
    CHECK(adviser.advice().empty());
    adviser.seek(80);
    CHECK(adviser.advice().find("no ranges") != std::string::npos);
    CHECK(adviser.allowance(10) == 5);
    CHECK(80 + adviser.allowance(80) < 101);
    CHECK(adviser.allowance(100.1) < 0.5);
}

}  // namespace modelc::cli
