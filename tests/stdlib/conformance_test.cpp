#include <algorithm>
#include <numbers>

#include "tests/stdlib/fixture.hpp"
#include "tests/support/fit.hpp"

namespace modelc::testing {
namespace {

template <class Check>
void for_each_row(const Check& check) {
    for (const FamilyRow& row : family_rows()) {
        INFO(row.family, "(", row.arguments[0], ", ...)");
        Bench bench;
        check(row, bench);
    }
}

/// Points that cut the law into equal shares, from its own draws.
std::vector<double> sample_deciles(const Law& law) {
    Random random{5};
    std::vector<double> draws(1000);
    std::generate(draws.begin(), draws.end(), [&] { return law.draw(law.support(), random); });
    std::sort(draws.begin(), draws.end());
    std::vector<double> cuts;
    for (std::size_t k = 100; k < draws.size(); k += 100) {
        cuts.push_back(draws[k]);
    }
    return cuts;
}

/// The sum of a density over the integers of the side, or its integral by the tanh-sinh rule.
double total_of(Bench& bench, const std::function<Expr(Expr)>& log_density, Range side,
                bool discrete, double kink) {
    if (!discrete && side.lo < kink && kink < side.hi) {
        return total_of(bench, log_density, {side.lo, kink}, false, kink) +
               total_of(bench, log_density, {kink, side.hi}, false, kink);
    }
    std::vector<double> points;
    std::vector<double> weights;
    for (int k = 0; discrete && side.lo + k <= side.hi; ++k) {
        points.push_back(side.lo + k);
        weights.push_back(1);
    }
    for (int k = -300; !discrete && k <= 300; ++k) {
        const double inner = std::numbers::pi * std::sinh(k / 100.0);
        const double width = side.hi - side.lo;
        points.push_back(side.lo + width / (1 + std::exp(-inner)));
        weights.push_back(width * std::numbers::pi * std::cosh(k / 100.0) / 100 /
                          (2 + 2 * std::cosh(inner)));
    }
    const Expr density = exp(log_density(bench.graph.constant(points)));
    return bench.value(sum(bench.graph.constant(weights) * density));
}

std::vector<double> invalid_values(Constraint constraint) {
    switch (constraint) {
        case Constraint::positive:
            return {0, -1, infinity};
        case Constraint::probability:
            return {-0.1, 1.5};
        case Constraint::proportion:
            return {0, 1};
        case Constraint::increasing:
            return {100, undefined};
        case Constraint::integer:
        case Constraint::count:
            return {2.5, -infinity};
        case Constraint::non_negative:
        case Constraint::weights:
            return {-1};
        case Constraint::finite:
        case Constraint::log_scale:
            return {infinity, undefined};
        case Constraint::any:
            break;
    }
    return {undefined};
}

TEST_CASE("every family has a row in the fixture") {
    for (const Family& family : families()) {
        INFO(family.name);
        CHECK(std::any_of(family_rows().begin(), family_rows().end(),
                          [&](const FamilyRow& row) { return row.family == family.name; }));
    }
    CHECK(find_family("gaussian") == nullptr);
    CHECK(signature(*find_family("student_t")) == "student_t(nu, mu, scale)");
}

TEST_CASE("formulas match the reference, whichever arguments are unknown") {
    for_each_row([](const FamilyRow& row, Bench& bench) {
        for (unsigned unknowns = 0; unknowns < 1U << row.arguments.size(); ++unknowns) {
            const DistributionPtr made = bench.make(row.family, row.arguments, unknowns);
            for (const Expr x : {bench.number(row.x), bench.unknown(row.x)}) {
                CHECK_AGREES(bench.value(made->log_density(x)), row.log_density);
                CHECK_AGREES(std::exp(bench.value(made->log_cdf(x))), row.cdf);
                CHECK_AGREES(std::exp(bench.value(made->log_ccdf(x))), 1 - row.cdf);
            }
        }
    });
}

TEST_CASE("a law agrees with its formulas, and its masses add up to 1") {
    for_each_row([](const FamilyRow& row, Bench& bench) {
        const DistributionPtr made = bench.make(row.family, row.arguments);
        const Variate variate = bench.variate(*made);
        const Law& law = *variate.law;
        const double step = law.is_discrete() ? 1 : 0;
        CHECK(law.is_discrete() == find_family(row.family)->discrete);
        CHECK(law.describe().starts_with(row.family + "("));
        CHECK(law.gaussian().has_value() ==
              (row.family == "normal" || row.family == "half_normal"));
        CHECK_AGREES(bench.value(variate.log_density(bench.unknown(row.x))), row.log_density);

        double total = 0;
        double lo = -infinity;
        for (const double cut : sample_deciles(law)) {
            const double mass = std::exp(law.log_mass({lo, cut}));
            total += mass;
            CHECK_AGREES(std::log(total), bench.value(made->log_cdf(bench.number(cut))));
            CHECK_AGREES(law.log_mass({cut + step, infinity}),
                         bench.value(made->log_ccdf(bench.number(cut))));
            if (lo > -infinity && lo <= cut) {
                CHECK_AGREES(
                    total_of(bench, variate.log_density, {lo, cut}, step > 0, row.arguments[0]),
                    mass);
            }
            lo = cut + step;
        }
        CHECK_AGREES(total + std::exp(law.log_mass({lo, infinity})), 1.0);
    });
}

TEST_CASE("the mass of a narrow side is its width times the density") {
    for_each_row([](const FamilyRow& row, Bench& bench) {
        const LawPtr law = bench.law(row.family, row.arguments);
        if (law->is_discrete()) {
            CHECK_AGREES(law->log_mass({row.x - 0.5, row.x + 0.5}), row.log_density);
            return;
        }
        for (int bits = 52; bits >= 14; bits -= 2) {
            const double half = std::ldexp(std::abs(row.x), -bits);
            const Range side{row.x - half, row.x + half};
            CHECK_AGREES(law->log_mass(side) - std::log(side.hi - side.lo), row.log_density,
                         1e-9 + std::ldexp(10.0, -2 * bits));
        }
    });
}

TEST_CASE("outside the support there is no density") {
    for_each_row([](const FamilyRow& row, Bench& bench) {
        const DistributionPtr made = bench.make(row.family, row.arguments, all_unknown);
        const Range support = bench.law(row.family, row.arguments)->support();
        for (const double x : {support.lo - 1, support.hi + 1}) {
            const Expr outcome = bench.unknown(x, {-infinity, infinity});
            CHECK(bench.value(made->log_cdf(outcome)) == (x < row.x ? -infinity : 0));
            CHECK(bench.value(made->log_ccdf(outcome)) == (x < row.x ? 0 : -infinity));
            if (std::isfinite(x) && row.family != "von_mises") {
                CHECK(bench.value(made->log_density(outcome)) == -infinity);
                CHECK(check_outcome(*bench.make(row.family, row.arguments), bench.number(x)));
            }
        }
        CHECK_FALSE(check_outcome(*made, bench.number(row.x)));
        if (made->is_discrete()) {
            CHECK(bench.value(made->log_density(bench.unknown(row.x + 0.5))) == -infinity);
            CHECK_AGREES(std::exp(bench.value(made->log_cdf(bench.unknown(row.x + 0.5)))), row.cdf);
        }
    });
}

TEST_CASE("an invalid argument makes every formula undefined") {
    for_each_row([](const FamilyRow& row, Bench& bench) {
        const Family& family = *find_family(row.family);
        Random random{6};
        for (std::size_t k = 0; k < family.roles.size(); ++k) {
            for (const double bad : invalid_values(family.roles[k].constraint)) {
                INFO("argument ", k, " is ", bad);
                std::vector<double> arguments = row.arguments;
                arguments[k] = bad;
                for (const unsigned unknowns : {0U, std::isinf(bad) ? 0U : all_unknown}) {
                    const DistributionPtr made = bench.make(row.family, arguments, unknowns);
                    const Expr x = bench.number(row.x);
                    CHECK(std::isnan(bench.value(made->log_density(x))));
                    CHECK(std::isnan(bench.value(made->log_cdf(x))));
                    CHECK(std::isnan(bench.value(made->log_ccdf(x))));
                    CHECK(std::isnan(bench.simulate(*made, 1, random)[0]));
                }
            }
        }
    });
}

TEST_CASE("a law's draws fit it on every kind of side") {
    for_each_row([](const FamilyRow& row, Bench& bench) {
        const LawPtr law = bench.law(row.family, row.arguments);
        const std::vector<double> cuts = sample_deciles(*law);
        const Range whole = law->support();
        const double nearby = cuts[4] + 1e-7 * std::abs(cuts[4]);
        Random random{7};
        for (const Range side :
             {whole, Range{whole.lo, cuts[0]}, Range{cuts[8], whole.hi}, Range{cuts[1], whole.hi},
              Range{cuts[0], cuts[8]}, Range{cuts[5], cuts[7]}, Range{cuts[4], nearby}}) {
            INFO("on [", side.lo, ", ", side.hi, "]");
            CHECK(fit_of_draws(*law, side, random) > fit::threshold);
        }
    });
}

TEST_CASE("draws with unknown arguments fit the law") {
    for_each_row([](const FamilyRow& row, Bench& bench) {
        const LawPtr law = bench.law(row.family, row.arguments);
        Random random{8};
        // The second leaves a shape or a count known, and the third the last argument.
        for (const unsigned unknowns : {all_unknown, 2U, 1U}) {
            const DistributionPtr made = bench.make(row.family, row.arguments, unknowns);
            const std::vector<double> draws = bench.simulate(*made, repeats(1000), random);
            CHECK(fit_to(*law, law->support(), draws, random) > fit::threshold);
        }
    });
}

TEST_CASE("a truncation is renormalised, whether or not its ends are known") {
    for_each_row([](const FamilyRow& row, Bench& bench) {
        const LawPtr law = bench.law(row.family, row.arguments);
        const std::vector<double> cuts = sample_deciles(*law);
        const DistributionPtr whole = bench.make(row.family, row.arguments);
        Random random{9};
        for (const Range side :
             {Range{cuts[1], cuts[7]}, Range{cuts[3], infinity}, Range{-infinity, cuts[6]}}) {
            INFO("on [", side.lo, ", ", side.hi, "]");
            const auto end = [&](double x) {
                return std::isinf(x) ? bench.number(x) : bench.unknown(x);
            };
            const DistributionPtr known = bench.cut(whole, side.lo, side.hi);
            const DistributionPtr moving = truncated(whole, end(side.lo), end(side.hi));
            const Expr x = bench.number(cuts[5]);
            const double log_kept = law->log_mass(side);
            const double share = std::exp(law->log_mass({side.lo, cuts[5]}) - log_kept);
            for (const DistributionPtr& made : {known, moving}) {
                CHECK_AGREES(bench.value(made->log_density(x)),
                             bench.value(whole->log_density(x)) - log_kept);
                CHECK_AGREES(std::exp(bench.value(made->log_cdf(x))), share);
                CHECK_AGREES(std::exp(bench.value(made->log_ccdf(x))), 1 - share);
                CHECK(fit_to(*law, side, bench.simulate(*made, repeats(500), random), random) >
                      fit::threshold);
            }
            CHECK_AGREES(bench.variate(*known).law->log_mass({-infinity, infinity}), 0.0);
        }
    });
}

TEST_CASE("a quantile inverts the distribution function far into both tails") {
    for_each_row([](const FamilyRow& row, Bench& bench) {
        const LawPtr law = bench.law(row.family, row.arguments);
        const DistributionPtr whole = bench.make(row.family, row.arguments, all_unknown);
        const Expr lo = bench.unknown(-infinity, {-infinity, infinity});
        const Expr odds = bench.unknown(0);
        const Expr x = truncated(whole, lo, bench.number(infinity))->draw([&](const Variate&) {
            return odds;
        });
        const double step = law->is_discrete() ? 1 : 0;
        for (const double level : {-200.0, -30.0, -3.0, -0.1, 0.7, 12.0, 200.0}) {
            INFO("at log odds ", level);
            bench.point.back() = level;
            const double quantile = bench.value(x);
            const double slack = step > 0 ? 0 : 1e-11 * std::abs(quantile) + 1e-14;
            const auto odds_at = [&](double cut) {
                return law->log_mass({-infinity, cut}) - law->log_mass({cut + step, infinity});
            };
            CHECK(odds_at(quantile - step - slack) <= level);
            CHECK(odds_at(quantile + slack) >= level);
        }
    });
}

}  // namespace
}  // namespace modelc::testing
