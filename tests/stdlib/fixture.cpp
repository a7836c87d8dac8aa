#include "tests/stdlib/fixture.hpp"

#include <algorithm>

#include "tests/support/fit.hpp"

namespace modelc::testing {

const std::vector<FamilyRow>& family_rows() {
    static const std::vector<FamilyRow> rows{
        {"normal", {1, 2}, -0.5, -1.89333571376462, 0.226627352376868},
        {"lognormal", {-1, 0.7}, 0.9, -1.27361716232651, 0.899385230798498},
        {"half_normal", {3}, 1.2, -1.40440364131284, 0.310843483220648},
        {"student_t", {3.5, 1, 2}, 4, -2.7996037660257, 0.891090906492327},
        {"student_t", {0.4, 0, 1}, -2, -3.0559428438456, 0.248824476293517},
        {"cauchy", {-2, 0.5}, 1, -4.06250061793368, 0.947431543288747},
        {"half_cauchy", {2.5}, 7, -3.54716031381316, 0.781624177132741},
        {"double_exponential", {1, 3}, -2, -2.79175946922805, 0.183939720585721},
        {"logistic", {2, 0.5}, 3, -1.560708841526, 0.880797077977882},
        {"gumbel", {1, 2}, 0.3, -1.7622147291532, 0.241939508585805},
        {"exponential", {0.3}, 2, -1.80397280432594, 0.451188363905974},
        {"gamma", {2.5, 3}, 1.1, -0.695186879096158, 0.747871849227335},
        {"gamma", {0.3, 0.5}, 0.01, 1.9148769812056, 0.227075371770463},
        {"gamma", {1, 2}, 0.4, -0.106852819440055, 0.550671035882778},
        {"chi_square", {5}, 3, -1.86963238887062, 0.300014164121372},
        {"inv_gamma", {3, 2}, 0.8, -0.221131433623271, 0.54381311588333},
        {"weibull", {1.7, 4}, 5, -2.16079132386062, 0.76807139685016},
        {"weibull", {1, 4}, 2, -1.88629436111989, 0.393469340287367},
        {"rayleigh", {2}, 1.5, -1.26207925301173, 0.245160398010993},
        {"pareto", {2, 1.5}, 3, -1.30134484272219, 0.455668946048183},
        {"uniform", {-1, 3}, 0.5, -1.38629436111989, 0.375},
        {"log_uniform", {0.01, 50}, 2, -2.83523402949747, 0.622073169819344},
        {"beta", {2, 5}, 0.4, 0.441604154724037, 0.76672},
        {"beta", {0.5, 0.7}, 0.9, -0.175150493732556, 0.883788956770793},
        {"beta", {1, 3}, 0.2, 0.65232518603969, 0.488},
        {"von_mises", {1, 4}, 1.6, -0.961507402286092, 0.872129463954509},
        {"bernoulli", {0.3}, 0, -0.356674943938732, 0.7},
        {"bernoulli_logit", {0.8}, 0, -1.17110066594778, 0.310025518872387},
        {"binomial", {40, 0.7}, 26, -2.26145103195344, 0.296750933403736},
        {"binomial_logit", {12, -0.4}, 3, -1.96255548244707, 0.222554782841214},
        {"poisson", {3.5}, 2, -1.68762124356921, 0.320847198862134},
        {"poisson_log", {5}, 160, -3.89801581346566, 0.839554909061846},
        {"neg_binomial_2", {6, 2.5}, 9, -2.98870870145638, 0.811338052017585},
        {"neg_binomial_2", {4, 0.4}, 0, -0.959158109119348, 0.383215375735627},
        {"beta_binomial", {30, 2, 3}, 8, -2.9269119199662, 0.334440227703985},
        {"beta_binomial", {15, 0.4, 0.6}, 14, -2.89952791147054, 0.911921276768222},
        {"discrete_uniform", {-3, 8}, 2, -2.484906649788, 0.5},
        {"categorical", {1, 4, 0, 2, 3}, 4, -1.6094379124341, 0.7},
    };
    return rows;
}

double fit_to(const Law& law, Range side, const std::vector<double>& draws, Random& random) {
    const bool all_inside = std::all_of(draws.begin(), draws.end(), [&](double x) {
        return side.lo <= x && x <= side.hi && (!law.is_discrete() || x == std::floor(x));
    });
    if (!all_inside) {
        return 0;
    }
    const double total = law.log_mass(side);
    const auto share = [&](Range part) { return std::exp(law.log_mass(part) - total); };
    // An integer is spread evenly over its own step of the distribution function.
    return fit::ks(draws, [&](double x) {
        return share({side.lo, x}) - (law.is_discrete() ? random.uniform() * share({x, x}) : 0);
    });
}

double fit_of_draws(const Law& law, Range side, Random& random, std::size_t count) {
    std::vector<double> draws(count);
    for (double& draw : draws) {
        draw = law.draw(side, random);
    }
    return fit_to(law, side, draws, random);
}

}  // namespace modelc::testing
