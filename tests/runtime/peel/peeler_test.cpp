#include "runtime/peel/peeler.hpp"

#include <doctest/doctest.h>

#include <map>

#include "tests/runtime/peel/envelope_check.hpp"

namespace modelc::testing {
namespace {

/// From a sliver to the whole domain, and mostly where the mass is.
Slab random_slab(const Regression& regression, Random& random) {
    Slab slab;
    for (const LinkedAxis& axis : regression.shapes) {
        const double distance = axis.spread * (below(random, 6) == 0 ? 15 : 0.7) * random.normal();
        const double centre = std::clamp(axis.centre + distance, axis.domain.lo, axis.domain.hi);
        const auto reach = [&] {
            return below(random, 16) == 0 ? infinity
                                          : axis.spread * std::exp(2 * random.normal() - 3);
        };
        slab.sides.push_back({std::max(centre - reach(), axis.domain.lo),
                              std::min(centre + reach(), axis.domain.hi)});
        slab.centre.push_back(centre);
    }
    return slab;
}

/// Counts the proposals that were checked, by the kind of their layer.
void check_slabs(const Block& block, const Regression& regression, Random& random,
                 std::map<std::string, int>& counts) {
    Peeler peeler(regression, block, Arithmetic::fast, [] {});
    Anchor anchor = peeler.first_anchor();
    double log_evidence = -infinity;
    for (int count = 0; count < (regression.shapes.empty() ? 2 : 5); ++count) {
        const PeeledSlab peeled =
            peeler.peel(random_slab(regression, random), anchor, log_evidence);
        anchor = peeled.anchor;
        log_evidence = std::max(log_evidence, peeled.log_evidence + 3 * random.exponential());
        REQUIRE_FALSE(std::isnan(peeled.envelope.log_mass));
        // An envelope of infinite mass is never drawn from, and claims nothing.
        if (peeled.envelope.log_mass == infinity) {
            continue;
        }
        EnvelopeCheck check(block, regression, peeled, random);
        double total_share = 0;
        for (std::size_t k = 0; k < peeled.envelope.layers.size(); ++k) {
            const Layer& layer = peeled.envelope.layers[k];
            total_share += std::exp(layer.log_mass - peeled.envelope.log_mass);
            for (int draw = 0; draw < (layer.radius == 0 ? 12 : 4); ++draw) {
                counts[kind_of(layer)] += check.at_proposal(k) ? 1 : 0;
            }
            if (layer.radius > 0) {
                check.at_radius(layer);
            }
        }
        CHECK((std::abs(peeled.envelope.log_mass) > 1e6 || std::abs(total_share - 1) < 1e-6));
        for (int point = 0; point < 16; ++point) {
            check.at_far_point();
        }
    }
}

}  // namespace

TEST_CASE("every layer lies above the density, and the layers leave no gap") {
    std::map<std::string, int> counts;
    for (std::uint64_t seed = 0; seed < repeats(300) * effort(); ++seed) {
        Random random{78, seed};
        const std::string text = seed % 8 == 7 ? random_model(random) : random_regression(random);
        INFO("seed ", seed, "\n", text);
        const RegressionBlock own(text,
                                  seed % 3 == 0 ? Rewriting::keep_axes : Rewriting::everything);
        if (own.regression) {
            check_slabs(own.block, *own.regression, random, counts);
        }
    }
    for (const std::string kind : {"constant", "plateau", "cone", "shell", "core"}) {
        INFO(kind);
        CHECK(counts[kind] > 40);
    }
}

TEST_CASE("a cap that fails where a rate is negative does not lower the bound where it is not") {
    // Under the last prior the rate is known to be positive, and no condition is left in the model.
    constexpr std::array priors{"normal(0, 3)", "cauchy(0, 1)", "half_normal(0.3)"};
    std::map<std::string, int> counts;
    for (std::uint64_t seed = 0; seed < 36 * effort(); ++seed) {
        Random random{83, seed};
        const std::string text = fmt::format(
            "data x = [1, 2, 3, 4, 5, 6] data count = [0, 2, 0, 1, 0, 0]\n"
            "param a ~ {0} param b ~ {0} param c ~ lognormal(0, 1)\n"
            "observe count ~ poisson(a + b * x {1} x^c)",
            priors[seed % priors.size()], seed % 2 == 0 ? "-" : "+");
        INFO("seed ", seed, "\n", text);
        const RegressionBlock own(text, Rewriting::everything);
        CHECK_FALSE(own.regression.value().has_density_everywhere);
        check_slabs(own.block, own.regression.value(), random, counts);
    }
    CHECK(counts["core"] > 0);
}

TEST_CASE("rates for groups join the predictor in their logs") {
    const RegressionBlock own(
        "param r[2] ~ gamma(0.001, 0.001) param b ~ normal(0, 10) param c ~ normal(0, 10)\n"
        "observe [2, 0, 5, 3, 9] ~ poisson(r[[1, 1, 2, 2, 2]] * exp(b * [1, 2, 3, 4, 5] + "
        "c * [1, 0, 1, 0, 1]))",
        Rewriting::keep_axes);
    CHECK(own.regression.value().coefficients.size() == 4);
}

TEST_CASE("a constant layer's mass is its height times that of the laws") {
    const RegressionBlock own(
        "param a ~ flat in [-4, 4] param b ~ flat in [0, 3] param c ~ cauchy(0, 1)\n"
        "observe [0, 1, 1, 0] ~ bernoulli_logit(a + b * [1, 2, 3, 4] + c * [1, 0, 1, 0])",
        Rewriting::keep_priors);
    Peeler peeler(own.regression.value(), own.block, Arithmetic::fast, [] {});
    const SlabEnvelope envelope = peeler.peel({}, peeler.first_anchor(), 30).envelope;
    REQUIRE(kind_of(envelope.layers.at(0)) == "constant");
    CHECK(envelope.log_mass == doctest::Approx(envelope.layers[0].bound.level + std::log(8 * 3)));
}

}  // namespace modelc::testing
