#include "runtime/peel/tails.hpp"

#include <doctest/doctest.h>

#include "tests/runtime/peel/envelope_check.hpp"

namespace modelc::testing {
namespace {

/// One or two coefficients, and rows that nearly agree, so that the bounds have little to spare.
std::string agreeing_rows(Random& random) {
    constexpr std::array likelihoods{
        "observe y ~ cauchy(mu, 1)",
        "observe y ~ double_exponential(mu, 1)",
        "observe y ~ mixture([1, 1], normal(mu, 1), normal(0, 30))",
        "observe z ~ bernoulli_logit(mu)",
        "observe z ~ bernoulli(0.01 + 0.98 * inv_logit(mu))",
        "observe z ~ bernoulli(1 - exp(-exp(mu)))",
        "factor 0.05 * abs(y - mu)",
        "factor z * mu - exp(mu)",
        "factor 0.9 * abs(y - mu) * z - abs(y - mu) * (1 - z) + 0.05 * mu"};
    const std::size_t rows = 10 + below(random, 30);
    std::string text =
        data_line("x", rows, [&](std::size_t) { return 1 + 0.05 * random.normal(); });
    text += data_line("y", rows, [&](std::size_t) { return 0.1 * random.normal(); });
    text += data_line("z", rows, [](std::size_t row) { return row % 2; });
    text += below(random, 3) == 0
                ? "param a ~ normal(0, 9) param b ~ normal(0, 9) let mu = a * y + b * x\n"
                : "param b ~ normal(0, 9) let mu = b * x\n";
    return text + one_of(random, likelihoods);
}

/// The constant, the cone, the plateau and the slope, each about a point near the mode.
std::array<std::optional<Layer>, 4> first_layers(const Regression& regression, const Anchor& anchor,
                                                 std::span<const double> widths, Random& random) {
    const Expansion expansion(regression, anchor.coefficients);
    SlabRows rows(regression, Arithmetic::fast, [] {});
    rows.set_slab({});
    rows.tabulate(SlabRows::Resolution::whole_line, expansion.predictors, widths,
                  regression.supports);
    const auto of_laws = [](std::optional<BoundBeyond> found) {
        return found ? std::optional(layer_of_laws(found->bound, found->radius, {}, 0))
                     : std::nullopt;
    };
    const double reach = 10 * std::exp(3 * random.uniform());
    const double drop = 10 * random.exponential();
    const auto cone = bound_by_cone(regression, rows, expansion, widths, random.exponential());
    return {of_laws(bound_by_constant(regression, rows, expansion)),
            cone ? shell_of(*cone, {}, cone->level - drop) : std::nullopt,
            of_laws(bound_by_plateau(regression, rows, expansion, widths, reach, drop)),
            of_laws(bound_by_slope(regression, rows, expansion, widths, reach, drop))};
}

}  // namespace

TEST_CASE("each bound on the tails holds from its radius outward") {
    std::array<int, 4> found{};
    for (std::uint64_t seed = 0; seed < repeats(200) * effort(); ++seed) {
        Random random{84, seed};
        const std::string text = agreeing_rows(random);
        INFO("seed ", seed, "\n", text);
        const RegressionBlock own(text, Rewriting::keep_priors);
        const Regression& regression = own.regression.value();
        AnchorSearch search(regression, [] {});
        PeeledSlab peeled{{}, search.improve(search.first_guess(), {}, -infinity)};
        const auto layers =
            first_layers(regression, peeled.anchor, search.widths(peeled.anchor), random);
        for (std::size_t k = 0; k < layers.size(); ++k) {
            if (!layers[k]) {
                continue;
            }
            INFO("bound ", k);
            // The constant covers the inside.
            peeled.envelope.layers = {*layers[k], layers[0].value()};
            EnvelopeCheck check(own.block, regression, peeled, random);
            for (int count = 0; count < 4; ++count) {
                check.at_far_point();
                if (layers[k]->radius > 0) {
                    check.at_radius(*layers[k]);
                }
            }
            ++found[k];
        }
    }
    CHECK(*std::min_element(found.begin(), found.end()) > 10);
}

}  // namespace modelc::testing
