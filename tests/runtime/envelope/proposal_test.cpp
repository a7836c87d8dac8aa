#include <doctest/doctest.h>

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <functional>

#include "compiler/lower/compile.hpp"
#include "compiler/rewrite/problem.hpp"
#include "runtime/envelope/proposal_pack.hpp"
#include "runtime/tape/instruction_set.hpp"
#include "tests/support/fit.hpp"

namespace modelc::testing {
namespace {

/// An envelope on one coordinate, and the law of one of the numbers that it proposes.
struct KnownLaw {
    std::string name;
    Envelope envelope;
    Range side;
    std::size_t number;
    std::function<double(double)> cdf;
};

KnownLaw tilted(double slope, Range side) {
    return {"tilt " + std::to_string(slope),
            {.scale = {.exponent = 1}, .factors = {{0, slope, Factor::Shape::exponential}}},
            side,
            0,
            [=](double x) {
                return slope == 0 ? (x - side.lo) / (side.hi - side.lo)
                                  : std::expm1(slope * (x - side.lo)) /
                                        std::expm1(slope * (side.hi - side.lo));
            }};
}

/// z = 2 (x - 1) - 3.
Envelope one_square(double floor, double exponent) {
    return {.floor = floor,
            .scale = {.exponent = exponent},
            .factors = {{1, 0, Factor::Shape::gaussian}},
            .squares = {2, 3}};
}

std::vector<KnownLaw> known_laws(double greatest_log_precision) {
    constexpr Range line{-largest, largest};
    constexpr std::size_t variate = 2 + proposal_field::variate;
    std::vector<KnownLaw> laws{tilted(0, {-3, 5}), tilted(4e-4, {1, 3}), tilted(-0.01, {1, 3}),
                               tilted(1.5, {-1, 1}), tilted(-2, {4, largest})};
    laws.push_back({"Gaussian", one_square(0, 1), line, 0,
                    [](double x) { return 0.5 * std::erfc((5 - 2 * x) / std::sqrt(2.0)); }});
    for (const double exponent : {0.8, 4.0}) {
        laws.push_back({"Student t", one_square(7, exponent), line, 0, [exponent](double x) {
                            const double z = 2 * x - 5;
                            const double tail =
                                0.5 * boost::math::ibeta(exponent - 0.5, 0.5, 7 / (7 + z * z));
                            return z < 0 ? tail : 1 - tail;
                        }});
    }
    for (const double shape : {0.25, 1.0, 300.0}) {
        laws.push_back({"gamma", one_square(0, shape), line, variate,
                        [shape](double x) { return boost::math::gamma_p(shape, x); }});
    }
    laws.push_back({"saturated", one_square(0, 3), line, variate,
                    [=](double t) { return std::exp(3 * (t - greatest_log_precision)); }});
    laws.back().envelope.scale.is_saturated = true;
    return laws;
}

}  // namespace

TEST_CASE("each lane draws from its own envelope, whatever the others hold") {
    const Problem problem = rewrite(
        compile_text("param m ~ normal(0, 1) param s ~ half_cauchy(1) observe 1:9 ~ normal(m, s)"),
        Rewriting::everything);
    const Block& block = problem.blocks.at(0);
    REQUIRE(block.scale.has_value());
    for (const SimdBackend* backend : available_backends()) {
        const ScaleTable table(block.scale.value_or(SharedScale{}), *backend, Arithmetic::fast);
        const std::vector<KnownLaw> laws = known_laws(table.greatest_log_precision());
        ProposalPack pack(block.axes, &table, *backend);
        Random random{21};
        pack.start(random);
        std::vector<std::vector<double>> draws(laws.size());
        std::vector<std::size_t> picks(pack.lanes());
        while (draws[0].size() < 8000) {
            for (std::size_t lane = 0; lane < pack.lanes(); ++lane) {
                picks[lane] = random() % laws.size();
                pack.set(lane, laws[picks[lane]].envelope, {&laws[picks[lane]].side, 1}, random);
            }
            pack.draw();
            for (std::size_t lane = 0; lane < pack.lanes(); ++lane) {
                draws[picks[lane]].push_back(pack.proposal(lane)[laws[picks[lane]].number]);
            }
        }
        for (std::size_t k = 0; k < laws.size(); ++k) {
            INFO(std::string(backend->name), ": ", laws[k].name, ", number ", k);
            CHECK(fit::ks(draws[k], laws[k].cdf) > fit::threshold);
        }
    }
}

}  // namespace modelc::testing
