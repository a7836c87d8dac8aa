#include "runtime/envelope/focus.hpp"

#include <cmath>

#include "runtime/envelope/box_relaxer.hpp"
#include "runtime/envelope/split_rule.hpp"

namespace modelc {

// A tail's bound is a plane, which leaves each other coordinate to its prior. So the more
// coordinates there are, the farther out a tail must start if it is to have no mass.
std::optional<Box> focus_on_mode(const BlockTapes& tapes, std::span<BlockAxis> axes) {
    constexpr double widening = 1.2;
    constexpr double most_widening = 100;
    Box box;
    std::vector<double> start;
    for (std::size_t j = 0; j < axes.size(); ++j) {
        if (axes[j].coordinate.integer || !tapes.bounds.is_linear(j)) {
            return std::nullopt;
        }
        box.push_back(axes[j].coordinate.domain);
        start.push_back(axes[j].centre);
    }
    BoxRelaxer relaxer(tapes);
    relaxer.set_box(box, start);
    relaxer.choose_priors();
    const std::vector<double> spreads = relaxer.find_mode();
    for (std::size_t j = 0; j < axes.size(); ++j) {
        if (spreads[j] > 0 && spreads[j] < most_widening * axes[j].scale) {
            axes[j].centre = relaxer.frame()[j].anchor;
            axes[j].scale = spreads[j] * std::sqrt(static_cast<double>(axes.size())) * widening;
            box[j] = {axes[j].centre - bulk_scales * axes[j].scale,
                      axes[j].centre + bulk_scales * axes[j].scale};
        }
    }
    return box;
}

}  // namespace modelc
