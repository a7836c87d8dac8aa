// These rewrites change variables: the problem's density at z must be the model's at x(z), times
// the Jacobian, which is taken here by differences. For a coordinate that is integrated out, that
// one identity proves both the integral and the draw made afterwards.

#include "core/graph/traverse.hpp"
#include "tests/compiler/rewrite/rewritten.hpp"

namespace modelc::testing {
namespace {

/// Each map is triangular, and linear in the coordinate it replaces, so a long step is exact.
double log_jacobian(const Rewritten& rewritten, const Point& z) {
    const Point base = rewritten.original_point(z);
    std::vector<Point> columns;
    for (std::size_t j = 0; j < z.size(); ++j) {
        Point after = z;
        after[j] += 0.1;
        Point& column = columns.emplace_back(rewritten.original_point(after));
        for (std::size_t i = 0; i < z.size(); ++i) {
            column[i] = (column[i] - base[i]) / (after[j] - z[j]);
        }
    }
    double total = 0;
    for (std::size_t i = 0; i < z.size(); ++i) {
        const auto pivot = std::max_element(
            columns.begin(), columns.end(),
            [&](const Point& a, const Point& b) { return std::abs(a[i]) < std::abs(b[i]); });
        const Point chosen = std::move(*pivot);
        columns.erase(pivot);
        total += std::log(std::abs(chosen[i]));
        for (Point& column : columns) {
            const double multiple = column[i] / chosen[i];
            std::transform(column.begin(), column.end(), chosen.begin(), column.begin(),
                           [&](double own, double other) { return own - multiple * other; });
        }
    }
    return total;
}

/// The rewrite must be used on each of `fitting` and on none of `near_misses`.
template <class Data, class IsUsed>
void check_rewrite(std::uint64_t key, Data data, IsUsed is_used,
                   std::initializer_list<const char*> fitting,
                   std::initializer_list<const char*> near_misses) {
    for (const bool fits : {true, false}) {
        for_rewritten(key, fits ? fitting : near_misses, data,
                      [&](const Rewritten& own, Random& random) {
                          CHECK(is_used(own) == fits);
                          for (int count = 0; count < 4; ++count) {
                              const Point z = own.random_point(random);
                              const double truth = own.model_log_density(own.original_point(z)) +
                                                   log_jacobian(own, z) - own.log_laws(z);
                              own.check_rest(z, truth, 1e-6 + 1e-9 * std::abs(truth), random);
                          }
                      });
    }
}

auto noting(const char* words) {
    return [words](const Rewritten& own) { return own.notes(words); };
}

}  // namespace

TEST_CASE("integrating out normal groups keeps the density, and its bounds enclose it") {
    check_rewrite(
        21, random_rows, noting("integrated out"),
        {"param m ~ normal(0, 2) param t ~ gamma(3, 2) param e[3] ~ normal(m, t) "
         "observe y ~ normal(e[g] + cos(m * x), x)",
         "param s ~ gamma(3, 2) param e[3] ~ normal([1, -2, 0], [2, 1, 3]) "
         "observe y ~ normal(e[g] * x, s)",
         "param b ~ normal(0, 1) param s ~ gamma(3, 2) param e[3] ~ normal(0, s) "
         "observe y ~ normal(sin(b * x) - b * e[g], s * x)",
         "param t ~ gamma(3, 2) param e[3] ~ normal(1, t) "
         "observe y[1:3] ~ normal(e * exp(t * x[1:3]), t + x[1:3])",
         "param e[3] ~ normal(1, 2) factor -3 * x * (y - e[g])^2"},
        {"param e[3] ~ normal(0, 1) in [-1, inf] observe y ~ normal(e[g], 1)",
         "param e[3] ~ logistic(0, 1) observe y ~ normal(e[g], 1)",
         "param e[3] ~ normal(0, 1) observe y ~ normal(e[g]^2, 1)",
         "param e[3] ~ normal(0, 1) observe y ~ normal(e[g], exp(e[g]))",
         "param e[3] ~ normal(0, 1) observe y ~ normal(e[g] + e[1], 1)",
         "param e[3] ~ normal(0, 1) observe y ~ normal(e[g] - mean(e[g]), 1)",
         "param e[3] ~ normal(0, 1) observe y ~ normal(e[g], 1) require e[2] > -1",
         "param e[3] ~ normal(0, 1) observe y ~ student_t(4, e[g], 1)",
         "param s ~ gamma(3, 2) param e[3] ~ normal(0, 1) observe y ~ normal(e[g], s + x)"});
}

TEST_CASE("rotating coefficients keeps the density, and its bounds enclose it") {
    check_rewrite(22, random_rows, noting("uncorrelated"),
                  {"param a ~ normal(0, 30) param b ~ normal(1, 5) "
                   "observe count ~ cauchy(a + b * (x + 20), 1)",
                   "param a ~ flat param b ~ flat param c ~ flat param s ~ gamma(3, 2) "
                   "observe y ~ normal(a + b * (x + 300) + c * (x + 300)^2, s)",
                   "param a ~ uniform(-40, 60) param b ~ normal(0, 9) in [0, inf] "
                   "observe y ~ student_t(3, a + b * (x + 20), 1)",
                   "param a ~ cauchy(0, 1e4) param b ~ logistic(0, 9) "
                   "observe count ~ binomial_logit(5, a + b * (x + 5000)) observe y ~ normal(a - b "
                   "* x, 1e4)"},
                  {"param a ~ normal(0, 30) param b ~ normal(1, 5) "
                   "observe count ~ cauchy(a + b * (x - mean(x)), 1)",
                   "param a ~ normal(0, 30) param b ~ normal(1, 5) "
                   "observe count ~ binomial_logit(5, a + b * (x + 20))",
                   "param a ~ normal(0, 30) param b ~ normal(1, 5) "
                   "observe count ~ cauchy(a + b * (x + 20), 1) factor -abs(b)",
                   "param a ~ normal(0, 30) param b ~ gamma(2, 1) "
                   "observe count ~ cauchy(a + b * (x + 20), 1)",
                   "param a ~ normal(0, 30) param b ~ normal(1, 5) "
                   "observe y ~ normal(tanh(a + b * (x + 20)), 1)"});
}

TEST_CASE("taking out a shared scale keeps the density, and its bounds enclose it") {
    const auto has_scale = [](const Rewritten& own) {
        return own.problem.blocks.at(0).scale.has_value();
    };
    const auto data = [](Random& random) {
        return random_rows(random) + "param a ~ normal(1, 2) param s ~ lognormal(0, 1)\n";
    };
    check_rewrite(
        23, data, has_scale,
        {"observe y ~ normal(sin(a * x), s)", "observe y ~ normal(a, x / sqrt(s))",
         "observe y ~ normal(a * x, exp(-s / 2))", "observe y ~ normal(a, s * exp(a * x / 9))",
         "observe y ~ normal(a, s) observe x ~ lognormal(a, 3 * s)",
         "observe 1e70 * y ~ normal(1e70 * a, s)", "factor -2 * (s * x * (y - a)^2) + 4.7 * log(s)",
         "observe y ~ normal(a, s * x)"},
        {"observe y ~ normal(a, s + x)", "observe y ~ normal(a + s * x, s)",
         "observe y ~ normal(a, s) observe x ~ normal(a, s^2)",
         "observe y ~ normal(a, s) factor -s", "observe y ~ normal(a, s) require s < 2",
         "observe y ~ student_t(4, a, s)", "observe y[1] ~ normal(a, s)"});
}

TEST_CASE("parting independent blocks keeps the density, and their bounds enclose it") {
    const auto is_parted = [](const Rewritten& own) { return own.problem.blocks.size() > 1; };
    const auto data = [](Random& random) {
        return random_rows(random) + "param r[3] ~ gamma(3, 2) param q[3] ~ cauchy(0, 1)\n";
    };
    check_rewrite(24, data, is_parted,
                  {"observe count ~ poisson(x * r[g])", "observe y ~ normal(q[g] * x, r[g])",
                   "observe count ~ poisson(r[g]) observe y ~ cauchy(q[4 - g], r[g])",
                   "observe count > 2 ~ bernoulli(inv_logit(q[g])) require r[g] < 9 * x",
                   "factor -x * abs(y - q[g]) + log(r[1] + r[2])"},
                  {"observe y ~ cauchy(q[g], r[1])", "observe y ~ cauchy(q[g] - sum(q), r[g])",
                   "observe y ~ cauchy(q[g], r[g]) observe 1 ~ cauchy(q[[2, 3, 1]], r)",
                   "observe y ~ cauchy(q[g], r[g]) require sum(r) < 6"});
}

TEST_CASE("reducing to sufficient rows keeps the density, and its bounds enclose it") {
    const auto data = [](Random& random) {
        return random_rows(random) +
               "param a ~ cauchy(1, 2) param b ~ normal(0, 1) param s ~ gamma(3, 2)\n";
    };
    check_rewrite(
        25, data, noting("sufficient"),
        {"observe y ~ normal(a + b * x, s)", "observe y ~ normal(a + b * count, x)",
         "observe y ~ normal(a * x + b * x, s + 1)", "observe y ~ normal(a + b * x, s * x)",
         "factor -(count + 1) * (y - a - b * x)^2"},
        {"observe y ~ normal(a + b * x, s + x)", "observe y ~ normal(a + x^b, s)",
         "observe y[1:3] ~ normal(a + b * x[1:3], s)",
         "factor -[1, 1, 1, 1, -0.01] * (y[1:5] - a - b * x[1:5])^2"});
}

TEST_CASE("clearing a denominator keeps the density, and its bounds enclose it") {
    const auto data = [](Random& random) {
        return random_rows(random) +
               "param a ~ cauchy(1, 2) param b ~ normal(0, 1) param c ~ uniform(-2, 2)\n"
               "param s ~ gamma(3, 2)\n";
    };
    check_rewrite(
        27, data, noting("denominator"),
        {"observe y ~ normal((a + x) / (1 + b * x + c * x^2), s)",
         "observe y ~ normal(exp(-s * x) / (b + c * x), x)",
         "observe y ~ normal(a * s * x / (x + b + c * count) / 3, 2)"},
        {"observe y ~ normal(a * x / (b + x), s)", "observe y ~ normal(x / (a + b * x), s)",
         "observe y ~ normal(a + x / (c + b * x), s)", "observe y ~ normal(x / (c + b * x), s + x)",
         "observe y ~ normal(x / (c + b * x) / (s + x), 1)"});
}

TEST_CASE("merging equal rows keeps the density, and its bounds enclose it") {
    constexpr std::size_t rows = 60;
    const auto is_merged = [](const Rewritten& own) {
        const std::vector<Expr> nodes = reachable(own.problem.blocks.at(0).rest);
        return std::none_of(nodes.begin(), nodes.end(), [](Expr x) { return x.size() == rows; });
    };
    const auto data = [](Random& random) {
        std::string text = data_line("x", rows, [&](std::size_t) { return random.uniform(); });
        for (const char* name : {"k", "n", "g"}) {
            text += data_line(name, rows, [&](std::size_t) { return 1 + below(random, 3); });
        }
        return text + "param a ~ normal(0, 1) param r[3] ~ lognormal(0, 1)\n";
    };
    check_rewrite(26, data, is_merged,
                  {"observe k ~ cauchy(a * n, 1)", "observe k ~ cauchy(a, r[g])",
                   "factor -n * abs(k - a * r[g])"},
                  {"observe k ~ cauchy(a * x, 1)", "factor -x * abs(k - a)",
                   "observe k + 1e-12 * x ~ cauchy(a, r[g])"});
}

}  // namespace modelc::testing
