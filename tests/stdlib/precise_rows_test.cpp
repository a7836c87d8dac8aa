// Log densities and censored rows against their textbook formulas, in MPFR.

#include <fmt/format.h>

#include "stdlib/distributions/censoring.hpp"
#include "tests/core/numeric/big.hpp"
#include "tests/stdlib/fixture.hpp"

namespace modelc::testing {
namespace {

using reference::Big;
using Bigs = std::vector<Big>;
using Textbook = Big (*)(const Bigs& a, const Big& x);

Big big_phi(const Big& z) { return (-z / sqrt(Big(2, z.bits()))).apply(mpfr_erfc) / 2; }
Big big_logistic(const Big& z) { return 1 / (1 + exp(-z)); }
Big big_power(const Big& x, const Big& y) { return exp(y * log(x)); }
Big big_gamma(const Big& x) { return x.apply(mpfr_gamma); }
Big big_normal(const Big& z) { return exp(-z * z / 2) / sqrt(2 * z.pi()); }
Big big_bend(const Bigs& a, const Big& x) { return 1 + a[2] * (x - a[0]) / a[1]; }

struct TextbookRow {
    std::string family;
    std::vector<double> arguments;
    double x;
    Textbook formula;
};

std::vector<TextbookRow> textbook_densities() {
    const Textbook gev = [](const Bigs& a, const Big& x) {
        const Big t = big_power(big_bend(a, x), -1 / a[2]);
        return big_power(t, a[2] + 1) * exp(-t) / a[1];
    };
    const Textbook pareto = [](const Bigs& a, const Big& x) {
        return x < a[0] ? Big(0) : big_power(big_bend(a, x), -1 / a[2] - 1) / a[1];
    };
    return {{"gev", {1, 2, 0.3}, 2.5, gev},
            {"gev", {1, 2, -0.3}, 0.5, gev},
            {"gev", {1, 2, 1e-13}, 2.5, gev},
            {"generalized_pareto", {1, 2, 0.3}, 4, pareto},
            {"generalized_pareto", {1, 2, -1e-13}, 4, pareto},
            {"skew_normal",
             {1, 2, -3},
             2,
             [](const Bigs& a, const Big& x) {
                 const Big z = (x - a[0]) / a[1];
                 return 2 / a[1] * big_normal(z) * big_phi(a[2] * z);
             }},
            {"exp_mod_normal",
             {1, 3, 5},
             2,
             [](const Bigs& a, const Big& x) {
                 return a[2] * exp(a[2] * (a[0] - x + a[2] * a[1] * a[1] / 2)) *
                        big_phi((x - a[0]) / a[1] - a[2] * a[1]);
             }},
            {"inv_gaussian",
             {2, 3},
             1.4,
             [](const Bigs& a, const Big& x) {
                 return sqrt(a[1] / (x * x * x)) * big_normal(sqrt(a[1] / x) * (x - a[0]) / a[0]);
             }},
            {"loglogistic",
             {3, 2.5},
             4,
             [](const Bigs& a, const Big& x) {
                 const Big odds = big_power(x / a[0], a[1]);
                 return a[1] / x * odds / ((1 + odds) * (1 + odds));
             }},
            {"half_student_t",
             {4, 2},
             1.5,
             [](const Bigs& a, const Big& x) {
                 return 2 * big_gamma((a[0] + 1) / 2) / big_gamma(a[0] / 2) / sqrt(a[0] * x.pi()) /
                        a[1] * big_power(1 + x * x / (a[1] * a[1] * a[0]), -(a[0] + 1) / 2);
             }},
            {"beta_proportion",
             {0.1, 8},
             0.4,
             [](const Bigs& a, const Big& x) {
                 const Big p = a[0] * a[1];
                 const Big q = a[1] - p;
                 return q <= 0 ? Big(0)
                               : big_power(x, p - 1) * big_power(1 - x, q - 1) * big_gamma(a[1]) /
                                     big_gamma(p) / big_gamma(q);
             }},
            {"neg_binomial",
             {3, 0.5},
             4,
             [](const Bigs& a, const Big& y) {
                 return big_gamma(y + a[0]) / big_gamma(a[0]) / big_gamma(y + 1) *
                        big_power(a[1] / (a[1] + 1), a[0]) / big_power(a[1] + 1, y);
             }},
            {"neg_binomial_2_log",
             {0.5, 2},
             6,
             [](const Bigs& a, const Big& y) {
                 const Big p = big_logistic(a[0] - log(a[1]));
                 return big_gamma(y + a[1]) / big_gamma(a[1]) / big_gamma(y + 1) * big_power(p, y) *
                        big_power(1 - p, a[1]);
             }},
            {"ordered_logistic",
             {0.4, -1, 0.5},
             2,
             [](const Bigs& a, const Big& /*y*/) {
                 return big_logistic(a[2] - a[0]) - big_logistic(a[1] - a[0]);
             }},
            {"ordered_probit", {0.4, -1, 0.5}, 2, [](const Bigs& a, const Big& /*y*/) {
                 return big_phi(a[2] - a[0]) - big_phi(a[1] - a[0]);
             }}};
}

/// Each formula is P(X > x).
std::vector<TextbookRow> textbook_tails() {
    return {
        {"normal",
         {1, 2},
         2,
         [](const Bigs& a, const Big& x) { return big_phi((a[0] - x) / a[1]); }},
        {"half_normal", {2}, 2, [](const Bigs& a, const Big& x) { return 2 * big_phi(-x / a[0]); }},
        {"lognormal",
         {0.5, 1},
         2,
         [](const Bigs& a, const Big& x) { return big_phi((a[0] - log(x)) / a[1]); }},
        {"logistic",
         {1, 2},
         2,
         [](const Bigs& a, const Big& x) { return big_logistic((a[0] - x) / a[1]); }},
        {"gumbel",
         {0.1, 2},
         2,
         [](const Bigs& a, const Big& x) { return -(-exp((a[0] - x) / a[1])).apply(mpfr_expm1); }},
        {"exponential", {0.7}, 2, [](const Bigs& a, const Big& x) { return exp(-a[0] * x); }},
        {"weibull",
         {0.8, 3},
         2,
         [](const Bigs& a, const Big& x) { return exp(-big_power(x / a[1], a[0])); }},
        {"loglogistic",
         {3, 2},
         2,
         [](const Bigs& a, const Big& x) { return 1 / (1 + big_power(x / a[0], a[1])); }},
        {"cauchy",
         {1, 2},
         2,
         [](const Bigs& a, const Big& x) { return a[1].apply(mpfr_atan2, x - a[0]) / x.pi(); }},
        {"inv_gaussian", {2, 3}, 2, [](const Bigs& a, const Big& x) {
             const Big r = sqrt(a[1] / x);
             return big_phi(r * (1 - x / a[0])) -
                    exp(2 * a[1] / a[0]) * big_phi(-r * (1 + x / a[0]));
         }}};
}

/// Checks x's value at random arguments about the row's, and its range on boxes that hold them.
/// Returns how many had a positive probability.
int check_against(const TextbookRow& row, Expr x,
                  const std::function<Big(const Bigs&)>& probability, std::uint64_t trials,
                  Random& random) {
    int compared = 0;
    for (std::uint64_t trial = 0; trial < trials * effort(); ++trial) {
        std::vector<double> point;
        Bigs precise;
        Box box;
        for (const double usual : row.arguments) {
            point.push_back(usual * std::exp(0.7 * random.normal()));
            precise.emplace_back(point.back(), 400);
            const double width = std::abs(point.back()) * std::exp(1 - 3 * random.exponential());
            box.push_back(
                {point.back() - width * random.uniform(), point.back() + width * random.uniform()});
        }
        const double truth = log(probability(precise)).nearest();
        const double value = evaluate(x, point)[0];
        INFO(fmt::format("{}({}) gives {} for {}", row.family, fmt::join(point, ", "), value,
                         truth));
        if (!std::isfinite(truth)) {
            CHECK_FALSE(value > -1e8);  // MPFR too underflows.
            continue;
        }
        const Range range = enclose(x, box, Arithmetic::fast)[0];
        CHECK(agrees(value, truth, 1e-8));
        CHECK(agrees(std::clamp(truth, range.lo, range.hi), truth, 1e-9));
        ++compared;
    }
    return compared;
}

TEST_CASE("log densities and their ranges agree with the textbook") {
    Random random{44};
    for (const TextbookRow& row : textbook_densities()) {
        Bench bench;
        const Expr density =
            bench.make(row.family, row.arguments, all_unknown)->log_density(bench.number(row.x));
        const auto truth = [&](const Bigs& a) { return row.formula(a, Big(row.x, 400)); };
        CHECK_MESSAGE(check_against(row, density, truth, 60, random) > 30, row.family);
    }
}

TEST_CASE("a censored row keeps its digits on narrow intervals and in far tails") {
    Random random{45};
    for (const TextbookRow& row : textbook_tails()) {
        for (const Range side : {Range{2, 5}, Range{2, 2.3}, Range{2, 2.001}, Range{2, 2 + 1e-13},
                                 Range{300, 301}, Range{300, 300 + 1e-9}, Range{300, infinity}}) {
            INFO("on [", side.lo, ", +", side.hi - side.lo, "]");
            Bench bench;
            const Expr mass = log_censored(*bench.make(row.family, row.arguments, all_unknown),
                                           bench.number(side.lo), bench.number(side.hi));
            const auto truth = [&](const Bigs& a) {
                return row.formula(a, Big(side.lo, 400)) -
                       (side.hi < infinity ? row.formula(a, Big(side.hi, 400)) : Big(0));
            };
            CHECK_MESSAGE(check_against(row, mass, truth, 8, random) > 0, row.family);
        }
    }
}

TEST_CASE("every family's censored rows agree with its law") {
    for (const FamilyRow& row : family_rows()) {
        INFO(row.family);
        Bench bench;
        const LawPtr law = bench.law(row.family, row.arguments);
        const double x = row.x;
        const double gap = law->is_discrete() ? 1 : std::abs(x) / 4;
        const std::vector<double> lo{x, -infinity, x, x, x - gap, -infinity, x};
        const std::vector<double> hi{
            x, x, infinity, x + gap, x + 1e-3 * gap, infinity, x + 1e-11 * gap};
        const Expr censored = log_censored(*bench.make(row.family, row.arguments, all_unknown),
                                           bench.graph.constant(lo), bench.graph.constant(hi));
        const std::vector<double> rows = evaluate(censored, bench.point);
        CHECK_AGREES(rows.at(0), row.log_density);
        for (std::size_t k = 1; k < lo.size(); ++k) {
            INFO("row ", k);
            CHECK_AGREES(rows.at(k), law->log_mass({lo[k], hi[k]}), 1e-9);
        }
    }
}

}  // namespace
}  // namespace modelc::testing
