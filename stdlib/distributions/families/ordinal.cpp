// An ordinal outcome is k when eta, plus logistic or normal noise, lies between cutpoints k - 1 and
// k. The first and last grades have one cutpoint each, and are terms of their own.

#include <array>
#include <cmath>

#include "stdlib/distributions/location_scale.hpp"
#include "stdlib/functions/laws/standard_laws.hpp"
#include "stdlib/functions/monotone_functions.hpp"
#include "stdlib/functions/normal_interval.hpp"

namespace modelc {
namespace {

struct LatentNoise {
    ValueFormula log_cdf;  ///< It is symmetric about 0.
    ValueFormula quantile;
    std::shared_ptr<const StandardLaw> law;

    /// log P(lo < noise < hi), for the grade k of these cutpoints.
    std::function<Expr(Expr lo, Expr hi, Arguments cuts, Expr k)> log_between;
};

NamedLawPtr ordinal_law(const StandardLaw& noise, double eta, Arguments cuts) {
    std::vector<double> weights;
    double lo = -infinity;
    for (std::size_t k = 0; k <= cuts.size(); ++k) {
        const double hi = k < cuts.size() ? cuts[k].value() - eta : infinity;
        weights.push_back(lo < hi ? std::exp(noise.log_mass({lo, hi})) : 0);
        lo = hi;
    }
    return categorical_law(std::move(weights));
}

Formulas ordinal(const LatentNoise& noise, Arguments arguments) {
    const Expr eta = arguments[0];
    const std::vector<Expr> cuts = elements_of(arguments[1]);
    const auto grades = static_cast<double>(cuts.size() + 1);
    const auto log_density = [=](Expr k) {
        const Expr last = noise.log_cdf(eta - cuts.back());
        const Expr rest =
            cuts.size() == 1
                ? last
                : select(less(k, grades),
                         noise.log_between(pick(cuts, k - 1.0) - eta, pick(cuts, k) - eta, cuts, k),
                         last);
        return select(less(k, 2.0), noise.log_cdf(cuts[0] - eta), rest);
    };
    const auto quantile = [=](Expr odds) {
        const Expr latent = eta + noise.quantile(odds);
        Expr k = eta.graph().constant(1);
        for (const Expr cut : cuts) {
            k = k + less(cut, latent);
        }
        return k;
    };
    return {.support = {eta.graph().constant(1), eta.graph().constant(grades)},
            .log_density = log_density,
            .log_cdf = [=](Expr k) { return noise.log_cdf(pick(cuts, k) - eta); },
            .log_ccdf = [=](Expr k) { return noise.log_cdf(eta - pick(cuts, k)); },
            .quantile = quantile,
            .law = [=] { return ordinal_law(*noise.law, eta.value(), cuts); }};
}

/// A difference of two logistics is their product, times a factor that only the cutpoints decide.
/// So each of its three terms is concave in one linear predictor.
Expr log_logistic_grade(Expr lo, Expr hi, Arguments cuts, Expr k) {
    std::vector<Expr> gaps;
    for (std::size_t j = 1; j < cuts.size(); ++j) {
        gaps.push_back(log1m_exp(cuts[j - 1] - cuts[j]));
    }
    return pick_term(gaps, k - 1.0) - log1p_exp(-hi) - log1p_exp(lo);
}

Formulas ordered_logistic(Arguments arguments) {
    return ordinal({[](Expr z) { return -log1p_exp(-z); }, [](Expr odds) { return odds; },
                    std::make_shared<StandardLogistic>(), log_logistic_grade},
                   arguments);
}

Formulas ordered_probit(Arguments arguments) {
    return ordinal({[](Expr z) { return call("log_normal_cdf", {z}); }, normal_quantile,
                    std::make_shared<StandardNormal>(),
                    [](Expr lo, Expr hi, Arguments /*cuts*/, Expr /*k*/) {
                        return log_normal_interval(lo, hi);
                    }},
                   arguments);
}

constexpr std::array ordinal_roles{Role{"eta", "the predictor"},
                                   Role{"c", "the cutpoint", Constraint::increasing}};

constexpr std::array ordinal_table{
    Family{"ordered_logistic", ordinal_roles, ordered_logistic, true, true},
    Family{"ordered_probit", ordinal_roles, ordered_probit, true, true},
};

}  // namespace

std::span<const Family> ordinal_families() { return ordinal_table; }

}  // namespace modelc
