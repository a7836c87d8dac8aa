#pragma once

#include <memory>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "compiler/rewrite/block.hpp"

namespace modelc {

/// A model rewritten for sampling, in a graph of its own. Each of its coordinates is in one block
/// or is drawn straight from its law.
struct Problem {
    std::unique_ptr<Graph> graph;
    std::size_t dimension = 0;
    std::vector<Block> blocks;
    std::vector<BlockAxis> untouched;  ///< Nothing but their laws bears on these.
    double log_constant = 0;           ///< What the blocks' evidence lacks.
    std::vector<Expr> originals;       ///< The model's coordinates, in terms of these.
    std::vector<std::string> notes;
    std::vector<std::string> warnings;
    std::unordered_map<NodeId, Expr> shortcuts;  ///< Equal values that are better to compute.

    /// This problem's log density, less the model's at the originals. It is the log Jacobian of the
    /// change of variables; where effects were integrated out, minus their conditional log density;
    /// and -inf where a symmetric copy is sampled in a point's place.
    Expr log_jacobian;

    /// Expressions of the model, in terms of these coordinates.
    [[nodiscard]] std::vector<Expr> translate(std::span<const Expr> roots) const;
};

enum class Rewriting {
    keep_priors,  ///< One block with the model's own coordinates and rows, as the paper has it.
    keep_axes,    ///< Everything but rotation and hierarchies, which have bounds of their own.
    everything
};

/// Throws ModelError if a flat parameter is plainly never informed, or if too many parameters are
/// left outside hierarchies.
Problem rewrite(const CompiledModel& model, Rewriting rewriting);

/// The same density with a shared scale as an ordinary last axis.
Block with_scale_as_axis(const Block& block);

}  // namespace modelc
