#include "runtime/sampler/hierarchy_boxes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/graph/evaluate.hpp"
#include "modelc/error.hpp"
#include "runtime/envelope/margins.hpp"
#include "runtime/sampler/limits_of_doubles.hpp"

namespace modelc {
namespace {

/// A crude box is split until its mass is this many nats below the excess of the others.
constexpr double nats_against_crude = 10;

[[noreturn]] void refuse_toward_zero(const BlockAxis& axis) {
    const std::string& name = axis.coordinate.name;
    throw model_error(
        axis.coordinate.span,
        fmt::format("the mass cannot be bounded as {} nears 0: the posterior may be improper, or "
                    "the model may fit the data exactly",
                    name),
        fmt::format("keep {} away from there with a range, such as `in [1e-6, inf]`", name));
}

}  // namespace

HierarchyBoxes::HierarchyBoxes(const Block& block, const std::vector<std::size_t>& pinned)
    : block_(block),
      hierarchy_(*block.hierarchy),
      places_(hierarchy_.hyperparameters),
      log_idle_mass_(log_mass_of_idle(block)) {
    places_.insert(places_.end(), pinned.begin(), pinned.end());
    for (const std::size_t place : places_) {
        axes_.push_back(block.axes[place]);
    }
}

std::vector<Range> HierarchyBoxes::factors_on(const Box& sides) const {
    std::vector<Range> factors = enclose(hierarchy_.factors, sides, Arithmetic::fast);
    factors.insert(factors.end(),
                   sides.begin() + static_cast<std::ptrdiff_t>(hierarchy_.hyperparameters.size()),
                   sides.end());
    return factors;
}

HierarchyBox HierarchyBoxes::whole(EffectSampler& sampler) const {
    Box sides;
    for (const BlockAxis& axis : axes_) {
        sides.push_back(axis.coordinate.domain);
    }
    return assess(sampler, std::move(sides), nullptr);
}

HierarchyBox HierarchyBoxes::part_of(EffectSampler& sampler, const HierarchyBox& parent,
                                     bool is_upper) const {
    const Split split = parent.split.value_or(Split{});
    Box sides = parent.sides;
    sides[split.coordinate] =
        modelc::part_of(axes_[split.coordinate], sides[split.coordinate], split.cut, is_upper);
    return assess(sampler, std::move(sides), parent.bound.get());
}

HierarchyBox HierarchyBoxes::assess(EffectSampler& sampler, Box sides,
                                    const MarginalBound* parent) const {
    HierarchyBox box;
    box.sides = std::move(sides);
    const Range rest = enclose(hierarchy_.rest, box.sides, Arithmetic::fast)[0];
    const std::vector<Range> factors = factors_on(box.sides);
    double log_laws = log_idle_mass_;
    for (std::size_t j = 0; j < axes_.size(); ++j) {
        log_laws += axes_[j].log_mass(box.sides[j]);
    }
    if (!(rest.hi > -infinity && log_laws > -infinity) ||
        std::ranges::any_of(factors, [](Range factor) { return factor.empty(); })) {
        return box;
    }
    box.bound = sampler.bound(factors, parent);
    box.log_rest = rest.hi + margins::of_log_mass(rest.hi);
    box.log_mass = box.bound->log_level + box.log_rest + log_laws;
    const std::vector<double> score = scores(sampler, box);
    const double slack = std::accumulate(score.begin(), score.end(), 1e-12);
    box.is_urgent = box.bound->is_crude || box.log_mass == infinity;
    box.priority =
        box.log_mass + (box.is_urgent ? nats_against_crude : std::log(-std::expm1(-slack)));
    double highest = -1;
    for (std::size_t j = 0; j < axes_.size(); ++j) {
        const std::optional<double> cut = cut_point(axes_[j], box.sides[j]);
        if (cut && score[j] > highest) {
            highest = score[j];
            box.split = {j, *cut};
        }
    }
    return box;
}

/// The slack of each side, with the others held at their middles.
std::vector<double> HierarchyBoxes::scores(const EffectSampler& sampler,
                                           const HierarchyBox& box) const {
    Box middle;
    for (std::size_t j = 0; j < axes_.size(); ++j) {
        const double cut = cut_point(axes_[j], box.sides[j]).value_or(box.sides[j].lo);
        middle.push_back({cut, cut});
    }
    std::vector<double> score;
    for (std::size_t j = 0; j < axes_.size(); ++j) {
        Box line = middle;
        line[j] = box.sides[j];
        const Range rest = enclose(hierarchy_.rest, line, Arithmetic::fast)[0];
        const double spread = rest.empty() || !rest.total ? 1 : std::min(rest.hi - rest.lo, 1e3);
        const double own = sampler.slack(*box.bound, factors_on(line));
        score.push_back((own >= 0 ? own : 1) + (spread >= 0 ? spread / 2 : 1));
    }
    return score;
}

Verdict HierarchyBoxes::propose(EffectSampler& sampler, const HierarchyBox& box, double log_uniform,
                                Random& random, std::span<double> point) const {
    const auto draw = [&](const BlockAxis& axis, Range side) {
        const LawPtr& law = axis.coordinate.law;
        return std::clamp(law ? law->draw(side_for_law(side), random)
                              : std::lerp(side.lo, side.hi, random.uniform()),
                          side.lo, side.hi);
    };
    std::vector<double> own(axes_.size());
    for (std::size_t j = 0; j < own.size(); ++j) {
        point[places_[j]] = own[j] = draw(axes_[j], box.sides[j]);
    }
    const Expr rest = hierarchy_.rest;
    const double log_share =
        (rest.is_constant() ? rest.value() : evaluate(rest, own)[0]) - box.log_rest;
    std::vector<double> factors = evaluate(hierarchy_.factors, own);
    if (!(log_share > log_uniform) ||
        std::ranges::any_of(factors, [](double x) { return std::isnan(x); })) {
        return {};
    }
    for (double& factor : factors) {
        factor = std::clamp(factor, -largest, largest);
    }
    factors.insert(factors.end(),
                   own.begin() + static_cast<std::ptrdiff_t>(hierarchy_.hyperparameters.size()),
                   own.end());
    const Verdict verdict =
        sampler.propose(*box.bound, factors, log_uniform - log_share, random, point);
    if (verdict.outcome == Verdict::Outcome::above_bound || log_share > 0) {
        throw BoundError("internal error: the marginal density is above its bound" +
                         describe(point) + "; please report this model");
    }
    for (std::size_t k = 0; verdict.outcome == Verdict::Outcome::kept && k < hierarchy_.idle.size();
         ++k) {
        const BlockAxis& axis = block_.axes[hierarchy_.idle[k]];
        point[hierarchy_.idle[k]] = draw(axis, axis.coordinate.domain);
    }
    return verdict;
}

void HierarchyBoxes::check_as_written(std::span<const double> point, double log_rows) const {
    std::vector<double> own;
    own.reserve(places_.size());
    for (const std::size_t place : places_) {
        own.push_back(point[place]);
    }
    const double claimed = log_rows + evaluate(hierarchy_.rest, own)[0];
    const double allowance = 1e-3 + 1e-8 * std::abs(claimed);
    const double written = evaluate(block_.rest, point)[0];
    if (std::abs(written - claimed) <= allowance) {
        return;
    }
    // The draws were rounded to doubles, and so was the written density.
    Box near;
    for (std::size_t j = 0; j < point.size(); ++j) {
        const double spread =
            block_.axes[j].coordinate.integer ? 0 : 8 * epsilon * std::abs(point[j]);
        near.push_back({point[j] - spread, point[j] + spread});
    }
    const Range range = enclose(block_.rest, near, Arithmetic::fast)[0];
    if (!(claimed >= range.lo - allowance && claimed <= range.hi + allowance)) {
        throw BoundError(fmt::format(
            "internal error: the log density is {:.10g} as written, but {:.10g} with the effects "
            "integrated out{}; please report this model",
            written, claimed, describe(point)));
    }
}

// Without a law, the mass in each octave of an axis must fall toward both its ends.
void HierarchyBoxes::refuse_endless_tails(EffectSampler& sampler) const {
    const auto log_mass_at = [&](std::size_t j, double x) {
        Box sides;
        for (const BlockAxis& axis : axes_) {
            sides.push_back({axis.centre, axis.centre});
        }
        sides[j] = {x, x};
        const std::vector<Range> factors = factors_on(sides);
        const double rest = enclose(hierarchy_.rest, sides, Arithmetic::fast)[0].hi;
        return std::ranges::any_of(factors, [](Range factor) { return factor.empty(); })
                   ? -infinity
                   : sampler.bound(factors, nullptr)->log_level + rest + std::log(std::abs(x));
    };
    const auto holds_up = [&](std::size_t j, double near, double far) {
        const double inner = log_mass_at(j, near);
        const double outer = log_mass_at(j, far);
        return std::abs(inner) < 1e12 && outer < infinity && outer > inner - 0.5;
    };
    for (std::size_t j = 0; j < axes_.size(); ++j) {
        const Coordinate& x = axes_[j].coordinate;
        const char* const end = x.law                                                 ? nullptr
                                : x.domain.hi == largest && holds_up(j, 1e100, 1e150) ? "infinity"
                                : x.domain.lo == -largest && holds_up(j, -1e100, -1e150)
                                    ? "-infinity"
                                : x.domain.lo == smallest && holds_up(j, 1e-100, 1e-150) ? "0"
                                                                                         : nullptr;
        if (end != nullptr) {
            throw model_error(
                x.span,
                fmt::format("the mass cannot be bounded as {} nears {}: the density does not fall "
                            "fast enough there, so the posterior is improper",
                            x.name, end),
                fmt::format("give {} a proper prior, such as `half_cauchy(1)` for a scale",
                            x.name));
        }
    }
}

void HierarchyBoxes::refuse_if_stuck(const HierarchyBox& loosest) const {
    constexpr double last_doubles = 1e290;
    const bool is_loose = loosest.priority > loosest.log_mass - 1;
    for (std::size_t j = 0; j < axes_.size() && is_loose; ++j) {
        const Range side = loosest.sides[j];
        if (std::max(side.lo, -side.hi) > last_doubles) {
            refuse_endless(axes_[j]);
        }
        if (side.lo > 0 && side.hi < 1 / last_doubles) {
            refuse_toward_zero(axes_[j]);
        }
    }
    if (!loosest.split) {
        const Coordinate& named = (axes_.empty() ? block_.axes[0] : axes_[0]).coordinate;
        throw model_error(named.span,
                          "the mass cannot be bounded, so the posterior may be improper",
                          "give each coefficient a normal prior");
    }
}

void HierarchyBoxes::refuse_lost(std::span<const double> point) const {
    throw model_error((axes_.empty() ? block_.axes[0] : axes_[0]).coordinate.span,
                      "the group effects cannot be integrated out accurately" + describe(point),
                      "keep the scales from such extremes with ranges, such as `in [1e-6, 1e3]`");
}

void HierarchyBoxes::refuse_no_mass() const {
    throw model_error(block_.statements[0].span,
                      "the posterior has zero mass: the conditions on its scales never hold");
}

std::string HierarchyBoxes::describe(std::span<const double> point) const {
    std::string text;
    for (std::size_t j = 0; j < axes_.size(); ++j) {
        text += fmt::format("{}{} = {:.6g}", j == 0 ? " at " : ", ", axes_[j].coordinate.name,
                            point[places_[j]]);
    }
    return text;
}

}  // namespace modelc
