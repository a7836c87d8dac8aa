#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "compiler/rewrite/ir.hpp"

namespace modelc {

/// Whether other terms use the latents of a term.
enum class OtherUses : std::uint8_t { none, some };

using LatentTest = std::function<bool(std::span<const std::size_t> latents)>;

/// If the term is normal rows whose means normal latents shift, each its own rows, replaces it by
/// its marginal and the latents by their law given it. Returns them, or none if nothing changed.
std::vector<std::size_t> absorb_normal_term(ModelIr& ir, std::size_t term, OtherUses others,
                                            const LatentTest& is_wanted);

/// Gives normal latents their laws given the normal rows that measure them, if they can then be
/// integrated out of the other rows and could not before. A covariate with errors is such a latent.
void condition_on_measurements(ModelIr& ir);

}  // namespace modelc
