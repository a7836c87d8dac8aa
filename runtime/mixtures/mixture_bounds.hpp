#pragma once

#include <memory>

#include "runtime/envelope/box_bounder.hpp"
#include "runtime/mixtures/mixture_tapes.hpp"

namespace modelc {

/// Bounds a mixture by a tangent to the log, under which its components part from one another.
class MixtureBounds final : public StructuredBounds {
public:
    MixtureBounds(const MixtureFit& mixture, const BlockTapes& tapes, std::size_t cell_bytes)
        : tapes_(mixture, tapes, cell_bytes) {}

    [[nodiscard]] std::unique_ptr<BoxBounder> make_bounder() const override;
    [[nodiscard]] double cost(double general_cost) const override;

private:
    MixtureTapes tapes_;
};

}  // namespace modelc
