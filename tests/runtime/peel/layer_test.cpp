#include "runtime/peel/layer.hpp"

#include <doctest/doctest.h>

#include <numbers>

#include "runtime/peel/slab_envelope.hpp"
#include "runtime/tape/proposal_job.hpp"
#include "tests/runtime/peel/regressions.hpp"
#include "tests/support/fit.hpp"

namespace modelc::testing {
namespace {

using Fall = RadialBound::Fall;

/// Its metric is |b|^2 = size^2 (b_1^2 + (b_1 + b_2)^2 + (b_2 + b_3)^2 + ...), of volume size^-d.
RadialBound chained_bound(Fall fall, std::vector<double> centre, double size,
                          std::vector<double> tilt) {
    const std::size_t d = centre.size();
    std::vector<std::vector<double>> columns(d, std::vector<double>(d));
    for (std::size_t j = 0; j < d; ++j) {
        columns[j][j] = size;
        columns[j][std::min(j + 1, d - 1)] = size;
    }
    return {fall,
            1.5,
            0.7,
            std::move(tilt),
            std::move(centre),
            Design(columns).metric(std::vector<double>(d, 1)).value()};
}

/// The radius and one coordinate of the direction, of draws from a chained bound about 1.
struct RadialDraws {
    RadialDraws(const Layer& layer, double size, Random& random) {
        std::vector<double> b(layer.bound.centre.size());
        for (int count = 0; count < 3000; ++count) {
            const double height = layer.draw(random, b);
            double squared = 0;
            double z = 0;
            for (std::size_t j = 0; j < b.size(); ++j) {
                z = size * (b[j] - 1 + (j == 0 ? 0 : b[j - 1] - 1));
                squared += z * z;
            }
            const double r = radii.emplace_back(std::sqrt(squared));
            cosines.push_back(z / r);
            const double fall =
                layer.radius == 0 ? squared / 2 : layer.exponent * std::log(r / layer.radius);
            height_error = std::max(height_error, std::abs(layer.bound.level - fall - height));
        }
    }

    std::vector<double> radii;
    std::vector<double> cosines;
    double height_error = 0;
};

/// Sums 1 / (density of proposing) in each of a grid of cells, which estimates the cell's volume.
class CellVolumes {
public:
    explicit CellVolumes(std::vector<std::vector<double>> edges) : edges_(std::move(edges)) {}

    void add(std::span<const double> x, double weight) {
        std::size_t cell = 0;
        double volume = 1;
        for (std::size_t j = 0; j < edges_.size(); ++j) {
            const auto after = std::upper_bound(edges_[j].begin(), edges_[j].end(), x[j]);
            if (after == edges_[j].begin() || after == edges_[j].end()) {
                return;
            }
            cell = cell * (edges_[j].size() - 1) +
                   static_cast<std::size_t>(after - 1 - edges_[j].begin());
            volume *= *after - *(after - 1);
        }
        shares_.resize(std::max(shares_.size(), cell + 1));
        variances_.resize(shares_.size());
        shares_[cell] += weight / volume;
        variances_[cell] += weight * weight / (volume * volume);
    }

