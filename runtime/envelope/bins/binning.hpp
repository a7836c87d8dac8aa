#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "compiler/rewrite/block.hpp"
#include "runtime/envelope/bins/smooth_rows.hpp"
#include "runtime/envelope/squeeze.hpp"

namespace modelc {

/// Stands a few rows for each bin of a predictor in for the many rows of a curve under normal
/// errors. All its functions add nodes to the block's graph.
class Binning {
public:
    /// Each fineness has four times the bins of the last.
    static constexpr std::size_t bins_at(std::size_t fineness) {
        return std::size_t{16} << (2 * fineness);
    }

    /// Null unless the block has such rows, and at least `fewest_rows` of them in one term.
    static std::unique_ptr<Binning> find(const Block& block, std::size_t fewest_rows = 2000);

    /// A block whose density holds intervals. Any upper bound on it is one on the true density,
    /// however rough the curve, and the two are close where the curve is smooth within the bins.
    [[nodiscard]] Block bounding_block(std::size_t bins) const;

    /// It is tight in the core, and says nothing outside. Nothing unless the bins are proved to
    /// follow the curve throughout the core to 11 digits.
    [[nodiscard]] std::optional<Squeeze> squeeze(std::size_t bins, const Box& core) const;

    [[nodiscard]] std::size_t rows() const;

private:
    explicit Binning(const Block& block) : block_(&block) {}

    /// Takes the term whole, or in strata of so many rows or more on average. False if that finds
    /// no curve, and then nothing is taken.
    bool add_curves(const Term& term, std::size_t stratum_rows);

    /// The block's fit if it shares a scale, and otherwise its rest, with these for the curves.
    [[nodiscard]] Expr total_with(std::span<const Expr> residuals) const;

    const Block* block_;
    std::vector<SmoothRows> curves_;
    std::vector<Term> others_;
    double constant_ = 0;
};

}  // namespace modelc
