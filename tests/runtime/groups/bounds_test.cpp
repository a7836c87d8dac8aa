#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "compiler/lower/compile.hpp"
#include "compiler/rewrite/problem.hpp"
#include "core/graph/evaluate.hpp"
#include "modelc/error.hpp"
#include "runtime/groups/marginal_floor.hpp"
#include "runtime/sampler/hierarchy_boxes.hpp"
#include "runtime/tape/instruction_set.hpp"
#include "tests/support/effort.hpp"

namespace modelc::testing {
namespace {

const std::string layout =
    "let g = [1, 1, 1, 2, 2, 2, 2, 3, 4, 4, 4, 4] let h = [1, 2, 3, 1, 2, 3, 3, 2, 1, 1, 2, 3]\n"
    "let x = [0, 1, 2, 0, 1, 1, 3, 2, 0, 0, 0, 0] let y = 3 * g + x * h + sin(1:12)\n"
    "let k = [0, 0, 0, 1, 4, 2, 9, 3, 0, 1, 5, 2]\n"
    "param m ~ normal(1, 10) param t ~ half_cauchy(1)\n";

constexpr std::array hierarchies{
    "param s ~ half_cauchy(1) param a[4] ~ normal(m, t) observe y ~ normal(a[g], s)",
    "param w ~ gamma(1, 1) param u ~ lognormal(0, 2) param a[4] ~ normal(m, t)\n"
    "param c[3] ~ normal(0, u) param b ~ flat observe y ~ normal(a[g] + c[h] + b * x, 1 / sqrt(w))",
    "param s[2] ~ half_cauchy(1) param b ~ lognormal(0, 1) param a[4] ~ normal(m, t)\n"
    "observe y ~ normal(a[g] + log(b) * x, s[1 + (h > 1)] * (1 + x))",
    "param s ~ half_cauchy(1) param u ~ half_cauchy(1) param r ~ uniform(-1, 1)\n"
    "param a[4] ~ normal(m, t) param b[4] ~ normal(r * u / t * (a - m), u * sqrt(1 - r^2))\n"
    "observe y ~ normal(a[g] + b[g] * x, s)",
    "param b ~ cauchy(0, 2) param a[4] ~ normal(m, t) observe k ~ binomial_logit(9, a[g] + b * x)",
    "param b ~ flat param z[4] ~ normal(0, 1) observe k ~ poisson(exp(m + t * z[g] + b * x))",
    "param a[4] ~ normal(m, t) observe (k > 1) ~ bernoulli(inv_logit(a[g] + x))",
    "param a[4] ~ student_t(3, m, t) observe k ~ poisson_log(a[g] + x)",
    "param base[4] ~ normal(0, 5) param d[4] ~ normal(m, t)\n"
    "observe k[1:4] ~ binomial_logit(9, base) observe k[5:8] ~ binomial_logit(9, base + d)",
    "param b ~ normal(0, 2) param w[12] ~ normal(x + 5, 0.5) observe k ~ poisson_log(m + b * w)",
    "param b ~ normal(0, 2) param c ~ flat param w[12] ~ normal(0, 3) observe x ~ normal(w, h / "
    "4)\n"
    "observe k ~ binomial_logit(9, c + b * w)",
    "param b ~ normal(0, 2) param c ~ half_cauchy(2) param w[12] ~ normal(x, 0.5)\n"
    "observe y ~ normal(c + b * w, t)",
};

/// The first block of a model, which must be a hierarchy.
struct Bounded {
    explicit Bounded(const std::string& text)
        : problem(rewrite(compile_text(layout + text), Rewriting::everything)),
          block(problem.blocks.at(0)) {
        REQUIRE(block.hierarchy != nullptr);
        model = make_effect_model({block, chosen_backend(), [] {}, [](std::size_t) {}});
        sampler = model->sampler([] {});
    }

