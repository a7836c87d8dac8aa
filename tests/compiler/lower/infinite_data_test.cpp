#include <doctest/doctest.h>

#include <string>

#include "compiler/lower/compile.hpp"

namespace modelc {
namespace {

std::string refusal_with_infinite_x(const std::string& statement) {
    try {
        compile_text(
            "data x, y, k\nparam a ~ normal(0, 100)\nparam b ~ normal(0, 100)\n" + statement,
            {.data = Data::parse("x,y,k\n1,2.5,0\n2,3,1\nInf,7.5,1\n4,5,0\n", "f")});
    } catch (const ModelError& error) {
        return error.what();
    }
    return {};
}

}  // namespace

TEST_CASE("an infinite predictor is refused with its row") {
    for (const std::string statement :
         {"observe y ~ normal(b * sqrt(x), 20)", "observe k ~ bernoulli_logit(a + b * x)",
          "observe k ~ poisson_log(a + b * x)", "observe y ~ normal(a * x / (exp(b) + x), 2)",
          "observe y ~ normal(a, exp(b) * x)", "factor -(y - b * x)^2",
          "factor -sum((y - b * x)^2)"}) {
        const std::string message = refusal_with_infinite_x(statement);
        INFO(statement, "\n", message);
        CHECK(message.find("x is infinite in row 3") != std::string::npos);
        CHECK(message.find("f:4:1:") != std::string::npos);
    }
}

TEST_CASE("a model may give an infinite value a meaning") {
    for (const std::string statement :
         {"observe y ~ normal(a + b / x, 20)", "observe y ~ normal(a * exp(-exp(b) * x), 2)",
          "observe y ~ normal(if x == inf then a else b * x, 2)",
          "observe y ~ normal(a, 2) in [0, x + 9]", "factor log_cdf(normal(a, 2), x)",
          "observe y ~ normal(a, 2)"}) {
        INFO(statement);
        CHECK(refusal_with_infinite_x(statement) == "");
    }
}

}  // namespace modelc
