#pragma once

#include <memory>

#include "runtime/envelope/block_tapes.hpp"
#include "runtime/envelope/box_bounder.hpp"
#include "runtime/series/volatility.hpp"

namespace modelc {

/// Bounds the rows by a plane, in one pass along the steps and one back.
class VolatilityBounds final : public StructuredBounds {
public:
    /// Both must outlive it.
    VolatilityBounds(const Volatility& volatility, const BlockTapes& tapes);

    [[nodiscard]] std::unique_ptr<BoxBounder> make_bounder() const override;
    [[nodiscard]] double cost(double general_cost) const override;

private:
    const Volatility& volatility_;
    const BlockTapes& tapes_;
    BoundTape parts_;
};

}  // namespace modelc
