#include "runtime/groups/effect_sampler.hpp"

#include <algorithm>
#include <cmath>

#include "core/graph/evaluate.hpp"
#include "runtime/groups/marginal_floor.hpp"

namespace modelc {

std::unique_ptr<EffectModel> make_effect_model(const EffectSetting& setting) {
    const auto& rows = setting.block.hierarchy->rows;
    if (const auto* const groups = std::get_if<GroupedRows>(&rows)) {
        return groups->law ? stepped_effects(setting, *groups) : concave_effects(setting, *groups);
    }
    return normal_effects(setting, std::get<NormalRows>(rows));
}

double log_share_of_cap(const FixedEffect& coefficient, double x) {
    if (!coefficient.domain.contains(x)) {
        return -infinity;
    }
    return coefficient.log_density
               ? evaluate(coefficient.log_density, {&x, 1})[0] - coefficient.log_cap(x)
               : 0;
}

double least_log_prior(const FixedEffect& coefficient, Range side) {
    if (!coefficient.domain.contains(side.lo) || !coefficient.domain.contains(side.hi)) {
        return -infinity;
    }
    const Range found = enclose(coefficient.log_density, {&side, 1}, Arithmetic::fast)[0];
    return found.total && !found.empty() ? found.lo : -infinity;
}

double log_mass_of_idle(const Block& block) {
    double total = 0;
    for (const std::size_t j : block.hierarchy->idle) {
        total += block.axes[j].log_mass(block.axes[j].coordinate.domain);
    }
    return total;
}

Range sizes_of(Range range) {
    return {std::clamp(std::max(range.lo, -range.hi), smallest, largest),
            std::clamp(std::max(-range.lo, range.hi), smallest, largest)};
}

}  // namespace modelc
