#include <algorithm>
#include <array>

#include "tests/stdlib/fixture.hpp"
#include "tests/support/fit.hpp"

namespace modelc::testing {
namespace {

struct TailRow {
    std::string family;
    std::vector<double> arguments;
    Range side;
    double log_mass;       ///< From mpmath, at 30 digits or more.
    bool has_room = true;  ///< Its mass is spread over enough doubles to test the draws' fit.
};

std::vector<TailRow> tail_rows() {
    return {
        {"normal", {50, 1}, {3, 4}, -1062.74805196243},
        {"normal", {0, 1}, {1e6, infinity}, -500000000014.734},
        {"normal", {0, 3}, {1, 1 + 0x1p-50}, -36.7304654054256, false},
        {"half_normal", {10}, {0, 1e-320}, -739.355617336613, false},
        {"lognormal", {0, 1}, {1e300, infinity}, -238592.871727077},
        {"lognormal", {690, 1}, {0x1p996, 0x1.0000000000004p996}, -35.6464570836397, false},
        {"half_cauchy", {0.01}, {1e307, 1e308}, -712.055736956107},
        {"student_t", {4, 0, 1}, {-infinity, -1e200}, -1840.96946210657},
        {"double_exponential", {0, 1}, {2000, 2001}, -2001.15182232595},
        {"logistic", {0, 1}, {-infinity, -5000}, -5000.0},
        {"gumbel", {0, 1}, {-infinity, -10}, -22026.4657948067},
        {"gumbel", {0, 1}, {1000, infinity}, -1000.0},
        {"exponential", {2}, {1e6, infinity}, -2000000.0},
        {"gamma", {0.0001, 0.0001}, {0, 1e-320}, -0.0745460447840745, false},
        {"gamma", {0.0001, 0.0001}, {1e-200, 1e-3}, -3.11725302517302},
        {"gamma", {0.0001, 0.0001}, {1e7, infinity}, -1016.1183455666},
        {"gamma", {300, 1}, {0, 1e-5}, -4868.78349940291},
        {"inv_gamma", {0.001, 0.001}, {1e100, 1e300}, -1.23343291498795},
        {"weibull", {5, 1}, {0, 1e-100}, -1151.29254649702},
        {"pareto", {1e-10, 3}, {1e300, infinity}, -2141.40413648446},
        {"uniform", {-1e308, 1e308}, {0, 1}, -709.889355822726},
        {"log_uniform", {1e-300, 1e300}, {1, 1 + 0x1p-45}, -38.4225852256617, false},
        {"beta", {0.01, 0.01}, {1e-300, 1e-100}, -3.00562048284512},
        {"beta", {0.01, 0.01}, {1 - 0x1p-10, 1 - 0x1p-40}, -2.43490551576035},
        {"beta", {1e-9, 1e-9}, {0.001, 0.9}, -19.2077014109238},
        {"beta", {500, 20}, {0, 0.01}, -2223.66284248194},
        {"von_mises", {0, 1000}, {2, 3}, -1420.4241895881},
        {"poisson", {4}, {1000, infinity}, -4529.82981337498},
        {"poisson", {10000}, {0, 5000}, -1538.74870163558},
        {"poisson", {1e12}, {1e12, 1e12 + 20}, -11.6899266535189},
        {"binomial", {2000, 0.01}, {900, 2000}, -2783.4398451667},
        {"neg_binomial_2", {3, 1e25}, {40, infinity}, -69.3003095293917},
        {"neg_binomial_2", {3, 1e300}, {40, infinity}, -69.3003095293917},
        {"neg_binomial_2", {100, 0.5}, {1e5, 2e5}, -502.432325077613},
        {"beta_binomial", {1e6, 0.3, 2}, {0, 200000}, -0.26771946572714},
        {"skew_normal", {0, 1, 5}, {-infinity, -8}, -842.172970463529},
        {"exp_mod_normal", {0, 1, 1e-6}, {-infinity, -30}, -471.540164351785},
        {"inv_gaussian", {1, 0.5}, {1e5, infinity}, -25016.6486684555},
        {"gev", {0, 1, 1e-9}, {1000, infinity}, -999.999500000333},
        {"generalized_pareto", {0, 1, 2}, {1e300, infinity}, -345.734337539387},
    };
}

TEST_CASE("masses and draws are right in far tails and on narrow sides") {
    for (const TailRow& row : tail_rows()) {
        INFO(row.family, " on [", row.side.lo, ", ", row.side.hi, "]");
        Bench bench;
        Random random{10};
        const LawPtr law = bench.law(row.family, row.arguments);
        CHECK_AGREES(law->log_mass(row.side), row.log_mass, 1e-10);
        const double draw = law->draw(row.side, random);
        CHECK((row.side.lo <= draw && draw <= row.side.hi));
        if (row.has_room) {
            const std::size_t count = row.family == "beta_binomial" ||
                                              row.family.ends_with("_normal") ||
                                              row.family == "inv_gaussian"
                                          ? 60
                                          : 2000;
            CHECK(fit_of_draws(*law, row.side, random, count) > fit::threshold);
        }
    }
}

TEST_CASE("mass that rounds to the edge of the doubles is drawn there") {
    Bench bench;
    Random random{11};
    const auto fits = [&](const LawPtr& law, double low, double high, double below, double above) {
        std::vector<int> counts(3);
        for (int k = 0; k < 4000; ++k) {
            const double x = law->draw(law->support(), random);
            ++counts[x < low ? 0 : (x < high ? 1 : 2)];
        }
        return fit::chi_square(counts, {below, 1 - below - above, above}) > fit::threshold;
    };
    // Near 0, each distribution function is a power of x.
    const auto gamma_cdf = [](double x) { return std::pow(1e-4 * x, 1e-4) / std::tgamma(1.0001); };
    CHECK(fits(bench.law("gamma", {1e-4, 1e-4}), 1e-300, 1, gamma_cdf(1e-300), 1 - gamma_cdf(1)));
    const auto beta_cdf = [](double x) { return std::pow(x, 0.01) * 100 / std::beta(0.01, 0.01); };
    CHECK(fits(bench.law("beta", {0.01, 0.01}), 1e-100, 1, beta_cdf(1e-100), beta_cdf(0x1p-54)));
}

TEST_CASE("a normal keeps the digits of a draw that is very far from its mean") {
    Bench bench;
    Random random{12};
    const LawPtr law = bench.law("normal", {-1e20, 1});
    std::vector<double> draws(2000);
    std::generate(draws.begin(), draws.end(), [&] { return law->draw({0, 1}, random); });
    CHECK(fit::ks(draws, [](double x) { return -std::expm1(-1e20 * x); }) > fit::threshold);
}

TEST_CASE("large counts are drawn by inversion") {
    Bench bench;
    Random random{13};
    for (const LawPtr& law : {bench.law("poisson", {1e9}), bench.law("binomial", {1e10, 1e-9})}) {
        CHECK(fit_of_draws(*law, law->support(), random, 500) > fit::threshold);
    }
}

TEST_CASE("degenerate counts have all their mass at one point") {
    Bench bench;
    Random random{14};
    const std::vector<FamilyRow> rows{{"poisson", {0}, 0},
                                      {"poisson_log", {-infinity}, 0},
                                      {"binomial", {5, 1}, 5},
                                      {"binomial", {0, 0.5}, 0},
                                      {"bernoulli", {0}, 0},
                                      {"bernoulli_logit", {infinity}, 1},
                                      {"neg_binomial_2", {0, 2}, 0},
                                      {"beta_binomial", {0, 1, 2}, 0},
                                      {"binomial_logit", {5, -infinity}, 0},
                                      {"discrete_uniform", {3, 3}, 3}};
    for (const FamilyRow& row : rows) {
        INFO(row.family);
        const DistributionPtr made = bench.make(row.family, row.arguments);
        CHECK_AGREES(bench.value(made->log_density(bench.number(row.x))), 0.0);
        CHECK(bench.value(made->log_density(bench.number(row.x + 1))) == -infinity);
        CHECK_AGREES(bench.variate(*made).law->log_mass({row.x, row.x}), 0.0);
        CHECK(bench.simulate(*made, 20, random) == std::vector<double>(20, row.x));
    }
}

TEST_CASE("overdispersed counts reach their limits as the dispersion vanishes") {
    Bench bench;
    const Expr y = bench.number(7);
    const auto log_density = [&](std::string_view name, const std::vector<double>& arguments) {
        return bench.value(bench.make(name, arguments, all_unknown)->log_density(y));
    };
    for (const double huge : {1e15, 1e100, 1e307}) {
        CHECK_AGREES(log_density("neg_binomial_2", {3, huge}), log_density("poisson", {3}));
        CHECK_AGREES(log_density("beta_binomial", {20, huge, 3 * huge}),
                     log_density("binomial", {20, 0.25}));
        CHECK_AGREES(log_density("binomial", {huge, 3 / huge}), log_density("poisson", {3}));
        CHECK_AGREES(log_density("student_t", {huge, 1, 2}), log_density("normal", {1, 2}));
    }
}

/// The row's arguments, with each in turn at the ends of the doubles, where that is legal.
std::vector<std::vector<double>> extreme_arguments(const FamilyRow& row,
                                                   std::initializer_list<double> extremes) {
    const Family& family = *find_family(row.family);
    std::vector<std::vector<double>> lists;
    Graph graph;
    for (std::size_t k = 0; k < row.arguments.size(); ++k) {
        for (const double extreme : extremes) {
            std::vector<double> values = row.arguments;
            values[k] = extreme;
            std::vector<Expr> arguments(values.size());
            std::transform(values.begin(), values.end(), arguments.begin(),
                           [&](double x) { return graph.constant(x); });
            if (family.takes_vector) {
                arguments = with_whole_vector(family, arguments);
            }
            if (!check_arguments(family, arguments)) {
                lists.push_back(values);
            }
        }
    }
    return lists;
}

TEST_CASE("a log density is a number at extreme arguments") {
    for (const FamilyRow& row : family_rows()) {
        for (const auto& values :
             extreme_arguments(row, {smallest, 1e-200, 1e200, -1e300, 1e300})) {
            INFO(row.family, "(", values.front(), " ... ", values.back(), ")");
            Bench bench;
            const DistributionPtr made = bench.make(row.family, values, all_unknown);
            CHECK(bench.value(made->log_density(bench.number(row.x))) < infinity);
        }
    }
}

TEST_CASE("a law at extreme arguments splits its mass, and draws inside any side") {
    constexpr std::array cuts{-infinity, -largest, -1e100, -1.0,  0.0,     smallest, 1e-100,
                              0.5,       1.0,      1e3,    1e100, largest, infinity};
    for (const FamilyRow& row : family_rows()) {
        for (const auto& values : extreme_arguments(row, {1e-300, 1e-12, 1e12, -1e12, 1e300})) {
            INFO(row.family, "(", values.front(), " ... ", values.back(), ")");
            Bench bench;
            Random random{15};
            const LawPtr law = bench.law(row.family, values);
            double total = 0;
            for (std::size_t k = 1; k < cuts.size(); ++k) {
                const double lo =
                    law->is_discrete() ? std::nextafter(cuts[k - 1], infinity) : cuts[k - 1];
                const double log_mass = law->log_mass({lo, cuts[k]});
                INFO("on [", lo, ", ", cuts[k], "]");
                total += std::exp(log_mass);
                if (log_mass > -infinity) {
                    const double draw = law->draw({lo, cuts[k]}, random);
                    CHECK((lo <= draw && draw <= cuts[k]));
                }
            }
            CHECK_AGREES(total, 1.0, 1e-9);
        }
    }
}

}  // namespace
}  // namespace modelc::testing
