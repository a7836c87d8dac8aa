#include <doctest/doctest.h>

#include <functional>
#include <numbers>

#include "core/graph/evaluate.hpp"
#include "runtime/sampler/peeled_cover.hpp"
#include "runtime/tape/instruction_set.hpp"
#include "tests/runtime/peel/regressions.hpp"
#include "tests/support/fit.hpp"

namespace modelc::testing {
namespace {

constexpr std::array covariates{-1.5, -1.0, -1.0, -0.5, 0.0, 0.0, 0.25, 0.5, 1.0, 1.0, 1.5, 2.0};
constexpr std::array responses{0.4, 1.3, 0.2, 0.7, 1.6, 0.9, 0.5, 2.2, 1.1, 6.0, 0.8, 3.1};

double normal_log_pdf(double x, double scale) {
    return -0.5 * std::pow(x / scale, 2) - std::log(scale * std::sqrt(2 * std::numbers::pi));
}

double normal_log_cdf(double z) { return std::log(0.5 * std::erfc(-z / std::sqrt(2.0))); }

/// A regression on a + b x, perhaps with a shape s ~ lognormal(0, 0.5), and its density by hand.
struct KnownRegression {
    std::string prior;
    std::function<double(double)> log_prior;
    std::string likelihood;
    std::function<double(double y, double u, double s)> log_likelihood;
    bool has_shape = true;

    [[nodiscard]] std::string text() const {
        return data_line("x", covariates.size(), [](std::size_t i) { return covariates[i]; }) +
               data_line("y", responses.size(), [](std::size_t i) { return responses[i]; }) +
               fmt::format("param a ~ {0}\nparam b ~ {0}\n{1}let u = a + b * x\n{2}\n", prior,
                           has_shape ? "param s ~ lognormal(0, 0.5)\n" : "", likelihood);
    }

    [[nodiscard]] double log_density(double a, double b, double log_s) const {
        double total = log_prior(a) + log_prior(b) + (has_shape ? normal_log_pdf(log_s, 0.5) : 0);
        for (std::size_t i = 0; i < covariates.size(); ++i) {
            total += log_likelihood(responses[i], a + b * covariates[i], std::exp(log_s));
        }
        return total;
    }
};

/// The midpoint rule in asinh(a / unit), asinh(b / unit) and asinh(log(s) / unit).
struct GridPosterior {
    static constexpr double unit = 0.7;

    explicit GridPosterior(const KnownRegression& model)
        : cells(model.has_shape ? 56 : 200), end(model.has_shape ? 2.2 : 4.5) {
        const double step = 2 * end / static_cast<double>(cells);
        marginals.assign(model.has_shape ? 3 : 2, std::vector<double>(cells));
        double total = 0;
        for (std::size_t index = 0; index < cells * cells * (model.has_shape ? cells : 1);
             ++index) {
            const std::array places{index % cells, index / cells % cells, index / cells / cells};
            std::array<double, 3> point{};
            double mass = 1;
            for (std::size_t j = 0; j < marginals.size(); ++j) {
                const double v = (static_cast<double>(places[j]) + 0.5) * step - end;
                point[j] = unit * std::sinh(v);
                mass *= unit * std::cosh(v) * step;
            }
            mass *= std::exp(model.log_density(point[0], point[1], point[2]));
            for (std::size_t j = 0; j < marginals.size(); ++j) {
                marginals[j][places[j]] += mass;
            }
            total += mass;
        }
        for (std::vector<double>& marginal : marginals) {
            std::for_each(marginal.begin(), marginal.end(), [&](double& mass) { mass /= total; });
        }
        log_evidence = std::log(total);
    }

    [[nodiscard]] std::size_t cell_of(double x) const {
        const double share = 0.5 + 0.5 * std::asinh(x / unit) / end;
        return static_cast<std::size_t>(std::clamp(share, 0.0, 0.9999) *
                                        static_cast<double>(cells));
    }

