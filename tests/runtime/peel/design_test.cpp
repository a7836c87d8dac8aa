#include "runtime/peel/design.hpp"

#include <doctest/doctest.h>

#include "tests/support/random_expressions.hpp"

namespace modelc::testing {
namespace {

/// Columns of any size, some so far from 0 that they are nearly in proportion.
Design random_design(Random& random, std::size_t rows, std::size_t count) {
    std::vector<std::vector<double>> columns(count, std::vector<double>(rows));
    for (std::vector<double>& column : columns) {
        const double unit = std::exp(5 * random.normal());
        const double offset = below(random, 2) == 0 ? 0 : std::pow(10.0, 7 * random.uniform());
        std::generate(column.begin(), column.end(),
                      [&] { return unit * (offset + random.normal()); });
    }
    return Design(columns);
}

long double predictor_at(const Design& design, std::size_t row, const std::vector<double>& b) {
    long double total = 0;
    for (std::size_t j = 0; j < b.size(); ++j) {
        total += static_cast<long double>(design.at(row, j)) * b[j];
    }
    return total;
}

void check_metric(const Design& design, const std::vector<double>& weights, const Metric& metric,
                  Random& random) {
    std::vector<double> b(design.columns());
    double length = 0;
    for (double& z : b) {
        z = random.normal();
        length += z * z;
    }
    metric.colour(b);
    const double norm = metric.squared_norm(b);
    CHECK(std::abs(norm / length - 1) <= metric.error());
    long double form = 0;
    for (std::size_t row = 0; row < weights.size(); ++row) {
        form += weights[row] * predictor_at(design, row, b) * predictor_at(design, row, b);
    }
    CHECK((1 + metric.error()) * norm <= form);
    CHECK((1 + 8 * metric.error()) * norm >= form);

    // A predictor moves farthest along H^-1 x, and a coefficient along a column of H^-1.
    const std::size_t row = below(random, weights.size());
    const std::size_t column = below(random, b.size());
    std::vector<double> axis(b.size());
    for (std::size_t j = 0; j < b.size(); ++j) {
        b[j] = design.at(row, j);
        axis[j] = j == column ? 1 : 0;
    }
    metric.solve(b);
    metric.solve(axis);
    const long double move = predictor_at(design, row, b) / std::sqrt(metric.squared_norm(b));
    CHECK(std::abs(move / design.widths(metric)[row] - 1) <= metric.error());
    CHECK(std::abs(axis[column] / std::sqrt(metric.squared_norm(axis)) / metric.width(column) -
                   1) <= metric.error());
}

}  // namespace

TEST_CASE("a metric lies just under its quadratic form, however ill conditioned") {
    int delicate = 0;
    for (std::uint64_t seed = 0; seed < 2000 * effort(); ++seed) {
        Random random{77, seed};
        INFO("seed ", seed);
        std::vector<double> weights(6 + below(random, 30));
        for (double& weight : weights) {
            weight = below(random, 8) == 0 ? -0.05 * random.uniform() : random.exponential();
        }
        const Design design = random_design(random, weights.size(), 1 + seed % 5);
        if (const std::optional<Metric> metric = design.metric(weights)) {
            check_metric(design, weights, *metric, random);
            delicate += metric->error() > 1e-8 ? 1 : 0;
        }
    }
    CHECK(delicate > 100);
}

}  // namespace modelc::testing
