#include <fmt/format.h>

#include <algorithm>

#include "core/graph/traverse.hpp"
#include "stdlib/functions/monotone_functions.hpp"
#include "tests/stdlib/fixture.hpp"

namespace modelc::testing {
namespace {

bool is_count(Constraint constraint) {
    return constraint == Constraint::count || constraint == Constraint::integer;
}

/// A side near `centre`, of any width from a sliver to many decades. Some cross 0.
Range random_side(double centre, bool integer, Random& random) {
    const double reach = random.uniform() < 0.2 && !integer ? 8 : 1;
    const double start =
        random.uniform() < 0.15 ? random.normal() : centre * std::exp(reach * random.normal());
    const double width =
        (std::abs(start) + 1e-3) * std::exp((integer ? 1 : 4) * random.normal() - 2);
    return integer ? Range{std::floor(start), std::floor(start + width)}
                   : Range{start, start + width};
}

double random_point(Range side, bool integer, Random& random) {
    const double share = std::clamp(1.4 * random.uniform() - 0.2, 0.0, 1.0);
    const double x = std::min(side.lo + share * (side.hi - side.lo), side.hi);
    return integer ? std::round(x) : x;
}

/// A value is rounded, and a cap does not share its error. So one that is just outside the range is
/// judged by the bounds at its own point, which are empty if a cap is false there.
bool holds_value(Range range, Expr x, const std::vector<double>& point, double value) {
    if (std::isnan(value) || range.contains(value)) {
        return !std::isnan(value) || !range.total;
    }
    Box box(point.size());
    std::transform(point.begin(), point.end(), box.begin(), [](double at) {
        return Range{at, at};
    });
    const Range exact = enclose(x, box, Arithmetic::fast)[0];
    return exact.lo <= range.hi && range.lo <= exact.hi &&
           agrees(value, std::clamp(value, range.lo, range.hi), 1e-5);
}

/// Checks the bounds of x on random boxes about the bench's point. Returns how many values it saw.
int check_enclosure(const Bench& bench, Expr x, std::size_t boxes, Random& random) {
    std::vector<bool> integer(bench.point.size());
    Box domain(bench.point.size(), {-largest, largest});
    for (const Expr node : reachable(x)) {
        if (node.kind() == Kind::parameter) {
            integer[node.node().index] = node.node().integer;
            domain[node.node().index] = {node.range().lo, node.range().hi};
        }
    }
    int seen = 0;
    Box box(bench.point.size());
    std::vector<double> point(box.size());
    for (std::size_t trial = 0; trial < boxes && (trial < repeats(boxes) || seen == 0); ++trial) {
        for (std::size_t k = 0; k < box.size(); ++k) {
            const Range side = random_side(bench.point[k], integer[k], random);
            box[k] = {std::clamp(side.lo, domain[k].lo, domain[k].hi),
                      std::clamp(side.hi, domain[k].lo, domain[k].hi)};
        }
        const Range range = enclose(x, box, Arithmetic::fast)[0];
        for (int inner = 0; inner < 4; ++inner) {
            for (std::size_t k = 0; k < box.size(); ++k) {
                point[k] = random_point(box[k], integer[k], random);
            }
            const double value = evaluate(x, point)[0];
            if (!holds_value(range, x, point, value)) {
                FAIL_CHECK(fmt::format("{} is outside [{}, {}] at {}", value, range.lo, range.hi,
                                       fmt::join(point, ", ")));
                return seen;
            }
            seen += std::isfinite(value) ? 1 : 0;
        }
    }
    return seen;
}

DistributionPtr with_unknowns(Bench& bench, const FamilyRow& row, unsigned unknowns) {
    const Family& family = *find_family(row.family);
    if (family.takes_vector) {
        return bench.make(row.family, row.arguments, unknowns);
    }
    std::vector<Expr> arguments;
    for (std::size_t k = 0; k < row.arguments.size(); ++k) {
        const Constraint constraint = family.roles[k].constraint;
        const Range domain{constraint == Constraint::positive ? smallest : -largest, largest};
        arguments.push_back((unknowns >> k & 1U) != 0
                                ? bench.unknown(row.arguments[k], domain, is_count(constraint))
                                : bench.number(row.arguments[k]));
    }
    return make_distribution(family, arguments);
}

Expr draw_on(Bench& bench, const Distribution& distribution) {
    return distribution.draw([&](const Variate& variate) {
        const Range support = variate.law->support();
        return bench.unknown(bench.point.size() % 2 == 0 || support.lo >= 0 ? 0.7 : -0.7,
                             {std::max(support.lo, -largest), std::min(support.hi, largest)},
                             variate.law->is_discrete());
    });
}

TEST_CASE("the bounds of every formula, cap and quantile hold its values") {
    Random random{16};
    for (const FamilyRow& row : family_rows()) {
        for (const unsigned unknowns : {all_unknown, 1U, 2U}) {
            INFO(row.family, " with unknowns ", unknowns);
            Bench bench;
            const DistributionPtr whole = with_unknowns(bench, row, unknowns);
            const Expr x = bench.unknown(row.x, {-largest, largest}, whole->is_discrete());
            const Expr datum = bench.number(row.x);
            const double gap = whole->is_discrete() ? 2 : std::abs(row.x) / 2;
            const Expr lo = bench.unknown(row.x - gap);
            const Expr hi = bench.unknown(row.x + gap);
            const DistributionPtr part = truncated(whole, lo, hi);
            int number = 0;
            for (const Expr formula :
                 {whole->log_density(x), whole->log_density(datum), whole->log_cdf(x),
                  whole->log_ccdf(x), draw_on(bench, *whole), part->log_density(datum),
                  part->log_cdf(x), draw_on(bench, *part)}) {
                INFO("formula ", number);
                CHECK(check_enclosure(bench, formula, 25, random) > 0);
                ++number;
            }
        }
    }
}

TEST_CASE("the bounds of a truncated mixture hold its values") {
    Random random{17};
    Bench bench;
    const std::vector<Expr> weights{bench.unknown(0.3), bench.unknown(2)};
    const std::vector<DistributionPtr> parts{bench.make("normal", {1, 2}, all_unknown),
                                             bench.make("gamma", {2, 1}, all_unknown)};
    const Expr lo = bench.unknown(0.5);
    const DistributionPtr made = truncated(mixture(weights, parts), lo, bench.number(6));
    CHECK(check_enclosure(bench, made->log_density(bench.number(2)), 1000, random) > 100);
    CHECK(check_enclosure(bench, draw_on(bench, *made), 300, random) > 100);
}

TEST_CASE("the caps of a truncated density hold it, right up to the ends") {
    Random random{20};
    for (const FamilyRow& row : family_rows()) {
        Bench bench;
        const DistributionPtr whole = with_unknowns(bench, row, all_unknown);
        const double gap = std::abs(row.x) / 20;
        for (const Range side : {Range{row.x, infinity}, Range{-infinity, row.x + gap},
                                 Range{row.x - gap, row.x + 2 * gap}}) {
            INFO(row.family, " in [", side.lo, ", ", side.hi, "]");
            if (!whole->is_discrete()) {
                const Expr density =
                    bench.cut(whole, side.lo, side.hi)->log_density(bench.number(row.x));
                CHECK(check_enclosure(bench, density, row.family.ends_with("normal") ? 300 : 40,
                                      random) > 0);
            }
        }
    }
}

TEST_CASE("a truncated normal has tight bounds where its density and mass are both tiny") {
    Bench bench;
    const DistributionPtr whole = with_unknowns(bench, {"normal", {0, 1}}, all_unknown);
    const auto bound = [&](Range range, double x, const Box& box) {
        const Expr density = bench.cut(whole, range.lo, range.hi)->log_density(bench.number(x));
        return enclose(density, box, Arithmetic::fast)[0].hi;
    };
    CHECK(bound({0, infinity}, 0, {{-largest, -1}, {smallest, largest}}) < 2200);
    CHECK(bound({0, infinity}, 1, {{-largest, -1e6}, {1, 2}}) < -1e5);
    CHECK(bound({-infinity, 0}, -1, {{1e6, largest}, {1, 2}}) < -1e5);
    CHECK_AGREES(bound({0, 4}, 0, {{-10, 10}, {1e4, largest}}), -std::log(4), 1e-6);
}

TEST_CASE("the curvature of the normal quantile holds its second differences") {
    Bench bench;
    const Expr quantile = normal_quantile(bench.unknown(0));
    const auto at = [&](double odds) { return evaluate(quantile, {&odds, 1})[0]; };
    for (int k = -400; k <= 400; ++k) {
        const double odds = std::sinh(k / 40.0);
        const double step = (1 + std::abs(odds)) / 100;
        const Range bound =
            quantile.node().function->curvature({odds - step, odds + step}, Arithmetic::fast);
        CHECK(bound.contains((at(odds - step) - 2 * at(odds) + at(odds + step)) / (step * step)));
    }
}

/// The widest box on which every argument is valid.
Box whole_domain(const Family& family, const Bench& bench) {
    Box box(bench.point.size(), {smallest, largest});
    for (std::size_t k = 0; !family.takes_vector && k < family.roles.size(); ++k) {
        const Constraint constraint = family.roles[k].constraint;
        if (constraint == Constraint::proportion) {
            box[k].hi = 1;
        } else if (constraint != Constraint::positive) {
            box[k].lo = constraint == Constraint::non_negative ? 0 : -largest;
        }
    }
    return box;
}

TEST_CASE("a log density has a moderate bound over the whole domain of its arguments") {
    for (const FamilyRow& row : family_rows()) {
        INFO(row.family);
        Bench bench;
        const DistributionPtr whole = with_unknowns(bench, row, all_unknown);
        Box box = whole_domain(*find_family(row.family), bench);
        if (row.family.ends_with("uniform") && !whole->is_discrete()) {
            box[0].hi = row.x / 2;  // Both ends at the datum would have no bound.
        }
        const bool is_extreme = row.family == "gev" || row.family == "generalized_pareto";
        if (is_extreme) {
            box[2] = {-1, 100};  // Below -1 the density has a pole, and its peak grows as xi^xi.
        }
        const Expr datum = bench.number(row.x);
        const Expr lo = bench.number(row.x - 0.001);
        const Expr hi = bench.number(row.x + 0.001);
        CHECK(enclose(whole->log_density(datum), box, Arithmetic::fast)[0].hi < 2000);
        if (row.family == "von_mises") {
            CHECK(check_truncation(whole, lo, hi));
        } else if (!is_extreme) {  // Their spikes may be narrower than any range.
            const Expr density = truncated(whole, lo, hi)->log_density(datum);
            CHECK(enclose(density, box, Arithmetic::fast)[0].hi < 2000);
        }
    }
}

TEST_CASE("bounds fall away where an unknown shape is far too large or small") {
    struct Far {
        FamilyRow row;
        Box box;
    };
    const Range huge{1e6, largest};
    const Range tiny{smallest, 1e-100};
    const std::vector<Far> cases{{{"gamma", {2, 2}, 1.5}, {huge, {1, 2}}},
                                 {{"gamma", {2, 2}, 1.5}, {tiny, {1, 2}}},
                                 {{"inv_gamma", {2, 2}, 1.5}, {huge, {1, 2}}},
                                 {{"weibull", {2, 2}, 1.5}, {huge, {0.5, 1}}},
                                 {{"weibull", {2, 2}, 1.5}, {huge, {2, 3}}},
                                 {{"neg_binomial_2", {2, 2}, 5}, {{1, 2}, tiny}},
                                 {{"beta_binomial", {9, 2, 2}, 5}, {{9, 9}, tiny, {1, 2}}},
                                 {{"von_mises", {2, 2}, 1.5}, {{0, 1}, huge}}};
    for (const Far& far : cases) {
        INFO(far.row.family);
        Bench bench;
        const Expr density =
            with_unknowns(bench, far.row, all_unknown)->log_density(bench.number(far.row.x));
        CHECK(enclose(density, far.box, Arithmetic::fast)[0].hi < -200);
    }
}

}  // namespace
}  // namespace modelc::testing
