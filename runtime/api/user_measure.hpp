#pragma once

#include <span>
#include <vector>

#include "core/numeric/box.hpp"
#include "core/numeric/random.hpp"
#include "modelc/measure.hpp"

namespace modelc {

/// A user's axes and measure, with everything that they supply checked. Faults are a ModelError.
class UserMeasure {
public:
    UserMeasure(std::vector<Axis> axes, Measure measure);

    [[nodiscard]] const Box& domain() const { return domain_; }
    [[nodiscard]] const std::vector<bool>& integer() const { return integer_; }

    [[nodiscard]] double log_mass(const Box& box) const;
    void draw(const Box& box, Random& random, std::span<double> x) const;

private:
    std::vector<Axis> axes_;
    Measure measure_;
    Box domain_;
    std::vector<bool> integer_;
};

std::vector<Interval> to_intervals(const Box& box);

}  // namespace modelc
