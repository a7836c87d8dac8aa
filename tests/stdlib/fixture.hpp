#pragma once

#include <doctest/doctest.h>

#include <cmath>
#include <string>
#include <vector>

#include "core/graph/evaluate.hpp"
#include "core/graph/operators.hpp"
#include "stdlib/distributions/families.hpp"
#include "tests/support/effort.hpp"

namespace modelc::testing {

/// A family at some arguments, with its log density and distribution function at x from SciPy.
struct FamilyRow {
    std::string family;
    std::vector<double> arguments;
    double x;
    double log_density;
    double cdf;
};

const std::vector<FamilyRow>& family_rows();

/// The scalars from the family's last role on are its vector.
inline std::vector<Expr> with_whole_vector(const Family& family, std::vector<Expr> scalars) {
    const std::size_t last = family.roles.size() - 1;
    scalars[last] = scalars[0].graph().stack(std::span(scalars).subspan(last));
    scalars.resize(last + 1);
    return scalars;
}

/// For Bench::make.
inline constexpr unsigned all_unknown = ~0U;

/// Builds distributions whose arguments are constants, or coordinates with known values.
class Bench {
public:
    Graph graph;
    std::vector<double> point;

    Expr number(double value) { return graph.constant(value); }

    Expr unknown(double value, Range domain = {-largest, largest}, bool integer = false) {
        point.push_back(value);
        return graph.parameter(point.size() - 1, domain, integer);
    }

    /// Argument k is a coordinate if bit k of `unknowns` is set.
    DistributionPtr make(std::string_view name, const std::vector<double>& values,
                         unsigned unknowns = 0) {
        const Family& family = *find_family(name);
        std::vector<Expr> arguments(values.size());
        for (std::size_t k = 0; k < values.size(); ++k) {
            arguments[k] = (unknowns >> k & 1U) != 0 ? unknown(values[k]) : number(values[k]);
        }
        if (family.takes_vector) {
            arguments = with_whole_vector(family, arguments);
        }
        return make_distribution(family, arguments);
    }

    DistributionPtr cut(const DistributionPtr& whole, double lo, double hi) {
        return truncated(whole, number(lo), number(hi));
    }

    [[nodiscard]] double value(Expr x) const { return evaluate(x, point).at(0); }

    /// The one variate of a distribution with constant arguments.
    Variate variate(const Distribution& distribution) {
        std::vector<Variate> variates;
        const Expr stand_in = graph.parameter(1000, {-largest, largest}, false);
        const Expr drawn = distribution.draw([&](const Variate& variate) {
            variates.push_back(variate);
            return stand_in;
        });
        REQUIRE(variates.size() == 1);
        REQUIRE(drawn == stand_in);
        return variates[0];
    }

    LawPtr law(std::string_view name, const std::vector<double>& values) {
        return variate(*make(name, values)).law;
    }

    /// Runs draw() with a new coordinate for each variate.
    std::vector<double> simulate(const Distribution& distribution, std::size_t count,
                                 Random& random) {
        const std::size_t first = point.size();
        std::vector<LawPtr> laws;
        const Expr drawn = distribution.draw([&](const Variate& variate) {
            laws.push_back(variate.law);
            return unknown(0, variate.law->support(), variate.law->is_discrete());
        });
        std::vector<double> draws(count);
        for (double& draw : draws) {
            for (std::size_t k = 0; k < laws.size(); ++k) {
                point[first + k] = laws[k]->draw(laws[k]->support(), random);
            }
            draw = value(drawn);
        }
        return draws;
    }
};

/// Equal, or within the tolerance times 1 + |expected|.
inline bool agrees(double actual, double expected, double tolerance = 1e-11) {
    return actual == expected ||
           (std::isfinite(expected) &&
            std::abs(actual - expected) <= tolerance * (1 + std::abs(expected)));
}

#define CHECK_AGREES(actual, ...)                                                        \
    do {                                                                                 \
        const double actual_value = (actual);                                            \
        INFO(#actual, " is ", actual_value, " against ", (std::vector{__VA_ARGS__}[0])); \
        CHECK(modelc::testing::agrees(actual_value, __VA_ARGS__));                       \
    } while (false)

/// The p-value of the draws against the law, given the side. Any draw outside it gives 0.
double fit_to(const Law& law, Range side, const std::vector<double>& draws, Random& random);

/// The same, for the law's own draws.
double fit_of_draws(const Law& law, Range side, Random& random, std::size_t count = repeats(2000));

}  // namespace modelc::testing
