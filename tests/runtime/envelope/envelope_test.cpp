#include <doctest/doctest.h>

#include <map>

#include "compiler/lower/compile.hpp"
#include "compiler/rewrite/problem.hpp"
#include "core/graph/evaluate.hpp"
#include "runtime/envelope/bounder.hpp"
#include "runtime/envelope/split_rule.hpp"
#include "runtime/envelope/subsampling.hpp"
#include "runtime/tape/instruction_set.hpp"
#include "tests/runtime/envelope/drawing.hpp"
#include "tests/support/fit.hpp"
#include "tests/support/random_models.hpp"

namespace modelc::testing {
namespace {

std::string kind_of(const Envelope& envelope) {
    const bool is_tilted = std::any_of(envelope.factors.begin(), envelope.factors.end(),
                                       [](const Factor& factor) { return factor.slope != 0; });
    if (envelope.square_count() > 0) {
        return std::string(is_tilted ? "tilted " : "") +
               (envelope.floor > 0 ? "Student t" : "Gaussian");
    }
    return std::string(is_tilted ? "tilt" : "constant") +
           (envelope.scale.exponent > 0 ? " with a scale" : "");
}

/// The lower end of what the envelope must cover at x, with a shared scale integrated out.
double least_log_density(const Block& block, const Envelope& envelope,
                         const std::vector<double>& x) {
    const Box point = as_box(x);
    const auto least = [&](Expr expression) {
        const Range range = enclose(expression, point, Arithmetic::fast)[0];
        return range.total ? range.lo : -infinity;
    };
    double total = least(block.rest);
    for (std::size_t j = 0; j < x.size(); ++j) {
        total += envelope.factors[j].shape == Factor::Shape::prior
                     ? 0
                     : least(block.axes[j].coordinate.log_density);
    }
    return block.scale ? total + envelope.scale.at(-2 * least(block.scale->fit)) : total;
}

const SimdBackend& any_backend(Random& random) {
    const std::vector<const SimdBackend*> available = available_backends();
    return *available[below(random, available.size())];
}

/// Half of the points come from the envelope, where it is tightest; the rest from anywhere.
void check_points(const Block& block, const Box& box, const Envelope& envelope, Random& random) {
    std::vector<double> x(box.size());
    EnvelopeDraws draws(block.axes, envelope, box, any_backend(random), random);
    for (int count = 0; count < 4; ++count) {
        if (count % 2 == 1 && std::isfinite(envelope.log_mass) && draws.next(x)) {
            CHECK(draws.log_density() == doctest::Approx(envelope.log_density(x)).epsilon(1e-6));
        } else {
            for (std::size_t j = 0; j < x.size(); ++j) {
                x[j] = random_inside(random, box[j], block.axes[j].coordinate.integer);
            }
        }
        const double density = least_log_density(block, envelope, x);
        const double bound =
            envelope.log_mass == -infinity ? log_nothing / 1e10 : envelope.log_density(x);
        CHECK_FALSE(std::isnan(envelope.log_mass));
        // An envelope of infinite mass is never drawn from, and claims nothing.
        if (envelope.log_mass < infinity) {
            CHECK_FALSE(std::isnan(bound));
        }
        CHECK_FALSE(density > (std::isfinite(bound) ? bound + 1e-13 * std::abs(bound) : bound));
    }
}

/// Calls check(block, tapes, random) on the blocks of random models, under every kind of bound.
template <class Check>
void for_random_blocks(std::uint64_t key, std::uint64_t count, bool keep_priors, Check check) {
    const std::vector<const SimdBackend*> available = available_backends();
    for (std::uint64_t seed = 0; seed < repeats(count) * effort(); ++seed) {
        Random random{key, seed};
        const std::string text = random_model(random);
        INFO("seed ", seed, "\n", text);
        const Options options{.bounds = seed % 8 == 0    ? Bounds::linear
                                        : seed % 16 == 1 ? Bounds::constant
                                                         : Bounds::automatic};
        const Problem problem = rewrite(
            compile_text(text), keep_priors ? Rewriting::keep_priors : Rewriting::everything);
        for (const Block& block : problem.blocks) {
            BlockTapes tapes(block, options, *available[seed % available.size()]);
            if (seed % 5 > 0) {  // As for a larger problem.
                tapes.frees_bounded_sides = tapes.seeks_floors =
                    tapes.bounds.has_varying_coefficients();
            }
            check(block, tapes, random);
        }
    }
}

/// Walks down from the whole domain as refinement does, mostly toward the mass.
template <class Visit>
void descend(const BlockTapes& tapes, Random& random, Visit visit) {
    const Block& block = tapes.block;
    Bounder bounder(tapes);
    Box box;
    std::vector<double> anchor;
    for (const BlockAxis& axis : block.axes) {
        box.push_back(axis.coordinate.domain);
        anchor.push_back(axis.centre);
    }
    for (int depth = 0; depth < 30; ++depth) {
        const Assessment found = bounder.assess(box, anchor);
        CAPTURE(depth);
        visit(box, found, bounder);
        const std::optional<Split> split = choose_split(block.axes, box, found.score);
        if (!split || found.envelope.log_mass == -infinity) {
            return;
        }
        anchor = found.anchor;
        const std::size_t j = split->coordinate;
        box[j] = part_of(block.axes[j], box[j], split->cut,
                         (anchor[j] > split->cut) == (below(random, 6) > 0));
    }
}

}  // namespace

TEST_CASE("no point of a random box of a random model is above its envelope") {
    std::map<std::string, std::size_t> kinds;
    for_random_blocks(
        6, 300, false, [&](const Block& block, const BlockTapes& tapes, Random& random) {
            descend(tapes, random, [&](const Box& box, const Assessment& found, Bounder&) {
                ++kinds[kind_of(found.envelope)];
                check_points(block, box, found.envelope, random);
            });
        });
    for (const char* kind : {"constant", "constant with a scale", "tilt", "tilt with a scale",
                             "Gaussian", "tilted Gaussian", "Student t", "tilted Student t"}) {
        INFO(std::string(kind));
        CHECK(kinds[kind] >= repeats(20));
    }
}

TEST_CASE("envelopes lie above rows that are concave in two predictors, or have a threshold") {
    constexpr std::array priors{"normal(0, 3)", "cauchy(0, 2)", "flat", "uniform(-4, 6)"};
    constexpr std::array likelihoods{
        "observe y ~ ordered_probit(a * x, [b, c])",
        "observe y ~ ordered_probit(a * exp(b * x), [0, c])",
        "factor (y == 2) * (a + b * x) + (y == 3) * c * x - log(1 + exp(a + b * x) + exp(c * x))",
        "factor (if y == 1 then a * x else b) - log_sum_exp(a * x, log_sum_exp(b, c * x^2))",
        "factor y * a * x - 3 * log_sum_exp(a * x, b * c)",
        "observe x ~ exp_mod_normal(a, exp(b), exp(c))",
        "observe x - a ~ weibull(1 + b^2, exp(c))",
        "observe x - a ~ gamma(1 + b^2, exp(c))"};
    std::size_t shaped = 0;
    for (std::uint64_t seed = 0; seed < repeats(160) * effort(); ++seed) {
        Random random{25, seed};
        const std::string text =
            data_line("x", 11, [&](std::size_t) { return std::round(4 * random.normal()) / 2; }) +
            data_line("y", 11, [](std::size_t row) { return 1 + row % 3; }) +
            fmt::format("param a ~ {0} param b ~ {0} param c ~ {0}\n{1}", one_of(random, priors),
                        likelihoods[seed % likelihoods.size()]);
        INFO("seed ", seed, "\n", text);
        const Problem problem = rewrite(compile_text(text), Rewriting::everything);
        const BlockTapes tapes(problem.blocks.at(0), {}, any_backend(random));
        descend(tapes, random, [&](const Box& box, const Assessment& found, Bounder&) {
            shaped += found.is_doubtful ? 0 : 1;
            check_points(tapes.block, box, found.envelope, random);
        });
    }
    CHECK(shaped > repeats(1000));
}

TEST_CASE("envelopes lie above a rational curve whose denominator takes either sign") {
    const std::vector<const SimdBackend*> available = available_backends();
    int shaped = 0;
    for (std::uint64_t seed = 0; seed < 30 * effort(); ++seed) {
        Random random{24, seed};
        const std::string text =
            data_line("x", 9, [&](std::size_t) { return 3 * random.normal(); }) +
            data_line("y", 9, [&](std::size_t) { return random.normal(); }) +
            "param a ~ normal(0, 3) param b ~ uniform(-3, 1) param c ~ normal(-1, 1)\n"
            "param s ~ log_uniform(0.1, 9) observe y ~ normal((a + x) / (b + c * x), " +
            (seed % 2 == 0 ? "s)" : "0.3)");
        INFO("seed ", seed, "\n", text);
        const Problem problem = rewrite(compile_text(text), Rewriting::everything);
        const Block& block = problem.blocks.at(0);
        const BlockTapes tapes(block, {}, *available[seed % available.size()]);
        CHECK(tapes.bounds.has_denominators());
        descend(tapes, random, [&](const Box& box, const Assessment& found, Bounder&) {
            shaped += found.envelope.factors[0].shape != Factor::Shape::prior ? 1 : 0;
            check_points(block, box, found.envelope, random);
        });
    }
    CHECK(shaped > 300);
}

TEST_CASE("a subsampled block's saturated envelopes lie above the true block") {
    const Problem problem = rewrite(
        compile_text("let x = (1:600) / 600 let y = 20 * x / (0.1 + x) + sin(7 * (1:600))\n"
                     "param top ~ normal(20, 20) param half ~ lognormal(-2, 2)\n"
                     "param s ~ half_cauchy(1) observe y ~ normal(top * x / (half + x), s)"),
        Rewriting::everything);
    const Block& block = problem.blocks.at(0);
    const Block thin = subsampled(block).value_or(block);
    const std::vector point{15.0, 0.3};
    const double share = evaluate(thin.scale.value_or(SharedScale{}).fit, point)[0] /
                         evaluate(block.scale.value_or(SharedScale{}).fit, point)[0];
    CHECK(share != 1);
    CHECK(share == doctest::Approx(1).epsilon(0.1));
    const BlockTapes tapes(thin, {}, chosen_backend());
    int saturated = 0;
    for (std::uint64_t seed = 0; seed < 4 * effort(); ++seed) {
        Random random{23, seed};
        descend(tapes, random, [&](const Box& box, const Assessment& found, Bounder&) {
            if (found.envelope.scale.is_saturated) {
                check_points(block, box, found.envelope, random);
                ++saturated;
            }
        });
    }
    CHECK(saturated > 8);
}

TEST_CASE("M(B) is above o(x) on random boxes") {
    for_random_blocks(7, 80, true, [](const Block& block, const BlockTapes& tapes, Random& random) {
        descend(tapes, random, [&](const Box& box, const Assessment& found, Bounder& bounder) {
            const double bound = bounder.constant_bound(box, found.anchor);
            CHECK_FALSE(std::isnan(bound));
            const Range at_best = enclose(block.rest, as_box(found.anchor), Arithmetic::fast)[0];
            CHECK_FALSE((at_best.total && at_best.lo > std::max(bound, log_nothing)));
        });
    });
}

TEST_CASE("an envelope's draws and its mass agree with its density") {
    std::size_t compared = 0;
    for_random_blocks(
        8, 120, false, [&](const Block& block, const BlockTapes& tapes, Random& random) {
            descend(tapes, random, [&](const Box& box, const Assessment& found, Bounder&) {
                const Envelope& envelope = found.envelope;
                const auto is_shaped = [](const Factor& factor) {
                    return factor.shape != Factor::Shape::prior;
                };
                if (!std::isfinite(envelope.log_mass) ||
                    !std::all_of(box.begin(), box.end(), is_bounded) ||
                    !std::all_of(envelope.factors.begin(), envelope.factors.end(), is_shaped) ||
                    below(random, 3) > 0) {
                    return;
                }
                // The share of draws in the lower corner of the box, against the integral of the
                // density.
                constexpr int points = 3000;
                std::vector<double> x(box.size());
                EnvelopeDraws draws(block.axes, envelope, box, any_backend(random), random);
                double drawn = 0;
                double integral = 0;
                double squares = 0;
                for (int count = 0; count < points; ++count) {
                    drawn +=
                        draws.next(x) && !x.empty() && x[0] < std::lerp(box[0].lo, box[0].hi, 0.5)
                            ? 1
                            : 0;
                    double volume = x.empty() ? 0 : 0.5;
                    for (std::size_t j = 0; j < x.size(); ++j) {
                        x[j] =
                            std::lerp(box[j].lo, box[j].hi, random.uniform() * (j == 0 ? 0.5 : 1));
                        volume *= box[j].hi - box[j].lo;
                    }
                    const double share =
                        volume * std::exp(envelope.log_density(x) - envelope.log_mass);
                    integral += share;
                    squares += share * share;
                }
                if (integral * integral > 200 * squares) {
                    CHECK(std::abs(drawn - integral) < 5 * std::sqrt(drawn + squares + 1));
                    ++compared;
                }
            });
        });
    CHECK(compared > repeats(50));
}

TEST_CASE(
    "an inherited tilt keeps its mass and its draws on a part far narrower than its origin is "
    "distant") {
    const BlockAxis axis{};
    const Envelope envelope{.log_mass = std::log(1 - std::exp(-1.0)),
                            .level = -0.5,
                            .factors = {{0.5, -1, Factor::Shape::exponential}}};
    const Range part{0, 1e-40};
    CHECK(envelope.log_mass_within(axis, 0, {0, 1}, part) ==
          doctest::Approx(std::log(1e-40)).epsilon(1e-12));
    Random random{11};
    EnvelopeDraws source({&axis, 1}, envelope, {&part, 1}, chosen_backend(), random);
    std::vector<double> draws(2000);
    for (double& x : draws) {
        source.next({&x, 1});
    }
    CHECK(fit::ks(draws, [](double x) { return x / 1e-40; }) > fit::threshold);
}

TEST_CASE("the scale table lies above the scale's density, for any prior") {
    for (const char* prior : {"half_cauchy(3)", "gamma(0.001, 0.001)", "normal(5, 1) in [0, inf]",
                              "log_uniform(0.01, 50)", "flat in [0, inf]", "lognormal(2, 3)",
                              "mixture([0.5, 0.5], lognormal(-3, 0.1), lognormal(3, 0.1))"}) {
        for (const char* spelling : {"s", "1 / sqrt(s)", "sqrt(s) * (1:12)", "exp(s / 2)"}) {
            INFO(std::string(prior), " as ", std::string(spelling));
            const Problem problem = rewrite(
                compile_text(fmt::format(
                    "param m ~ normal(0, 1) param s ~ {} observe sqrt(1:12) ~ normal(m, {})", prior,
                    spelling)),
                Rewriting::everything);
            const std::optional<SharedScale>& scale = problem.blocks.at(0).scale;
            REQUIRE(scale.has_value());
            if (!scale) {
                continue;
            }
            const ScaleTable table(*scale, chosen_backend(), Arithmetic::fast);
            const Expr density =
                scale_log_density(*scale, problem.graph->parameter(0, {-largest, largest}, false));
            Random random{9};
            for (int count = 0; count < 300; ++count) {
                const ScaleBound bound = table.near(std::exp(8 * random.normal()), 0.25);
                const double offset =
                    bound.log_factor - bound.log_gamma - bound.exponent * std::log(2.0);
                CHECK(std::isfinite(offset + bound.exponent));
                const double t = random.normal() * std::exp(2 * random.normal());
                CHECK_FALSE(evaluate(density, {&t, 1})[0] >
                            offset + bound.exponent * t + 1e-12 * std::abs(bound.log_gamma));
            }
        }
    }
}

}  // namespace modelc::testing
