#include "core/graph/routines/residual_floor.hpp"

#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <vector>

#include "core/graph/operators.hpp"
#include "core/graph/routines/routine.hpp"
#include "core/numeric/random.hpp"
#include "tests/support/effort.hpp"

namespace modelc::testing {
namespace {

/// e[t] = p0 e[t - 1] + p1 e[t - 2] + y[t] + p2 v[t] + (p3 v[t] + 1) x, with or without x.
struct RandomSteps {
    static constexpr std::size_t rows = 14;
    using Parameters = std::array<double, 4>;

    std::vector<double> y;
    std::vector<double> v;
    bool has_location = false;

    [[nodiscard]] double least_squares(const Parameters& p) const {
        std::vector<long double> a(2);
        std::vector<long double> b(2);
        long double products = 0;
        long double length = 0;
        for (std::size_t t = 0; t < rows; ++t) {
            a.push_back(p[0] * a[t + 1] + p[1] * a[t] + y[t] + p[2] * v[t]);
            b.push_back(p[0] * b[t + 1] + p[1] * b[t] + p[3] * v[t] + 1);
            products += a.back() * b.back();
            length += b.back() * b.back();
        }
        long double total = 0;
        for (std::size_t t = 0; t < a.size(); ++t) {
            total += std::pow(a[t] - (has_location ? b[t] * products / length : 0), 2);
        }
        return static_cast<double>(total);
    }

    [[nodiscard]] double floor_on(const Parameters& centre, double reach) const {
        Graph graph;
        const auto p = [&](std::size_t j) {
            return graph.parameter(j, {-largest, largest}, false);
        };
        const Expr slope = has_location ? p(3) * graph.constant(v) + 1.0 : graph.constant(0);
        const Expr routine = residual_floor(graph.constant(y) + p(2) * graph.constant(v), slope,
                                            std::array{p(0), p(1)}, 0, rows)
                                 .argument(1);
        std::vector<AffineForm> forms;
        for (const Expr argument : arguments_in(routine.argument(0))) {
            const std::size_t j = argument.node().index;
            AffineForm& form = forms.emplace_back(AffineForm{{}, centre[j]});
            form.slopes[j] = reach;
            AffineArithmetic(centre.size(), 0, Arithmetic::fast).settle(form);
        }
        return routine_of(routine)->on_box(forms, centre.size(), Arithmetic::fast)[0].range.lo;
    }
};

}  // namespace

TEST_CASE(
    "the floor under a recurrence's squares is never above them, and is close on small boxes") {
    for (std::uint64_t seed = 0; seed < 60 * effort(); ++seed) {
        CAPTURE(seed);
        Random random{41, seed};
        const bool is_stable = seed % 3 == 0;
        RandomSteps steps{.has_location = seed % 2 == 0};
        for (std::size_t t = 0; t < RandomSteps::rows; ++t) {
            steps.y.push_back(random.normal() + (seed % 5 == 0 && !is_stable ? 1e6 : 0));
            steps.v.push_back(random.normal());
        }
        RandomSteps::Parameters centre{};
        for (double& x : centre) {
            x = (is_stable ? 0.45 : 2) * (2 * random.uniform() - 1);
        }
        for (const double reach : {1e-7, 1e-3, 0.03, 0.3, 2.0}) {
            const double floor = steps.floor_on(centre, reach);
            CHECK((!is_stable || reach > 1e-3 || floor > 0.97 * steps.least_squares(centre)));
            for (std::size_t corner = 0; corner < 24; ++corner) {
                RandomSteps::Parameters point = centre;
                for (std::size_t j = 0; j < point.size(); ++j) {
                    const double side = (corner >> j) % 2 == 0 ? -reach : reach;
                    point[j] += side * (corner < 16 ? 1 : random.uniform());
                }
                CHECK(floor <= steps.least_squares(point) * (1 + 1e-10));
            }
        }
    }
}

}  // namespace modelc::testing
