#pragma once

#include <optional>
#include <span>
#include <vector>

#include "runtime/tape/bound_evaluator.hpp"

namespace modelc {

/// A log density of the form height + offset - precision (datum - place)^2, in which the offset and
/// the datum are known for each row and the rest are scalars. Normal and lognormal ones have it.
struct Bell {
    enum Root : std::size_t { height, precision, place };

    /// Nothing if the density is not at most one of that form. It adds nodes to the graph.
    static std::optional<Bell> find(Expr log_density, std::size_t rows);

    std::vector<Expr> roots;
    std::vector<double> data;
    std::vector<double> offsets;
};

/// A bound on each row's density on a box: top + slopes . d, for d in units from the centre. It may
/// be too high by about the gap. A row above the limit has its log's excess over that in
/// `excesses`.
struct RowDensities {
    /// Densities are taken to be within this factor of 1, so that their products cannot overflow.
    static constexpr double limit = 1e70;

    void reset(std::size_t row_count, std::size_t dimension);

    /// A constant bound, given its log.
    void set_level(std::size_t row, double log_top, double share_in_doubt);

    [[nodiscard]] std::span<double> part(std::size_t index) {
        return std::span(numbers).subspan(index * rows, rows);
    }
    double& top(std::size_t row) { return numbers[row]; }
    double& gap(std::size_t row) { return numbers[rows + row]; }
    double& slope(std::size_t row, std::size_t j) { return numbers[(2 + j) * rows + row]; }

    std::size_t rows = 0;
    std::vector<double> numbers;
    std::vector<std::pair<std::size_t, double>> excesses;
    std::vector<double> scores;  ///< Which coordinates cause the gaps.
};

/// From an evaluator of the bell's roots whose box is set. It takes a tenth of a tape's time.
void enclose_bell(const Bell& bell, const BoundEvaluator& evaluator, std::size_t dimension,
                  RowDensities& densities);

}  // namespace modelc
