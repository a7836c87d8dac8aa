// Hierarchies of counts against quadrature, over both the shared parameter and each group's rate.

#include <doctest/doctest.h>

#include <array>
#include <functional>
#include <numeric>

#include "core/numeric/box.hpp"
#include "core/numeric/special.hpp"
#include "tests/runtime/api/sampling.hpp"
#include "tests/support/fit.hpp"

namespace modelc::testing {
namespace {

constexpr std::array<double, 4> group_counts{0, 3, 9, 4};
constexpr std::array<double, 4> group_sizes{6, 12, 10, 40};
constexpr const char* group_data =
    "data y = [0, 3, 9, 4] data n = [6, 12, 10, 40] param h ~ uniform(1, 9)\n";

/// Masses in the equal cells of a range.
struct CellMasses {
    Range range;
    std::vector<double> masses;

    [[nodiscard]] double width() const {
        return (range.hi - range.lo) / static_cast<double>(masses.size());
    }
    [[nodiscard]] double middle(std::size_t cell) const {
        return range.lo + width() * (static_cast<double>(cell) + 0.5);
    }
    [[nodiscard]] double total() const {
        return std::accumulate(masses.begin(), masses.end(), 0.0);
    }

    [[nodiscard]] double fit_of(const std::vector<double>& draws) const {
        std::vector<double> counts(masses.size());
        for (const double x : draws) {
            ++counts.at(static_cast<std::size_t>(std::max(x - range.lo, 0.0) / width()));
        }
        std::vector<double> shares = masses;
        const double all = total();
        for (double& share : shares) {
            share /= all;
        }
        return fit::chi_square(counts, shares);
    }
};

/// `log_joint(h, t, group)` is the log density of t, the link of a group's rate, and of its count.
void check_hierarchy(const std::string& text, double (*link)(double),
                     const std::function<double(double, double, std::size_t)>& log_joint) {
    INFO(text);
    CHECK(mentions(Model::from_string(group_data + text).explain(), "integrated out of"));
    const CellMasses no_mass{{-30, 15}, std::vector<double>(450)};
    CellMasses shared{{1, 9}, std::vector<double>(40)};
    std::vector<CellMasses> rates(group_counts.size(), no_mass);
    for (std::size_t i = 0; i < shared.masses.size(); ++i) {
        std::vector<CellMasses> given(rates.size(), no_mass);
        shared.masses[i] = 1 / static_cast<double>(shared.masses.size());
        for (std::size_t g = 0; g < rates.size(); ++g) {
            for (std::size_t k = 0; k < no_mass.masses.size(); ++k) {
                given[g].masses[k] =
                    no_mass.width() * std::exp(log_joint(shared.middle(i), no_mass.middle(k), g));
            }
            shared.masses[i] *= given[g].total();
        }
        for (std::size_t g = 0; g < rates.size(); ++g) {
            const double weight = shared.masses[i] / given[g].total();
            for (std::size_t k = 0; k < no_mass.masses.size(); ++k) {
                rates[g].masses[k] += weight * given[g].masses[k];
            }
        }
    }
    const Fit found = run_model(group_data + text, 6000, {.seed = 1});
    CHECK(shared.fit_of(found.draws.column("h")) > fit::threshold);
    for (std::size_t g = 0; g < rates.size(); ++g) {
        std::vector<double> own = found.draws.column("r[" + std::to_string(g + 1) + "]");
        std::transform(own.begin(), own.end(), own.begin(), link);
        CHECK(rates[g].fit_of(own) > fit::threshold);
    }
    constexpr double grid_error = 0.002;
    CHECK(std::abs(found.summary.log_evidence - std::log(shared.total())) <
          4.5 * found.summary.log_evidence_se + grid_error);
}

}  // namespace

TEST_CASE("beta rates with binomial counts match quadrature") {
    check_hierarchy("param r[4] ~ beta(0.6 * h, 2) observe y ~ binomial(n, r)", logit,
                    [](double h, double t, std::size_t g) {
                        const double y = group_counts[g];
                        const double rest = group_sizes[g] - y;
                        return -(0.6 * h + y) * log1p_exp(-t) - (2 + rest) * log1p_exp(t) -
                               log_beta(0.6 * h, 2) + log_gamma(y + rest + 1) - log_gamma(y + 1) -
                               log_gamma(rest + 1);
                    });
}

TEST_CASE("gamma rates with Poisson counts match quadrature") {
    const auto log_joint = [](double shape, double rate, double exposure, double t, double y) {
        return shape * (t + std::log(rate)) - (rate + exposure) * std::exp(t) - log_gamma(shape) +
               y * (t + std::log(exposure)) - log_gamma(y + 1);
    };
    const auto link = [](double x) { return std::log(x); };
    check_hierarchy("param r[4] ~ gamma(0.6 * h, 2 * h) observe y ~ poisson(n * r)", link,
                    [&](double h, double t, std::size_t g) {
                        return log_joint(0.6 * h, 2 * h, group_sizes[g], t, group_counts[g]);
                    });
    check_hierarchy("param r[4] ~ gamma(1.5, 2) observe y ~ poisson(n * r / h)", link,
                    [&](double h, double t, std::size_t g) {
                        return log_joint(1.5, 2, group_sizes[g] / h, t, group_counts[g]);
                    });
}

}  // namespace modelc::testing
