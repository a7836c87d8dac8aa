#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "core/graph/routines/routine.hpp"
#include "modelc/error.hpp"

namespace modelc {

/// In each row, the integral of a formula over its own input, between finite constant ends.
class Integral final : public Routine {
public:
    /// at_point() throws the refusal where it cannot bound its error.
    Integral(Formula body, std::span<const double> starts, std::span<const double> ends,
             ModelError refusal);

    [[nodiscard]] std::vector<double> at_point(std::span<const double> arguments) const override;
    [[nodiscard]] std::vector<AffineForm> on_box(std::span<const AffineForm> arguments,
                                                 std::size_t coordinates,
                                                 Arithmetic arithmetic) const override;
    [[nodiscard]] double point_cost() const override;
    [[nodiscard]] double box_cost() const override;

private:
    /// A row is sign times the integral over the side, plus an earlier row if there is one. Rows
    /// with one integrand and a common end so share their work.
    struct Segment {
        std::size_t row = 0;
        std::optional<std::size_t> earlier;
        Range side;
        double sign = 1;
    };

    std::vector<Segment> segments_;
    ModelError refusal_;
};

}  // namespace modelc
