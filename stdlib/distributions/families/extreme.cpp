// The laws of extremes. With z = (x - mu) / scale, t = log(1 + xi z) / xi is a Gumbel variate under
// gev, and an exponential one under generalized_pareto. It is written z L(xi z), for the smooth
// L(u) = log(1 + u) / u, so nothing is special about xi = 0. And dt / dz = e^(-xi t).

#include <algorithm>
#include <array>
#include <cmath>

#include "stdlib/distributions/location_scale.hpp"
#include "stdlib/functions/bent_log.hpp"
#include "stdlib/functions/laws/standard_laws.hpp"
#include "stdlib/functions/monotone.hpp"

namespace modelc {
namespace {

/// z, from xi and t.
constexpr Monotone bent_variate{.name = "bent_variate",
                                .arity = 2,
                                .leading = {{{Sense::rising, real_line, {-largest, largest}}}},
                                .value = [](const double* x) { return bent_exp(x[1], x[0]); }};

class Bend {
public:
    explicit Bend(Expr xi) : xi_(xi) {}

    /// t, with an exact range.
    [[nodiscard]] Expr anywhere(Expr z) const { return monotone_bent_log(xi_, z); }

    /// The first test is a number even at an infinite z, and the second is the sharper on a box.
    [[nodiscard]] Expr reaches(Expr z) const {
        return both(less(abs(anywhere(z)), infinity), less(-1.0, xi_ * z));
    }

    /// t where it reaches.
    [[nodiscard]] Expr inside(Expr z) const { return bent_log(xi_, z); }

    /// f(t), or `before` and `after` on the two sides of the support.
    [[nodiscard]] Expr tail(Expr z, const ValueFormula& f, double before, double after) const {
        return select(reaches(z), f(inside(z)), select(less(0.0, z), after, before));
    }

    /// z, from t.
    [[nodiscard]] Expr outward(Expr t) const {
        return xi_.is_constant(0) ? t : call_monotone<bent_variate>({xi_, t});
    }

    /// 1 + xi: how fast the log density falls with t.
    [[nodiscard]] Expr rate() const { return 1.0 + xi_; }

    /// At least log(|z| f(z)), and falling as |t| grows. Let k = 1 + xi. Now |z| e^(-xi t) is at
    /// most |t| for xi z >= 0, and otherwise at most |t| e^(-xi t). So |z| f(z) is below
    /// |t| exp(-min(k, 1) |t|) for z > 0, and for z < 0 below |t| exp(max(k, 1) |t| - e^|t|).
    [[nodiscard]] Expr peak_cap(Expr z) const {
        const Expr log_gentle = log(max_of(min_of(rate(), 1.0), 0.0));
        const Expr steep = max_of(rate(), 1.0) + 1.0;
        const Expr height =
            select(less(z, 0.0), max_of(steep * (log(steep) - 1.0), 0.0), 0.0) - log_gentle - 1.0;
        return height + fall_from_peak(log_gentle + log(abs(anywhere(z))));
    }

private:
    Expr xi_;
};

/// Adds what the two families share. t is of the family `variate`, and `sign` times it has the law
/// `standard`.
Formulas bent(const UnitForm& unit, Arguments arguments, std::string_view variate,
              const std::shared_ptr<const StandardLaw>& standard, double sign) {
    const Expr mu = arguments[0];
    const Expr scale = arguments[1];
    const Expr xi = arguments[2];
    const bool starts_at_mu = standard->support().lo == 0;
    Formulas formulas = located(unit, mu, scale);
    // A tail that is heavy enough almost makes up for a small scale. The cap has them cancelled.
    formulas.log_density = [=](Expr x) {
        const Expr z = (x - mu) / scale;
        const Expr cap = Bend(xi).peak_cap(z) - log_of_size(x - mu);
        return by_range_if_far(at_most(unit.log_kernel(z) - log(scale), cap), x, mu, scale);
    };
    const Expr end = mu - scale / xi;
    formulas.support.lo = starts_at_mu ? mu : Expr{};
    if (end.is_constant() && xi.range().lo > 0 && !starts_at_mu) {
        formulas.support = {.lo = end, .open_below = true};
    } else if (end.is_constant() && xi.range().hi < 0) {
        formulas.support.hi = end;
        formulas.support.open_above = true;
    }
    formulas.draw = [=](const VariateSource& source) {
        const Expr t = starts_at_mu ? standard_variate(source, mu.graph(), variate, {1.0})
                                    : standard_variate(source, mu.graph(), variate, {0.0, 1.0});
        return mu + scale * Bend(xi).outward(t);
    };
    formulas.law = [=] {
        const double least = starts_at_mu ? mu.value() : xi.value() > 0 ? end.value() : -infinity;
        return mapped_law(
            standard,
            {.link = Link::bent,
             .origin = mu.value(),
             .unit = scale.value(),
             .slope = sign,
             .bend = xi.value()},
            {least, xi.value() < 0 ? std::max(end.value(), std::nextafter(mu.value(), infinity))
                                   : infinity});
    };
    // They have one mode, but it may be a spike of any width.
    formulas.log_half_width = mu.graph().constant(-infinity);
    formulas.log_steepness = nullptr;
    return formulas;
}

Formulas gev(Arguments arguments) {
    const Bend bend(arguments[2]);
    // -k t - e^-t is k (log k - 1) + k (1 + v - e^v), for v = -t - log k.
    const auto log_kernel = [=](Expr z) {
        const Expr t = bend.inside(z);
        const Expr k = bend.rate();
        const Expr cap = k * (log(k) - 1.0 + fall_from_peak(-bend.anywhere(z) - log(k)));
        return supported_if(bend.reaches(z), at_most(-(k * t) - exp(-t), cap));
    };
    const ValueFormula log_cdf = [](Expr t) { return -exp(-t); };
    const ValueFormula log_ccdf = [](Expr t) { return log_exponential_cdf(-t); };
    return bent(
        {.log_kernel = log_kernel,
         .log_cdf = [=](Expr z) { return bend.tail(z, log_cdf, -infinity, 0); },
         .log_ccdf = [=](Expr z) { return bend.tail(z, log_ccdf, 0, -infinity); },
         .quantile = [=](Expr odds) { return bend.outward(-log_exponential_quantile(-odds)); }},
        arguments, "gumbel", std::make_shared<LogExponential>(), -1);
}

Formulas generalized_pareto(Arguments arguments) {
    const Bend bend(arguments[2]);
    const ValueFormula log_cdf = [](Expr t) { return log1m_exp(-t); };
    const ValueFormula log_ccdf = [](Expr t) { return -t; };
    return bent({.log_kernel =
                     [=](Expr z) {
                         return supported_if(
                             bend.reaches(z),
                             -(bend.rate() * between(bend.inside(z), 0.0, infinity)));
                     },
                 .log_cdf = [=](Expr z) { return bend.tail(z, log_cdf, -infinity, 0); },
                 .log_ccdf = [=](Expr z) { return bend.tail(z, log_ccdf, 0, -infinity); },
                 .quantile = [=](Expr odds) { return bend.outward(log1p_exp(odds)); }},
                arguments, "exponential", std::make_shared<StandardExponential>(), 1);
}

constexpr std::array extreme_roles{Role{"mu", "the location"}, scale_role, Role{"xi", "the shape"}};

constexpr std::array extreme_table{
    Family{"gev", extreme_roles, gev},
    Family{"generalized_pareto", extreme_roles, generalized_pareto},
};

}  // namespace

std::span<const Family> extreme_families() { return extreme_table; }

}  // namespace modelc
