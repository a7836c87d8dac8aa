// Each model is sampled, and compared with its posterior on a grid. The grid uses the compiled
// model as it was written, so it shares no rewrite, bound or proposal with the sampler.

#include <doctest/doctest.h>

#include <algorithm>
#include <boost/random/sobol.hpp>
#include <numeric>

#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"
#include "runtime/api/model_state.hpp"
#include "runtime/tape/instruction_set.hpp"
#include "runtime/tape/point_tape.hpp"
#include "tests/runtime/api/sampling.hpp"
#include "tests/support/effort.hpp"
#include "tests/support/fit.hpp"

namespace modelc::testing {
namespace {

struct GridCase {
    const char* name;
    const char* text;
    Box box;                  ///< Of the coordinates. It holds all but a trace of the mass.
    const char* explanation;  ///< What `explain` must say, to show that the rule is in use.
};

constexpr const char* curve_data =
    "data x = [0.5, 1, 1.5, 2, 3, 4, 6, 8] data y = [1.9, 2.7, 3.4, 3.3, 4.1, 4.2, 4.8, 4.5]\n"
    "data n = [0, 1, 1, 3, 2, 4, 5, 5] data g = [1, 1, 1, 2, 2, 2, 2, 2]\n";

std::vector<GridCase> grid_cases() {
    return {
        {"a shared scale",
         "param a ~ normal(4, 2) param k ~ lognormal(0, 1) param s ~ half_normal(0.3) observe y ~ "
         "normal(a * x / (k + x), s)",
         {{3.6, 7}, {0.05, 2.4}, {0.04, 1.1}},
         "never branched on"},
        {"a cleared denominator",
         "param b ~ uniform(-1, 1) param c ~ normal(0, 1) observe y ~ normal(x / (b + c * x), 0.5)",
         {{0.02, 0.5}, {0.1, 0.3}},
         "denominator"},
        {"a choice among three",
         "param a ~ cauchy(0, 1) in [-6, 6] param b ~ normal(0, 1) factor (n == 1) * a + (n > 3) * "
         "b * x - log(1 + exp(a) + exp(b * x))",
         {{-6, 6}, {-1.5, 3}},
         "bounded whole"},
        {"an ordered probit",
         "param b ~ normal(0, 1) param c ~ half_normal(1) observe 1 + (n > 0) + (n > 2) ~ "
         "ordered_probit(b * (x - 1), [0, c])",
         {{-0.6, 4.5}, {0, 5}},
         "log_normal_interval"},
        {"a precision",
         "param a ~ flat param t ~ gamma(2, 1) observe y ~ normal(a, x / sqrt(t))",
         {{-1.5, 6}, {0, 12}},
         "sufficient"},
        {"a log scale",
         "param a ~ cauchy(0, 1) param v ~ normal(0, 1) observe y ~ normal(a, exp(v))",
         {{-3, 9}, {-1.6, 2.6}},
         "never branched on"},
        {"a scale held by its prior",
         "param a ~ normal(0, 1) param s ~ uniform(0.1, 0.5) observe y ~ normal(a, s)",
         {{2.5, 4.5}, {0.35, 0.5}},
         "never branched on"},
        {"jitter",
         "param a ~ normal(0, 9) param j ~ half_normal(1) observe y ~ normal(a, sqrt((x / 9)^2 + "
         "j^2))",
         {{0, 7}, {0, 4.5}},
         "a square over a varying scale"},
        {"flat logistic",
         "param a ~ flat param b ~ flat observe n ~ binomial_logit(5, a + b * (x - 4))",
         {{-1.5, 7}, {0, 3}},
         "log1p_exp"},
        {"a distant predictor",
         "param a ~ normal(0, 3) param b ~ uniform(-1, 1) observe n ~ binomial_logit(5, a + b * (x "
         "+ 9))",
         {{-15, 3}, {-0.3, 1}},
         "peeling a, b takes turns"},
        {"robust",
         "param a ~ normal(0, 2) param b ~ uniform(0, 0.4) observe y ~ student_t(3, a + b * (x + "
         "3), 0.4)",
         {{-0.5, 5}, {0, 0.4}},
         "log1p_square"},
        {"robust, with a distant predictor",
         "param a ~ normal(0, 3) param b ~ uniform(0, 0.7)\n"
         "observe y ~ student_t(3, a + b * (x + 9), 0.8)",
         {{-8, 7}, {0, 0.7}},
         "uncorrelated"},
        {"a mixture",
         "param m[2] ~ normal(3, 1) observe y ~ mixture([0.4, 0.6], normal(m[1], 0.5), "
         "normal(m[2], 0.5))",
         {{-2, 8}, {-2, 8}},
         "log_sum_exp"},
        {"a mixture of scalars",
         "param a ~ normal(3, 1) param w ~ beta(2, 2) param b ~ normal(3, 1) observe y ~ "
         "mixture([w, 1 - w], normal(a, 0.7), normal(b, 0.7))",
         {{-1.5, 7.5}, {0, 1}, {-1.5, 7.5}},
         "interchangeable"},
        {"gamma rates",
         "param b ~ uniform(0.5, 2) param r[2] ~ gamma(2, b) observe n ~ poisson(r[g])",
         {{0.5, 2}, {0, 7}, {0, 15}},
         "integrated out of"},
        {"two rates",
         "param a ~ uniform(0.05, 3) param b ~ uniform(0.05, 3) observe y / 3 ~ normal((exp(-a * "
         "x) - exp(-b * x)) / (b - a), 0.4)",
         {{0.05, 3}, {0.05, 3}},
         "removable singularity"},
        {"groups",
         "param m ~ normal(3, 1) param e[2] ~ normal(m, 0.7) observe y ~ normal(e[g], 0.9)",
         {{0, 6.5}, {-5, 4.5}, {-4.5, 5}},
         "integrated out of"},
        {"groups with slopes",
         "param e[2] ~ normal(1, 2) param s ~ uniform(1, 2) observe y ~ normal(e[g] * x, s)",
         {{-2, 7}, {-0.2, 1.8}, {1, 2}},
         "integrated out of"},
        {"independent blocks",
         "param r[2] ~ gamma(2, 1) observe n ~ poisson(r[g])",
         {{0, 6}, {0, 9}},
         "Independent block 2"},
        {"a constraint",
         "param a ~ uniform(0, 1) param b ~ uniform(0, 2) require a < 0.5 factor -abs(a - b) * 5",
         {{0, 1}, {0, 2}},
         "abs"},
        {"a scale that may be negative",
         "param s ~ normal(0, 1) param a ~ normal(3, 1) observe y ~ normal(a, s)",
         {{0, 4}, {0.5, 6.5}},
         "never branched on"},
        {"a user's prior",
         "distribution bump(v | c) = -(v - c)^4 param a ~ bump(1) observe 2 ~ normal(a, 1)",
         {{-2, 4}},
         "its own distribution"},
    };
}

/// The cells into which some cuts part one column's values, with a weight in each.
struct Histogram {
    explicit Histogram(std::vector<double> given)
        : cuts(std::move(given)), weights(cuts.size() + 1) {
        std::sort(cuts.begin(), cuts.end());
    }

