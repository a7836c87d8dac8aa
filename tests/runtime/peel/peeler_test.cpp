#include "runtime/peel/peeler.hpp"

#include <doctest/doctest.h>

#include <map>

#include "core/graph/evaluate.hpp"
#include "runtime/tape/proposal_job.hpp"
#include "tests/runtime/peel/regressions.hpp"

namespace modelc::testing {
namespace {

std::string kind_of(const Layer& layer) {
    if (layer.follows_laws()) {
        return layer.radius > 0 ? "plateau" : "constant";
    }
    if (layer.bound.fall == RadialBound::Fall::cone) {
        return "cone";
    }
    return layer.radius > 0 ? "shell" : "core";
}

/// Compares one slab's envelope with the density of the block that the regression was found in.
class EnvelopeCheck {
public:
    EnvelopeCheck(const Block& block, const Regression& regression, const PeeledSlab& peeled,
                  Random& random)
        : block_(block),
          regression_(regression),
          envelope_(peeled.envelope),
          anchor_(peeled.anchor),
          random_(random) {}

    /// Whether the proposal was the layer's own.
    bool at_proposal(std::size_t layer) {
        const std::size_t dimension = block_.axes.size();
        std::vector<double> proposal(2 * dimension + proposal_field::count);
        std::vector<double> scratch;
        if (!envelope_.propose(regression_, block_, layer, random_, proposal, scratch)) {
            return false;
        }
        INFO("a proposal of layer ", layer, ", a ", kind_of(envelope_.layers[layer]));
        const double height = -proposal[2 * dimension + proposal_field::offset];
        proposal.resize(dimension);
        check_below(proposal, envelope_.layers[layer].follows_laws(), height);
        return true;
    }

    /// At any distance from the anchor, in any direction.
    void at_far_point() {
        std::vector<double> b(anchor_.coefficients.size());
        const double distance = std::exp(below(random_, 4) == 0 ? 30 * random_.uniform()
                                                                : 2 * random_.exponential() - 1);
        std::generate(b.begin(), b.end(), [&] { return distance * random_.normal(); });
        if (anchor_.metric && below(random_, 4) != 0) {
            anchor_.metric->colour(b);
        }
        std::vector<double> x(block_.axes.size());
        for (std::size_t j = 0; j < b.size(); ++j) {
            const LinkedAxis& axis = regression_.coefficients[j];
            b[j] = std::clamp(b[j] + anchor_.coefficients[j], axis.domain.lo, axis.domain.hi);
            place(axis, b[j], x);
        }
        std::vector<double> steps(b.size());
        const auto layer = std::find_if(
            envelope_.layers.begin(), envelope_.layers.end(),
            [&](const Layer& own) { return own.radius == 0 || !own.encloses(b, steps); });
        const bool is_covered = layer != envelope_.layers.end();
        double height = is_covered ? radial_height(*layer, b, steps) : -infinity;
        for (std::size_t k = 0; k < regression_.shapes.size(); ++k) {
            const double t = random_inside(random_, envelope_.slab.sides[k]);
            place(regression_.shapes[k], t, x);
            height += is_covered ? layer->bound.tilt[k] * (t - envelope_.slab.centre[k]) : 0;
            height -= regression_.shapes[k].log_jacobian(t);
        }
        INFO("a far point, in ", (is_covered ? kind_of(*layer) : "no layer"));
        check_below(x, is_covered && layer->follows_laws(), height);
    }

private:
    void place(const LinkedAxis& axis, double t, std::vector<double>& x) const {
        const Range domain = block_.axes[axis.index].coordinate.domain;
        x[axis.index] = std::clamp(axis.unlinked(t), domain.lo, domain.hi);
    }

    /// `steps` are from the layer's centre, if it has a radius.
    double radial_height(const Layer& layer, const std::vector<double>& b,
                         std::vector<double>& steps) const {
        double height = layer.bound.level;
        if (layer.follows_laws()) {
            return height;
        }
        for (std::size_t j = 0; j < b.size(); ++j) {
            steps[j] = b[j] - layer.bound.centre[j];
            height -= regression_.coefficients[j].log_jacobian(b[j]);
        }
        const double squared = layer.bound.metric.squared_norm(steps);
        return height - (layer.radius == 0
                             ? 0.5 * squared
                             : layer.exponent * std::log(std::sqrt(squared) / layer.radius));
    }

    /// A linked coordinate is rounded on its way back, so the point stands for its neighbours too.
    void check_below(const std::vector<double>& x, bool follows_laws, double height) const {
        Box box;
        std::string spelled;
        for (std::size_t j = 0; j < x.size(); ++j) {
            const Range domain = block_.axes[j].coordinate.domain;
            box.push_back({std::max(std::nextafter(x[j], -infinity), domain.lo),
                           std::min(std::nextafter(x[j], infinity), domain.hi)});
            spelled += fmt::format("{} = {} ", block_.axes[j].coordinate.name, x[j]);
        }
        const auto least = [&](Expr expression) {
            const Range range = enclose(expression, box, Arithmetic::fast)[0];
            return range.total ? range.lo : -infinity;
        };
        double density = least(block_.rest);
        for (const LinkedAxis& axis : regression_.shapes) {
            density += least(block_.axes[axis.index].coordinate.log_density);
        }
        for (const LinkedAxis& axis : regression_.coefficients) {
            density += follows_laws ? 0 : least(block_.axes[axis.index].coordinate.log_density);
        }
        INFO(spelled, "has density ", density, " under ", height);
        CHECK((density < -1e290 || density <= height + 1e-12 * std::abs(density)));
    }

    const Block& block_;
    const Regression& regression_;
    const SlabEnvelope& envelope_;
    const Anchor& anchor_;
    Random& random_;
};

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
        check_slabs(own.block, own.regression.value(), random, counts);
    }
    CHECK(counts["core"] > 0);
}

}  // namespace modelc::testing