    std::size_t cells;
    double end;
    std::vector<std::vector<double>> marginals;
    double log_evidence = 0;
};

/// Draws of a model of one block, from peeling alone.
struct PeeledDraws {
    PeeledDraws(const std::string& text, std::uint64_t proposals,
                Rewriting rewriting = Rewriting::everything)
        : own(text, rewriting) {
        Context context(Options{.threads = 1});
        PeeledCover cover(own.block, own.regression.value(), *available_backends().back(), context);
        const auto is_loose = [&] {
            return !(cover.log_mass() < infinity) ||
                   cover.log_removable_mass() > cover.log_mass() - 1;
        };
        for (int round = 0; round < 300 && is_loose() && cover.refine();) {
            ++round;
        }
        log_mass = cover.log_mass() + own.problem.log_constant;
        if (log_mass < infinity) {
            cover.freeze();
            batch = cover.search(0, proposals, Random{82}, SearchFor::draws);
        }
    }

    /// Of the model's own coordinate.
    [[nodiscard]] std::vector<double> column(std::size_t coordinate) const {
        std::vector<double> values;
        std::vector<double> point(own.problem.dimension);
        for (std::size_t draw = 0; draw < batch.counts.accepted; ++draw) {
            for (std::size_t j = 0; j < own.block.width(); ++j) {
                point[own.block.axes[j].place] = batch.points[draw * own.block.width() + j];
            }
            values.push_back(evaluate(own.problem.originals[coordinate], point)[0]);
        }
        return values;
    }

    /// The p-value of the mean weight.
    [[nodiscard]] double evidence_fit(double log_evidence) const {
        const auto count = static_cast<double>(batch.counts.proposals);
        const double mean = batch.counts.weight / count;
        const double error = std::sqrt((batch.counts.squared_weight / count - mean * mean) / count);
        return fit::normal_p((mean - std::exp(log_evidence - log_mass)) / error);
    }