    void check(std::size_t cells) const {
        REQUIRE(shares_.size() == cells);
        for (std::size_t cell = 0; cell < cells; ++cell) {
            INFO("cell ", cell, " has ", shares_[cell], " of its volume");
            CHECK(fit::normal_p((shares_[cell] - 1) / std::sqrt(variances_[cell])) >
                  fit::threshold);
            CHECK(std::sqrt(variances_[cell]) < 0.08);
        }
    }

private:
    std::vector<std::vector<double>> edges_;
    std::vector<double> shares_;
    std::vector<double> variances_;
};

/// One layer of each kind. No ellipsoid lies wholly inside the one before it.
SlabEnvelope crossing_layers(const Slab& slab) {
    const auto shell = [&](const RadialBound& bound, double radius) {
        const double excess = bound.fall == Fall::cone ? bound.rate * radius : radius * radius;
        const double log_mass = bound.level - (bound.fall == Fall::cone ? excess : excess / 2) +
                                log_tilted_volume(bound.tilt, slab) + bound.metric.log_volume() +
                                std::log(2 * std::numbers::pi * radius * radius / (excess - 2));
        return shell_of(bound, slab, log_mass).value();
    };
    return {slab,
            {layer_of_laws(chained_bound(Fall::laws, {0, 0}, 1, {1, -0.5}), 1.3, slab, 0),
             shell(chained_bound(Fall::cone, {0.3, 0}, 2.2, {0, 0}), 2.4),
             shell(chained_bound(Fall::gaussian, {-0.2, 0.2}, 2.5, {-1, 0.3}), 2),
             gaussian_layer(chained_bound(Fall::gaussian, {0, 0}, 1.5, {0.5, 1}), slab)}};
}

}  // namespace

TEST_CASE("a Gaussian layer has the law and the mass that it states") {
    Random random{79};
    const Layer layer = gaussian_layer(chained_bound(Fall::gaussian, {1, 1, 1}, 4, {}), {});
    CHECK(layer.log_mass == doctest::Approx(0.7 + 1.5 * std::log(2 * std::numbers::pi / 16)));
    const RadialDraws draws(layer, 4, random);
    CHECK(draws.height_error < 1e-9);
    CHECK(fit::ks(draws.radii, [](double r) {
              return std::erf(r / std::sqrt(2.0)) -
                     std::sqrt(2 / std::numbers::pi) * r * std::exp(-r * r / 2);
          }) > fit::threshold);
    CHECK(fit::ks(draws.cosines, [](double c) { return (1 + c) / 2; }) > fit::threshold);
}

TEST_CASE("a shell lies above its bound, with the law and the mass that it states") {
    constexpr double pi = std::numbers::pi;
    constexpr std::array sphere_areas{2.0, 2 * pi, 4 * pi, 2 * pi * pi, 8 * pi * pi / 3};
    for (std::uint64_t seed = 0; seed < 2 * sphere_areas.size(); ++seed) {
        Random random{80, seed};
        const std::vector<double> centre(1 + seed / 2, 1);
        const auto d = static_cast<double>(centre.size());
        const RadialBound bound =
            chained_bound(seed % 2 == 0 ? Fall::cone : Fall::gaussian, centre, 2, {});
        const Layer shell = shell_of(bound, {}, -8).value();
        const double spare = shell.exponent - d;
        CHECK(shell.log_mass == doctest::Approx(-8).epsilon(0.01));
        CHECK(shell.log_mass == doctest::Approx(shell.bound.level + d * std::log(shell.radius / 2) +
                                                std::log(sphere_areas[seed / 2] / spare)));
        for (const double ratio : {1.0, 1.001, 1.1, 2.0, 100.0}) {
            const double r = ratio * shell.radius;
            CHECK(shell.bound.level - shell.exponent * std::log(ratio) >=
                  bound.level - (seed % 2 == 0 ? bound.rate * r : r * r / 2));
        }
        const RadialDraws draws(shell, 2, random);
        CHECK(draws.height_error < 1e-9);
        CHECK(fit::ks(draws.radii, [&](double r) {
                  return 1 - std::pow(r / shell.radius, -spare);
              }) > fit::threshold);
        CHECK((centre.size() != 3 ||
               fit::ks(draws.cosines, [](double c) { return (1 + c) / 2; }) > fit::threshold));
    }
}

TEST_CASE("layers tile the space, and each proposal's height is the density that it came from") {
    const RegressionBlock own(
        "data x = [-1, 0.5, 2, 1] data y = [0.3, 1.2, 2.5, 0.8]\n"
        "param b ~ normal(0, 1) param c ~ lognormal(0, 1)\n"
        "param s ~ gamma(2, 1) param p ~ beta(2, 2)\n"
        "observe y ~ student_t(1 / p, log(c) + b * x, s)",
        Rewriting::keep_priors);
    const Regression& regression = own.regression.value();
    REQUIRE(regression.coefficients.size() == 2);
    REQUIRE(regression.coefficients[1].link == LinkedAxis::Scale::log);
    REQUIRE(regression.shapes.at(1).link == LinkedAxis::Scale::logit);
    const SlabEnvelope envelope =
        crossing_layers({{{0, std::log(3.0)}, {-std::log(4.0), std::log(4.0)}}, {0.2, 0.5}});
    CellVolumes volumes({{-1.3, -0.4, 0.4, 1.3}, {0.3, 0.7, 1.5, 3.5}, {1, 2, 3}, {0.2, 0.4, 0.8}});
    Random random{81};
    constexpr int draws = 60000;
    std::vector<double> x(8 + proposal_field::count);
    std::vector<double> scratch;
    for (std::size_t k = 0; k < envelope.layers.size(); ++k) {
        for (int count = 0; count < draws; ++count) {
            if (envelope.propose(regression, own.block, k, random, x, scratch)) {
                const double log_c = std::log(x[1]);
                const double log_laws = x[4] * (-x[0] * x[0] / 2) +
                                        x[5] * (-log_c * log_c / 2 - log_c) -
                                        (x[4] + x[5]) * std::log(2 * std::numbers::pi) / 2;
                volumes.add(x, std::exp(envelope.layers[k].log_mass +
                                        x[8 + proposal_field::offset] - log_laws) /
                                   draws);
            }
        }
    }
    volumes.check(36);
}

}  // namespace modelc::testing
