#include "runtime/peel/grid.hpp"

#include <algorithm>
#include <cmath>

namespace modelc {
namespace {

/// Appends the vertices after `from`, as far as `end` on either side of it.
void go_outward(double from, double end, const GridPlan& plan, std::vector<double>& vertices) {
    constexpr double first_stride = 4;  // In spacings.
    constexpr double stride_power = 1.6;
    const double length = std::abs(end - from);
    for (double distance = 0; distance < length;) {
        const double spacings = distance / plan.spacing;
        distance = plan.strides && spacings >= first_stride
                       ? std::exp(stride_power * std::log(spacings) + std::log(plan.spacing))
                       : distance + std::max(plan.spacing, plan.growth * distance);
        vertices.push_back(distance < length ? from + std::copysign(distance, end - from) : end);
    }
}

}  // namespace

std::vector<double> make_grid(std::vector<double> contacts, const GridPlan& plan) {
    for (double& contact : contacts) {
        contact = std::clamp(contact, plan.extent.lo, plan.extent.hi);
    }
    std::sort(contacts.begin(), contacts.end());
    std::vector<double> vertices;
    go_outward(contacts.front(), plan.extent.lo, plan, vertices);
    std::reverse(vertices.begin(), vertices.end());
    vertices.push_back(contacts.front());
    for (auto next = contacts.begin(); vertices.back() + 0.5 * plan.spacing < contacts.back();) {
        const double u = vertices.back();
        next = std::upper_bound(next, contacts.end(), u);
        const double distance = std::min(u - *(next - 1), (*next - u) / (1 + plan.growth));
        const double step = std::max({plan.spacing, plan.growth * distance, 1e-12 * std::abs(u)});
        vertices.push_back(std::min(u + step, plan.extent.hi));
    }
    go_outward(vertices.back(), plan.extent.hi, plan, vertices);
    // A residual's kink or peak is at 0. In a cell that spans it, formulas mix their two sides.
    for (const double u : {-smallest, 0.0}) {
        if (u > vertices.front() && u < vertices.back()) {
            vertices.insert(std::lower_bound(vertices.begin(), vertices.end(), u), u);
        }
    }
    vertices.erase(std::unique(vertices.begin(), vertices.end()), vertices.end());
    return vertices;
}

}  // namespace modelc