    RegressionBlock own;
    double log_mass = infinity;
    Batch batch;
};

void check_against_grid(const KnownRegression& model) {
    INFO(model.text());
    const GridPosterior truth(model);
    const PeeledDraws draws(model.text(), 40000);
    REQUIRE(draws.batch.counts.accepted > 3000);
    CHECK(draws.evidence_fit(truth.log_evidence) > fit::threshold);
    for (std::size_t j = 0; j < truth.marginals.size(); ++j) {
        std::vector<int> counts(truth.cells);
        for (const double x : draws.column(j)) {
            ++counts[truth.cell_of(j == 2 ? std::log(x) : x)];
        }
        CHECK(fit::chi_square(counts, truth.marginals[j]) > fit::threshold);
    }
}

double unit_normal_prior(double b) { return normal_log_pdf(b, 1); }

}  // namespace

TEST_CASE("peeling agrees with quadrature on binary rows, under heavy and flat priors") {
    check_against_grid(
        {"cauchy(0, 2.5)",
         [](double b) { return -std::log(2.5 * std::numbers::pi * (1 + b * b / 6.25)); },
         "observe y > 1 ~ bernoulli_logit(u)",
         [](double y, double u, double) { return -std::log1p(std::exp(y > 1 ? -u : u)); }, false});
    check_against_grid(
        {"flat", [](double) { return 0.0; }, "observe y > 1 ~ bernoulli(erfc(-u / sqrt(2)) / 2)",
         [](double y, double u, double) { return normal_log_cdf(y > 1 ? u : -u); }, false});
}

TEST_CASE("peeling agrees with quadrature on positive rows with a shape") {
    check_against_grid({"normal(0, 1)", unit_normal_prior, "observe y ~ gamma(s, s / exp(u))",
                        [](double y, double u, double s) {
                            return s * (std::log(s * y) - u - y * std::exp(-u)) -
                                   std::log(y * std::tgamma(s));
                        }});
    check_against_grid({"normal(0, 1)", unit_normal_prior, "observe y ~ weibull(s, exp(u))",
                        [](double y, double u, double s) {
                            const double z = s * (std::log(y) - u);
                            return std::log(s / y) + z - std::exp(z);
                        }});
}

TEST_CASE("peeling agrees with quadrature on rows whose linear part is summed apart") {
    check_against_grid(
        {"flat", [](double) { return 0.0; }, "factor (y > 0.6) * u - y * exp(u)",
         [](double y, double u, double) { return (y > 0.6 ? u : 0) - y * std::exp(u); }, false});
}

TEST_CASE("peeling agrees with quadrature on a log scale with a covariate that is not centred") {
    constexpr std::size_t cells = 40;
    constexpr double step = 0.125;
    const auto place = [](std::size_t cell) {
        return (static_cast<double>(cell) + 0.5) * step - 2.5;
    };
    // The groups' means integrate out. The scale's log is level + d x, for level = c + 5 d.
    std::vector<double> levels(cells);
    double total = 0;
    for (std::size_t index = 0; index < cells * cells; ++index) {
        const double level = place(index % cells);
        const double d = 0.5 * place(index / cells);
        double log_mass = normal_log_pdf(level - 5 * d, 2) + normal_log_pdf(d, 0.3);
        for (std::size_t group = 0; group < 3; ++group) {
            double precision = 1;
            double pull = 0;
            for (std::size_t i = group; i < responses.size(); i += 3) {
                const double scale = std::exp(level + d * covariates[i]);
                precision += 1 / (scale * scale);
                pull += responses[i] / (scale * scale);
                log_mass += normal_log_pdf(responses[i], scale);
            }
            log_mass += 0.5 * (pull * pull / precision - std::log(precision));
        }
        levels[index % cells] += 0.5 * step * step * std::exp(log_mass);
        total += 0.5 * step * step * std::exp(log_mass);
    }
    std::for_each(levels.begin(), levels.end(), [&](double& mass) { mass /= total; });

    const PeeledDraws draws(
        data_line("x", covariates.size(), [](std::size_t i) { return 5 + covariates[i]; }) +
            data_line("y", responses.size(), [](std::size_t i) { return responses[i]; }) +
            data_line("g", responses.size(), [](std::size_t i) { return 1 + i % 3; }) +
            "param c ~ normal(0, 2) param d ~ normal(0, 0.3) param m[3] ~ normal(0, 1)\n"
            "observe y ~ normal(m[g], exp(c + d * x))",
        20000, Rewriting::keep_priors);
    REQUIRE(draws.own.regression.value().shapes.at(0).shear.size() == 1);
    REQUIRE(draws.batch.counts.accepted > 1500);
    CHECK(draws.evidence_fit(std::log(total)) > fit::threshold);
    const std::vector<double> c = draws.column(0);
    const std::vector<double> d = draws.column(1);
    std::vector<int> counts(cells);
    for (std::size_t k = 0; k < c.size(); ++k) {
        ++counts[static_cast<std::size_t>(
            std::clamp((c[k] + 5 * d[k] + 2.5) / step, 0.0, cells - 0.5))];
    }
    CHECK(fit::chi_square(counts, levels) > fit::threshold);
}

TEST_CASE("peeling agrees with quadrature on Student and censored rows") {
    check_against_grid({"normal(0, 1)", unit_normal_prior, "observe y ~ student_t(4, u, s)",
                        [](double y, double u, double s) {
                            return std::log(0.375 / s) -
                                   2.5 * std::log1p(std::pow((y - u) / s, 2) / 4);
                        }});
    check_against_grid(
        {"normal(0, 1)", unit_normal_prior,
         "factor if y < 2 then log_pdf(normal(u, s), y) else log_ccdf(normal(u, s), 2)",
         [](double y, double u, double s) {
             return y < 2 ? normal_log_pdf(y - u, s) : normal_log_cdf((u - 2) / s);
         }});
}

}  // namespace modelc::testing
