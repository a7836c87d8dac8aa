#include <doctest/doctest.h>

#include <cmath>
#include <string>
#include <vector>

#include "tests/compiler/lower/front_end.hpp"

namespace modelc::front_end {
namespace {

std::vector<double> shown_by(const std::string& text, const std::vector<double>& point = {}) {
    return columns_at(compile_text("data y = [[1, 2, 3], [4, 5, 6]]\n" + text), point);
}

TEST_CASE("a matrix gives rows, columns and smaller matrices") {
    CHECK(shown_by("output a = y[2]") == std::vector<double>{4, 5, 6});
    CHECK(shown_by("output a = y[:, 3]") == std::vector<double>{3, 6});
    CHECK(shown_by("output a = y[1, 2:3] output b = y[2, :][1]") == std::vector<double>{2, 3, 4});
    CHECK(shown_by("output a = dot(y[[2, 1], 1:2], [1, 10])") == std::vector<double>{54, 21});
    CHECK(shown_by("param k ~ binomial(2, 0.5) output a = y[k]", {2}) ==
          std::vector<double>{2, 4, 5, 6});
}

TEST_CASE("a whole matrix is observed with an argument for each row or each column") {
    const auto misfit = [](const std::string& mean) {
        const std::string start = "data y = [[1, 2, 3], [4, 5, 6]] observe y ~ normal(";
        return -2 * terms_at(compile_text(start + mean + ", 1)")) - 6 * std::log(2 * M_PI);
    };
    CHECK(misfit("0") == doctest::Approx(91));
    CHECK(misfit("[2, 5]") == doctest::Approx(4));
    CHECK(misfit("[1, 2, 3]") == doctest::Approx(27));
    CHECK(holds(refusal("observe [[1, 2], [3, 4]] ~ normal([0, 1], 1)"), "rows or the columns"));
}

TEST_CASE("a sum over an index has the shape of its terms") {
    CHECK(shown_by("output a = sum(k in 1:4, k^2)") == std::vector<double>{30});
    CHECK(shown_by("output a = sum(k in 1:3, k * y[:, k])") == std::vector<double>{14, 32});
    CHECK(shown_by("output a = sum(i in 1:2, sum(j in i:3, y[i, j]))") == std::vector<double>{17});
    CHECK(shown_by("output a = sum(k in 1:3, 7)") == std::vector<double>{21});
    CHECK(shown_by("let k = 5 output a = sum(k in 1:2, k) + k") == std::vector<double>{8});
    CHECK(shown_by("output a = log_sum_exp(k in 1:3, log(k))")[0] == doctest::Approx(std::log(6)));
}

TEST_CASE("an index is one number, even beside a vector as long as its range") {
    CHECK(shown_by("output a = sum(k in 1:3, sum(k * y[1]))") == std::vector<double>{36});
    CHECK(shown_by("output a = sum(k in 1:3, length(k) + mean(k))") == std::vector<double>{9});
    CHECK(shown_by("output a = sum(k in 1:3, max([k, 2]))") == std::vector<double>{7});
    CHECK(shown_by("output a = sum(k in 1:2, sum(y[k]))") == std::vector<double>{21});
}

TEST_CASE("a sum of single numbers does not grow the graph") {
    const CompiledModel model =
        compile_text("param a ~ normal(0, 1) factor sum(k in 1:100000, cos(a * k))");
    CHECK(model.graph->size() < 100);
}

TEST_CASE("elements use earlier ones, and element t of the vectors before them") {
    CHECK(shown_by("let f[t in 1:6] = if t < 3 then 1 else f[t - 1] + f[t - 2] output f = f") ==
          std::vector<double>{1, 1, 2, 3, 5, 8});
    CHECK(shown_by("let a[t in 1:3] = if t == 1 then 1 else b[t - 1], b[t] = 2 * a[t] + t "
                   "output b = b") == std::vector<double>{3, 8, 19});
    CHECK(shown_by("let c[t in 1:4] = if t == 1 then 1 else sum(c[1:t - 1]) output c = c") ==
          std::vector<double>{1, 1, 2, 4});
    CHECK(holds(refusal("let h[t in 1:3] = h[t - 1]"), "h[0] is used where h has 0 elements"));
    CHECK(holds(refusal("let a[t in 1:3] = b[t], b[t] = 1"), "b[1] is used where"));
    CHECK(holds(refusal("let h[t in 1:3] = sum(h)"), "still being defined"));
    CHECK(holds(refusal("let h[t in 0:3] = t"), "numbered 1, 2, 3"));
    CHECK(holds(refusal("let a[t in 1:3] = 1, b[s] = 1"), "share one index"));
}

}  // namespace
}  // namespace modelc::front_end
