#pragma once

#include "core/graph/graph.hpp"

namespace modelc {

/// Whether `remainder`, a scalar function of one parameter, is proved never to rise after it has
/// fallen, by the signs of its derivatives on a subdivision of the domain. Where it is undefined it
/// counts as -inf. Ripples of the size of rounding errors, which drill-down tolerates, are ignored.
bool is_unimodal(Expr remainder, Expr parameter, Range domain);

}  // namespace modelc