    Problem problem;
    const Block& block;
    std::unique_ptr<EffectModel> model;
    std::unique_ptr<EffectSampler> sampler;
};

/// Mostly the heavier half, so that boxes of every size are met, near the mass and far from it.
HierarchyBox random_half(const HierarchyBoxes& boxes, EffectSampler& sampler,
                         const HierarchyBox& box, Random& random) {
    HierarchyBox lower = boxes.part_of(sampler, box, false);
    HierarchyBox upper = boxes.part_of(sampler, box, true);
    return (lower.log_mass > upper.log_mass) == (random.uniform() < 0.8) ? lower : upper;
}

/// The bound at these factors times the share of proposals that are kept, raised by five of its
/// standard errors. The last draw is left in the point.
double log_marginal_by_trial(EffectSampler& sampler, std::span<const double> factors,
                             Random& random, std::span<double> point) {
    constexpr std::size_t wanted = 200;
    std::vector<Range> ranges;
    ranges.reserve(factors.size());
    for (const double x : factors) {
        ranges.push_back({x, x});
    }
    const std::unique_ptr<MarginalBound> bound = sampler.bound(ranges, nullptr);
    std::size_t trials = 0;
    for (std::size_t kept = 0; kept < wanted; ++trials) {
        const Verdict verdict =
            sampler.propose(*bound, factors, -random.exponential(), random, point);
        kept += verdict.outcome == Verdict::Outcome::kept ? 1 : 0;
    }
    const double share = wanted / static_cast<double>(trials);
    return bound->log_level + std::log(share) + 5 * std::sqrt((1 - share) / wanted);
}

}  // namespace

TEST_CASE("bounds enclose the marginal, which with the conditional gives the written density") {
    for (const char* text : hierarchies) {
        INFO(std::string(text));
        const Bounded own(text);
        const HierarchyBoxes boxes(own.block, own.model->pinned);
        std::vector<double> point(own.block.width());
        std::size_t checked = 0;
        for (std::uint64_t seed = 0; seed < 12 * effort(); ++seed) {
            Random random{63, seed};
            HierarchyBox box = boxes.whole(*own.sampler);
            for (std::size_t depth = 0; box.split && depth < 9 * boxes.dimension(); ++depth) {
                box = random_half(boxes, *own.sampler, box, random);
                for (int count = 0; count < 4 && box.bound && !box.is_urgent; ++count) {
                    // This throws if the marginal is above the bound.
                    const Verdict verdict =
                        boxes.propose(*own.sampler, box, -infinity, random, point);
                    if (verdict.outcome == Verdict::Outcome::kept && verdict.log_rows > -1e4) {
                        boxes.check_as_written(point, verdict.log_rows);
                        ++checked;
                    }
                }
            }
        }
        CHECK(checked > 20);
    }
}

TEST_CASE("floors are below the marginal throughout their ranges") {
    for (const char* text : hierarchies) {
        INFO(std::string(text));
        const Bounded own(text);
        const Hierarchy& hierarchy = *own.block.hierarchy;
        if (!own.model->pinned.empty()) {
            continue;
        }
        const auto* const groups = std::get_if<GroupedRows>(&hierarchy.rows);
        const EffectSetting setting{own.block, chosen_backend(), [] {}, [](std::size_t) {}};
        std::vector<double> point(own.block.width());
        std::size_t close = 0;
        for (std::uint64_t seed = 0; seed < 3 * effort(); ++seed) {
            Random random{67, seed};
            std::vector<double> centre(hierarchy.hyperparameters.size());
            std::generate(centre.begin(), centre.end(),
                          [&] { return 0.3 + 0.6 * random.uniform(); });
            const std::vector<double> anchor = evaluate(hierarchy.factors, centre);
            log_marginal_by_trial(*own.sampler, anchor, random, point);
            const MarginalFloor floor =
                groups == nullptr
                    ? normal_floor(setting, std::get<NormalRows>(hierarchy.rows), {point, anchor})
                    : (groups->law ? stepped_floor : concave_floor)(setting, *groups,
                                                                    {point, anchor});
            REQUIRE(floor);
            for (const double reach : {0.0, 0.01, 0.05, 0.25}) {
                Box sides;
                std::vector<double> corner;
                for (const double x : centre) {
                    sides.push_back({x * (1 - reach), std::min(x * (1 + reach), 0.99)});
                    corner.push_back(random.uniform() < 0.5 ? sides.back().lo : sides.back().hi);
                }
                const double truth = log_marginal_by_trial(
                    *own.sampler, evaluate(hierarchy.factors, corner), random, point);
                const double least = floor(enclose(hierarchy.factors, sides, Arithmetic::fast));
                CHECK_FALSE(least > truth);
                close += least > truth - 5 ? 1 : 0;
            }
        }
        CHECK(close >= 2);
    }
}

TEST_CASE("a low bound and a wrong marginal are stopped") {
    const Bounded own(hierarchies[0]);
    const HierarchyBoxes boxes(own.block, {});
    std::vector<double> point(own.block.width());
    Random random{64};
    const std::vector<Range> factors(own.block.hierarchy->factors.size(), {1, 1});
    const std::shared_ptr<MarginalBound> bound = own.sampler->bound(factors, nullptr);
    HierarchyBox box;
    box.sides = {{1, 1 + 1e-9}, {1, 1 + 1e-9}};
    box.bound = bound;
    box.log_rest = 100;
    bound->log_level += 0.01;
    const Verdict verdict = boxes.propose(*own.sampler, box, -infinity, random, point);
    REQUIRE(verdict.outcome == Verdict::Outcome::kept);
    CHECK_NOTHROW(boxes.check_as_written(point, verdict.log_rows));
    CHECK_THROWS_AS(boxes.check_as_written(point, verdict.log_rows + 0.01), BoundError);
    bound->log_level -= 0.02;
    CHECK_THROWS_AS(boxes.propose(*own.sampler, box, -infinity, random, point), BoundError);
}

TEST_CASE("what is not linear, normal or concave is no hierarchy") {
    for (const char* text : {
             "param a[4] ~ normal(m, t) observe y ~ normal(a[g]^2, 1)",
             "param a[4] ~ normal(m, t) observe y ~ student_t(4, a[g], 1)",
             "param a[4] ~ normal(m, t) observe y ~ normal(a[g], 1) require a[2] > a[1]",
             ("param a[4] ~ normal(m, t) param c[3] ~ normal(0, t) "
              "observe k ~ poisson_log(a[g] + c[h])"),
             "param a[4] ~ normal(m, t) factor exp(-a)",
         }) {
        INFO(std::string(text));
        for (const Block& block :
             rewrite(compile_text(layout + text), Rewriting::everything).blocks) {
            CHECK(block.hierarchy == nullptr);
        }
    }
}

}  // namespace modelc::testing
