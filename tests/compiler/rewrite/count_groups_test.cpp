#include <map>

#include "compiler/rewrite/groups/integer_sums.hpp"
#include "tests/compiler/rewrite/rewritten.hpp"

namespace modelc::testing {
namespace {

/// Rows with a group g, trials n, successes y, events c and an exposure e; and w for each group.
/// Some sets have counts in the thousands, and some have groups with no success or no exposure.
std::string random_counts(Random& random, std::size_t rows) {
    const std::size_t most = std::array<std::size_t, 4>{2, 8, 60, 3000}[below(random, 4)];
    std::vector<std::size_t> n(rows);
    std::string text =
        data_line("n", rows, [&](std::size_t row) { return n[row] = below(random, most); });
    text += data_line("y", rows, [&](std::size_t row) { return below(random, n[row] + 1); });
    text += data_line("c", rows, [&](std::size_t row) { return below(random, 2) * n[row]; });
    text += data_line("e", rows, [&](std::size_t row) {
        return n[row] > 0 || below(random, 2) == 0 ? 0.1 + random.exponential() : 0;
    });
    text += data_line("g", rows,
                      [&](std::size_t row) { return row < 3 ? 3 - row : 1 + below(random, 3); });
    text += data_line("w", 3, [&](std::size_t) { return 0.5 + random.uniform(); });
    return text + "param m ~ uniform(0, 1) param h ~ lognormal(1, 1)\n";
}

/// The model's own outputs, by name, as it was compiled.
class NamedOutputs {
public:
    NamedOutputs(const CompiledModel& model, const Point& x) {
        for (const Output& output : model.outputs) {
            values_[output.names[0].substr(0, output.names[0].find('['))] =
                evaluate(output.value, x);
        }
    }
    [[nodiscard]] std::size_t rows() const { return values_.at("group").size(); }
    long double operator()(const char* name, std::size_t row) const {
        const std::vector<double>& own = values_.at(name);
        return own[own.size() == 1 ? 0 : row];
    }

private:
    std::map<std::string, std::vector<double>> values_;
};

long double log_factorial(long double n) {
    int sign = 0;
    return lgammal_r(n + 1, &sign);
}

/// By Polya's urn, one trial at a time.
long double beta_truth(const NamedOutputs& at) {
    long double total = 0;
    std::array<std::array<long double, 2>, 3> seen{};
    for (std::size_t row = 0; row < at.rows(); ++row) {
        const auto g = static_cast<std::size_t>(at("group", row)) - 1;
        const std::array shapes{at("first", g), at("second", g)};
        const std::array counts{at("hits", row), at("size", row) - at("hits", row)};
        total += log_factorial(at("size", row));
        for (std::size_t side = 0; side < 2; ++side) {
            total -= log_factorial(counts[side]);
            for (int k = 0; k < counts[side]; ++k, ++seen[g][side]) {
                total += std::log((shapes[side] + seen[g][side]) /
                                  (shapes[0] + shapes[1] + seen[g][0] + seen[g][1]));
            }
        }
    }
    return total;
}

/// Each row is negative binomial, given the rows before it.
long double gamma_truth(const NamedOutputs& at) {
    long double total = 0;
    std::array<long double, 3> events{};
    std::array<long double, 3> exposures{};
    for (std::size_t row = 0; row < at.rows(); ++row) {
        const auto g = static_cast<std::size_t>(at("group", row)) - 1;
        const long double shape = at("first", g) + events[g];
        const long double rate = at("second", g) + exposures[g];
        const long double exposure = at("size", row);
        const long double count = at("hits", row);
        for (int k = 0; k < count; ++k) {
            total += std::log((shape + k) * exposure / (rate + exposure));
        }
        total -= shape * std::log1p(exposure / rate) + log_factorial(count);
        events[g] += count;
        exposures[g] += exposure;
    }
    return total;
}

/// The shortcuts to the outputs must agree with the way through the model's own coordinates.
void check_outputs(const Rewritten& own, const Point& z) {
    const Point x = own.original_point(z);
    for (const Output& output : own.model.outputs) {
        const Point direct = evaluate(own.problem.translate({&output.value, 1})[0], z);
        const Point roundabout = evaluate(output.value, x);
        for (std::size_t row = 0; row < direct.size(); ++row) {
            CHECK(std::abs(direct[row] - roundabout[row]) <= 1e-7 * direct[row] + 1e-300);
        }
    }
}

void check_marginal(std::uint64_t key, const char* family,
                    std::initializer_list<std::array<const char*, 2>> shapes,
                    std::initializer_list<std::array<const char*, 3>> likelihoods,
                    long double (*truth_at)(const NamedOutputs&)) {
    for (std::uint64_t seed = 0; seed < 2 * shapes.size() * likelihoods.size() * effort(); ++seed) {
        Random random{key, seed};
        const std::array shape = shapes.begin()[seed % shapes.size()];
        const std::array likelihood =
            likelihoods.begin()[seed / shapes.size() % likelihoods.size()];
        const std::string text = fmt::format(
            "{}output first = {} output second = {} output group = g output hits = {} "
            "output size = {}\nparam r[3] ~ {}(first, second) observe hits ~ {}",
            random_counts(random, below(random, 2) == 0 ? 3 : 9), shape[0], shape[1], likelihood[0],
            likelihood[1], family, likelihood[2]);
        INFO("seed ", seed, "\n", text);
        const Rewritten own(text);
        for (const Block& block : own.problem.blocks) {
            REQUIRE(std::all_of(block.axes.begin(), block.axes.end(),
                                [](const BlockAxis& axis) { return axis.place < 2; }));
        }
        check_outputs(own, own.random_point(random));
        for (const double spread : {0.0, 2.0, 12.0}) {  // The shapes reach 1e-15 and 1e15.
            Point z = own.random_point(random);
            z[1] *= std::exp(spread * (6 * random.uniform() - 3));
            CAPTURE(z[1]);
            const Point x{z[0], z[1], 0.5, 0.5, 0.5};
            const auto truth = static_cast<double>(truth_at(NamedOutputs(own.model, x)));
            own.check_rest(z, truth, 1e-9 + 1e-12 * std::abs(truth), random);
        }
    }
}

}  // namespace

TEST_CASE("a summation rule gives the sum of logs over runs of any length") {
    for (std::uint64_t seed = 0; seed < 100 * effort(); ++seed) {
        Random random{29, seed};
        const double c = std::exp(4 * random.normal());
        std::vector<IntegerRun> runs(1 + below(random, 5));
        long double truth = 0;
        long double size = 0;
        for (IntegerRun& run : runs) {
            run.begin = std::floor(std::exp(20 * random.uniform() - 5));
            run.end = run.begin + std::floor(std::exp(20 * random.uniform()));
            run.weight = static_cast<double>(below(random, 7)) - 3;
            const long double at_end = log_factorial(c - 1.0L + run.end);
            truth += run.weight * (at_end - log_factorial(c - 1.0L + run.begin));
            size +=
                3 * (run.end - run.begin) * (1 + std::abs(std::log(c + run.end))) + 1e-3 * at_end;
        }
        const std::vector<WeightedPoint> points = summation_rule(runs);
        long double total = 0;
        for (const WeightedPoint& point : points) {
            total += point.weight * std::log(static_cast<long double>(c) + point.x);
        }
        CHECK(std::abs(total - truth) < 1e-14 * size + 1e-11);
        CHECK(points.size() < 400);
    }
}

TEST_CASE("beta rates are integrated out exactly, and the bounds enclose the integral") {
    check_marginal(30, "beta",
                   {{"m * h", "(1 - m) * h"},
                    {"(1 - m) / h", "m / h"},
                    {"h", "2 + m"},
                    {"1", "h"},
                    {"m * h * w", "h"}},
                   {{"y", "n", "binomial(n, r[g])"}, {"y > 0", "1", "bernoulli(r[g])"}},
                   beta_truth);
}

TEST_CASE("gamma rates are integrated out exactly, and the bounds enclose the integral") {
    check_marginal(31, "gamma",
                   {{"h", "m"}, {"h", "h / m"}, {"2.5", "h"}, {"1", "h * w"}, {"h * w", "3"}},
                   {{"c", "1", "poisson(r[g])"},
                    {"c", "e", "poisson(e * r[g])"},
                    {"c", "e * m", "poisson(r[g] * e * m)"},
                    {"c", "e * exp(1 - m * w[g])", "poisson(e * r[g] * exp(1 - m * w[g]))"}},
                   gamma_truth);
}

TEST_CASE("rates that are not conjugate, or that share nothing, are left alone") {
    const auto data = [](Random& random) {
        return random_rows(random) + "param h ~ gamma(2, 1) param r[3] ~ ";
    };
    for_rewritten(32,
                  {"gamma(2, 1) observe count ~ poisson(r[g])",
                   "gamma(h, 1) in [0, 5] observe count ~ poisson(r[g])",
                   "gamma(2, 1) in [0.1, inf] observe count ~ poisson(h * r[g])",
                   "lognormal(0, 1) observe count ~ poisson(h * r[g])",
                   "inv_gamma(2, 1) observe count ~ poisson(h * r[g])",
                   "gamma(h, 1) observe count ~ poisson(r[g] + 0.1)",
                   "gamma(h, 1) observe count ~ poisson(r[g]^2)",
                   "gamma(h, 1) observe count ~ poisson(1 / r[g])",
                   "gamma(h, 1) observe count ~ poisson(r[g] * r[1])",
                   "gamma(h, 1) observe count ~ poisson(r[g] * (h - 1))",
                   "gamma(h, 1) observe count ~ poisson(r[g] * exp(h * x))",
                   "gamma(h, 1) observe count ~ poisson(r[g]) require r < 1",
                   "gamma(h, 1) observe count ~ poisson(r[g]) factor 0.5 * log(r)",
                   "gamma(h, 1) observe count ~ poisson(r[g]) factor 100 * r",
                   "gamma(h, 1) observe count ~ binomial(5, r[g])",
                   "beta(h, 2) observe count ~ poisson(r[g])",
                   "beta(h, 2) observe count ~ binomial(5, 0.9 * r[g])",
                   "beta(h, 2) in [0.1, 1] observe count ~ binomial(5, r[g])",
                   "beta(h, 2) observe count ~ binomial(5, r[g]) require r[1] < r[2]",
                   "beta(h, 2) observe count ~ binomial(5, r[g]) require r < 0.5",
                   "beta(h, 2) observe count ~ binomial(5, if h > 1 then r[g] else sqrt(-1))"},
                  data, [](const Rewritten& own, Random&) { CHECK(!own.notes("integrated out")); });
}

}  // namespace modelc::testing
