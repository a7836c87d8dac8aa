#pragma once

#include <array>
#include <atomic>
#include <boost/container_hash/hash.hpp>
#include <deque>
#include <mutex>
#include <optional>
#include <unordered_map>
#include <vector>

#include "runtime/envelope/split_rule.hpp"
#include "runtime/mixtures/bell.hpp"
#include "runtime/mixtures/knots.hpp"
#include "runtime/tape/bound_evaluator.hpp"

namespace modelc {

/// A component's density on a box of its own coordinates, summed by knot. With d the point in units
/// from the box's centre, and each row's density cut off at the limit, knot b has at most
///     top_b + sum_j slope_jb d_j.
/// Cutting off lowers the log likelihood by at most `excess`.
struct Cell {
    std::vector<FramedSide> frame;
    std::vector<double> sums;  ///< The tops; the gaps, by which they may be too high; the slopes.
    double excess = 0;
    std::optional<Split> split;

    /// The two parts, once they are kept.
    mutable std::array<const Cell*, 2> children{};
};

/// The cells of all components that have one formula. Many boxes of a block share each, so they are
/// kept while there is room. A cell depends only on its sides, so what is kept changes no result.
/// Threads share it.
class CellStore {
public:
    /// The density's parameters are numbered as the axes are.
    CellStore(Expr log_density, std::vector<BlockAxis> axes, const Knots& knots,
              const SimdBackend& backend, std::atomic<std::ptrdiff_t>& spare_bytes);

    [[nodiscard]] bool serves(Expr log_density, std::span<const BlockAxis> axes) const;

    /// One thread's access.
    class Reader {
    public:
        Reader(CellStore& store, Arithmetic arithmetic);

        /// A cell lasts at least until the next call of `whole`.
        const Cell& whole(std::span<const Range> sides);
        const Cell& child(const Cell& parent, bool is_upper);

    private:
        /// And whether it is kept.
        std::pair<const Cell*, bool> find(std::span<const Range> sides);
        [[nodiscard]] Cell enclose(std::span<const Range> sides);
        void enclose_by_forms(BoundEvaluator& evaluator, std::span<const FramedSide> frame);
        void score_by_logs();
        [[nodiscard]] Cell summed(std::span<const FramedSide> frame);

        CellStore& store_;
        BoundEvaluator bare_;
        std::optional<BoundEvaluator> capped_;
        RowForms forms_;
        RowForms logs_;
        RowDensities densities_;
        std::deque<Cell> unkept_;
    };

private:
    using Ends = std::array<double, 2 * MixtureFit::most_own_coordinates>;

    Expr log_density_;
    std::vector<BlockAxis> axes_;
    const Knots& knots_;
    std::optional<Bell> bell_;

    /// Of the bell's roots; or of the density and its log, without the caps that serve wide cells.
    BoundTape bare_;
    std::optional<BoundTape> capped_;
    std::atomic<std::ptrdiff_t>& spare_bytes_;
    std::mutex mutex_;
    std::unordered_map<Ends, Cell, boost::hash<Ends>> cells_;
};

}  // namespace modelc
