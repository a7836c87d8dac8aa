#pragma once

#include <optional>
#include <vector>

#include "runtime/envelope/line_bounder.hpp"
#include "runtime/sampler/log_sum.hpp"
#include "runtime/sampler/partition.hpp"
#include "runtime/sampler/refinement_queue.hpp"

namespace modelc {

/// Guaranteed bounds on the log of a block's mass Z. If cells partition the domain and each has
/// L <= its mass <= U, then sum L <= Z <= sum U, and any one box's L is below Z too. The cell with
/// the largest U - L is split first. LineBounder's margins cover the rounding of the sums.
class EvidenceBracket {
public:
    /// The block must outlive it.
    EvidenceBracket(const Block& block, const SimdBackend& backend, Context& context);

    /// A quick lower bound, from a few boxes about some of the block's draws.
    void look_near(std::span<const double> draws);

    /// `log_upper` is a bound known from elsewhere. False if the regions ran out first, or passed
    /// `most_evaluations`. After a LimitError, bounds() has what was reached.
    bool narrow_to(double tolerance, double log_upper = infinity,
                   std::uint64_t most_evaluations = ~std::uint64_t{0});

    [[nodiscard]] Range bounds() const { return bounds_; }

private:
    struct Cell {
        Box box;
        std::vector<double> anchor;
        Range log_mass;
        double log_gap = 0;  ///< log(U - L).
        std::optional<Split> split;
        std::uint32_t depth = 0;

        bool operator<(const Cell& other) const {
            return log_gap != other.log_gap ? log_gap < other.log_gap : depth < other.depth;
        }
    };

    void refine();
    void assess(std::vector<Cell> cells);
    void assess(Cell& cell, std::size_t worker);
    void add_up();

    /// The block, if it is a hierarchy. Its cells would have a side for each effect, so it has
    /// none.
    const Block* hierarchy_;
    Block block_;
    const SimdBackend& backend_;
    Context& context_;
    WorkCosts costs_;
    LineTape line_tape_;
    PerWorker<LineBounder> line_bounders_;
    std::optional<BlockTapes> tapes_;
    PerWorker<Bounder> bounders_;
    RefinementQueue<Cell> queue_;
    LogSum settled_lower_;
    LogSum settled_upper_;
    std::uint64_t evaluations_ = 0;
    Range bounds_;
};

}  // namespace modelc
