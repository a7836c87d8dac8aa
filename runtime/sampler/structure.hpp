#pragma once

#include <memory>
#include <optional>
#include <string>
#include <variant>

#include "runtime/curves/curve.hpp"
#include "runtime/envelope/block_tapes.hpp"
#include "runtime/envelope/box_bounder.hpp"
#include "runtime/mixtures/mixture.hpp"
#include "runtime/series/volatility.hpp"

namespace modelc {

/// A form of a block's rows that has bounds of its own on boxes.
using Structure = std::variant<CurveFit, MixtureFit, Volatility>;

/// It adds nodes to the block's graph.
std::optional<Structure> find_structure(const Block& block);

/// The structure and the tapes must outlive the result. It keeps what boxes share in `spare_bytes`.
std::unique_ptr<StructuredBounds> make_bounds(const Structure& structure, BlockTapes& tapes,
                                              std::size_t spare_bytes);

/// For `explain`.
std::string describe(const Structure& structure, const Block& block);

}  // namespace modelc
