#include "stdlib/distributions/location_scale.hpp"

namespace modelc {
namespace {

/// Whether -log(scale) has no finite bound. A cap costs time, and hides the row's square from the
/// rewrites, so other scales go without. A bare parameter is later narrowed to positive values, and
/// the log of a scalar or of a group's scale is one that the rewrites may take out.
bool may_vanish(Expr scale) {
    scale = scale.unbroadcast();
    if (scale.is(Op::exp)) {
        return scale.size() > 1 && scale.argument(0).kind() != Kind::stack && scale.range().lo == 0;
    }
    return !scale.node().positive && !scale.is_constant() && scale.kind() != Kind::parameter;
}

/// k, if the scale is k times an unknown mean; otherwise no expression.
Expr relative_scale(Expr mu, Expr scale) {
    const bool is_multiple = scale.is(Op::multiply) && !mu.is_constant() &&
                             (scale.argument(0) == mu || scale.argument(1) == mu);
    return is_multiple ? scale.argument(scale.argument(0) == mu ? 1 : 0) : Expr{};
}

}  // namespace

Expr by_range_if_far(Expr log_density, Expr x, Expr mu, Expr scale) {
    constexpr double least_share = 1e-5;
    const double spread = x.is_finite_constant() ? x.range().hi - x.range().lo : 0;
    return by_range_if_remote(log_density,
                              log_of_size(x - mu) - log(max_of(scale, least_share * spread)));
}

Formulas located(const UnitForm& unit, Expr mu, Expr scale) {
    const Expr relative = relative_scale(mu, scale);
    const auto standardise = [=](Expr x) {
        return relative ? (x / mu - 1.0) / relative : (x - mu) / scale;
    };
    // For the caps. Only the positive part of a sum counts, however far below 0 its range goes.
    const bool is_signed_sum =
        scale.range().lo < 0 && (scale.is(Op::add) || scale.is(Op::subtract));
    const Expr log_scale = log_of_size(is_signed_sum ? max_of(scale, 0.0) : scale);
    const auto log_z = [=](Expr x) { return log_of_size(x - mu) - log_scale; };
    // The density is |z| f(z) / |x - mu|, and |z| f(z) is bounded whatever the scale.
    const auto log_density = [=](Expr x) {
        const Expr value = unit.log_kernel(standardise(x)) - log(scale);
        if (!may_vanish(scale)) {
            return value + unit.log_constant;
        }
        Expr cap = unit.peak_cap(log_z(x)) - log_of_size(x - mu);
        // If the scale is k |mu|, then |x| / scale <= 1 / k + |z|, even where mu may be 0 or x.
        if (const Expr k = relative ? relative : relative_scale(abs(mu), scale)) {
            cap = min_of(cap, log1p_exp(-log_of_size(k)) - log_of_size(x));
        }
        return by_range_if_remote(at_most(value, cap), log_z(x)) + unit.log_constant;
    };
    const auto slope = [=](Expr x) {
        return unit.slope((x - mu) * inverse_size(scale)) * inverse_size(scale);
    };
    const auto log_mass = [=](Expr lo, Expr hi, Expr width) {
        return unit.log_mass(
            {standardise(lo), standardise(hi), standardise(lo + 0.5 * width), width / scale});
    };
    return {
        .log_density = log_density,
        .log_cdf = [=](Expr x) { return unit.log_cdf(standardise(x)); },
        .log_ccdf =
            [=](Expr x) {
                return unit.log_ccdf ? unit.log_ccdf(standardise(x))
                                     : unit.log_cdf(-standardise(x));
            },
        .log_mass = unit.log_mass ? decltype(Formulas::log_mass)(log_mass) : nullptr,
        .quantile = [=](Expr odds) { return mu + scale * unit.quantile(odds); },
        .draw =
            [=](const VariateSource& source) {
                Graph& graph = mu.graph();
                if (!unit.shape) {
                    return mu + scale * standard_variate(source, graph, unit.family, {0.0, 1.0});
                }
                return is_number(unit.shape)
                           ? mu + scale * standard_variate(source, graph, unit.family,
                                                           {unit.shape, 0.0, 1.0})
                           : Expr{};
            },
        .slope = unit.slope ? ValueFormula(slope) : ValueFormula(),
        .log_steepness = [=](Expr x) { return unit.log_steepness(log_z(x)) - log_of_size(scale); },
        .log_deviation = log_z};
}

}  // namespace modelc