    void add(double x, double weight) {
        weights[static_cast<std::size_t>(std::lower_bound(cuts.begin(), cuts.end(), x) -
                                         cuts.begin())] += weight;
    }

    std::vector<double> cuts;
    std::vector<double> weights;
};

struct GridPosterior {
    double log_evidence = 0;
    std::vector<Histogram> columns;
};

/// Cuts at single draws could make a cell too narrow for the grid to weigh.
std::vector<double> deciles(std::vector<double> draws) {
    std::sort(draws.begin(), draws.end());
    std::vector<double> cuts;
    for (std::size_t tenths = 1; tenths < 10; ++tenths) {
        cuts.push_back(draws[draws.size() * tenths / 10]);
    }
    return cuts;
}

/// The mean over Sobol's sequence, which fills a box of any dimension evenly.
GridPosterior integrate(const CompiledModel& model, const Box& box, const Draws& cuts) {
    // On a thin ridge, too few points would count for the cells to be weighed well.
    constexpr auto fewest_effective_points = static_cast<double>(repeats(5000));
    std::size_t points = repeats(1U << 18U);
    boost::random::sobol sequence(box.size());
    Graph graph;
    std::vector<Expr> roots{graph.constant(0)};
    const auto copy = [&](Expr x) { return transform(graph, {&x, 1}, nullptr)[0]; };
    for (const Coordinate& coordinate : model.coordinates) {
        roots[0] = roots[0] + copy(coordinate.log_density);
    }
    for (const StatementDensity& statement : model.statements) {
        roots[0] = roots[0] + sum(copy(statement.log_density));
    }
    for (const Output& output : model.outputs) {
        for (std::size_t row = 0; row < output.value.size(); ++row) {
            roots.push_back(take_row(copy(output.value), row));
        }
    }
    const PointTape tape(roots, box.size(), chosen_backend());
    PointEvaluator evaluator(tape);
    GridPosterior posterior;
    for (const std::string& name : cuts.names()) {
        posterior.columns.emplace_back(deciles(cuts.column(name)));
    }
    double total = 0;
    double squares = 0;
    for (std::size_t first = 0; first < points; first += tape.lanes()) {
        for (std::size_t lane = 0; lane < tape.lanes(); ++lane) {
            for (std::size_t j = 0; j < box.size(); ++j) {
                evaluator.input(j)[lane] =
                    std::lerp(box[j].lo, box[j].hi, 0x1p-64 * static_cast<double>(sequence()));
            }
        }
        evaluator.run();
        for (std::size_t lane = 0; lane < tape.lanes(); ++lane) {
            const double weight = std::exp(evaluator.result(0)[lane]);
            for (std::size_t k = 0; weight > 1e-12 * total && k < posterior.columns.size(); ++k) {
                posterior.columns[k].add(evaluator.result(1 + k)[lane], weight);
            }
            total += weight > 0 ? weight : 0;
            squares += weight > 0 ? weight * weight : 0;
        }
        if (first + tape.lanes() == points && total * total < fewest_effective_points * squares) {
            points *= 2;
        }
    }
    posterior.log_evidence = std::log(total / static_cast<double>(points));
    for (const Range side : box) {
        posterior.log_evidence += std::log(side.hi - side.lo);
    }
    return posterior;
}

double fit_to_grid(const std::vector<double>& draws, const Histogram& truth) {
    Histogram counts(truth.cuts);
    for (const double x : draws) {
        counts.add(x, 1);
    }
    std::vector<double> probabilities = truth.weights;
    const double total = std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
    for (double& probability : probabilities) {
        probability /= total;
    }
    return fit::chi_square(counts.weights, probabilities);
}

}  // namespace

TEST_CASE("draws and evidence match quadrature, under each kind of bound") {
    for (const GridCase& given : grid_cases()) {
        INFO(std::string(given.name));
        const std::string text = std::string(curve_data) + given.text;
        const Model model = Model::from_string(text);
        CHECK_MESSAGE(mentions(model.explain(), given.explanation), model.explain());
        const GridPosterior truth =
            integrate(compiled(model), given.box, run_model(text, 100, {.seed = 2}).draws);
        for (const Bounds bounds : {Bounds::automatic, Bounds::linear, Bounds::constant}) {
            if (bounds != Bounds::automatic && model.has_improper_prior()) {
                continue;
            }
            CAPTURE(bounds);
            const Fit found = run_model(text, repeats(bounds == Bounds::automatic ? 10'000 : 1500),
                                        {.seed = 1, .bounds = bounds});
            for (std::size_t k = 0; k < model.names().size(); ++k) {
                CHECK(fit_to_grid(found.draws.column(model.names()[k]), truth.columns[k]) >
                      fit::threshold);
            }
            constexpr double grid_error = 0.003 * 4 / repeats(4);
            CHECK(std::abs(found.summary.log_evidence - truth.log_evidence) <
                  4.5 * found.summary.log_evidence_se + grid_error);
            CHECK(found.summary.log_evidence_lower < truth.log_evidence + grid_error);
            CHECK(found.summary.log_evidence_upper > truth.log_evidence - grid_error);
        }
        if (given.box.size() <= 2) {
            Sampler sampler(model);
            sampler.bracket_evidence(0.05);
            const Summary summary = sampler.summary();
            CHECK(summary.log_evidence_upper - summary.log_evidence_lower <= 0.05);
            CHECK(summary.log_evidence_lower < truth.log_evidence + 0.002);
            CHECK(summary.log_evidence_upper > truth.log_evidence - 0.002);
        }
    }
}

}  // namespace modelc::testing
