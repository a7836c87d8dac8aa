#include "runtime/groups/effect_sampler.hpp"

#include <algorithm>
#include <cmath>

#include "core/graph/evaluate.hpp"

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

Range sizes_of(Range range) {
    return {std::clamp(std::max(range.lo, -range.hi), smallest, largest),
            std::clamp(std::max(-range.lo, range.hi), smallest, largest)};
}

}  // namespace modelc
