#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "core/graph/precise.hpp"
#include "runtime/peel/row_table.hpp"
#include "runtime/peel/tuning.hpp"

namespace modelc {

/// The rows of a regression on one slab. With the tilt summed over the rows,
///     log density <= level + tilt . (t - centre) + sum(weight_i polygon_i(u_i)).
/// It belongs to one thread.
class SlabRows {
public:
    enum class Resolution {
        whole_line,  ///< A few cells, and rays beyond them.
        far_out,     ///< The same, with cells as far out as a plateau could need.
        rough,       ///< On given ranges, well enough to narrow them.
        fine         ///< On given ranges, with an error of a fraction of a nat in all.
    };

    SlabRows(const Regression& regression, Arithmetic arithmetic, Poll poll);

    void set_slab(const Slab& slab);

    /// In nats across the slab, for each row of the tables that follow.
    void limit_tilts(double steepest) { steepest_tilt_ = steepest; }

    /// Tabulates each class about its rows' predictors, whose spreads under the posterior are
    /// about `widths`.
    void tabulate(Resolution resolution, std::span<const double> predictors,
                  std::span<const double> widths, std::span<const Range> ranges);

    /// As RowTable::polygon.
    bool polygon(std::size_t row, Range range, double contact, Polygon& corners, Range& rays);

    /// Every row's, on finite ranges.
    bool polygons(std::span<const Range> ranges, std::span<const double> contacts,
                  std::vector<Polygon>& all);

    /// Counts the work of fitting parabolas to them once more.
    void count_pass(std::span<const Polygon> all);

    /// -inf if the functions of the shapes alone leave no mass.
    [[nodiscard]] double level() const { return shapes_alone_.level; }
    [[nodiscard]] double shape_terms_at_centre() const { return shapes_alone_.at_centre; }
    [[nodiscard]] const std::vector<double>& tilt() const { return tilt_; }

    /// Bounds the rounding error of tilt . (t - centre).
    [[nodiscard]] double tilt_error() const;

    /// Roughly, the nats by which each side's width raises the bound.
    [[nodiscard]] const std::vector<double>& slack() const { return slack_; }
    [[nodiscard]] double total_slack() const {
        return std::accumulate(slack_.begin(), slack_.end(), 0.0);
    }

    /// The nats by which the slab's bound exceeds the density at its centre, near the predictors.
    [[nodiscard]] double lift() const { return lift_; }

    /// About the bound at the predictors and the slab's centre.
    [[nodiscard]] double height() const { return height_; }

    /// Counted nanoseconds, so far.
    [[nodiscard]] double work() const { return work_; }

private:
    struct Evaluators {
        RowEvaluator at_centre;
        RowEvaluator on_slab;
    };
    struct Totals {
        double level = 0;
        double at_centre = 0;
        double tilt_size = 0;  ///< The sum of |tilt| times the slab's width, over the rows.
        double lift = 0;
        std::vector<double> tilt;
        std::vector<double> slack;
    };

    void add_shape_family(const RowFamily& family, Evaluators& evaluators);
    void add_tilt(const SlabValue& value, std::span<const Range> nearby_slopes, double weight,
                  double most_nats, std::span<double> tilt);
    void tilt_row(std::size_t row, double predictor, double width);

    const Regression& regression_;
    Poll poll_;
    std::size_t shapes_;
    std::vector<Evaluators> evaluators_;  ///< Of the families, and then of the shape families.
    std::vector<RowTable> tables_;        ///< Class by class, through the families.
    std::vector<std::uint32_t> table_of_row_;
    Slab slab_;
    std::vector<double> warped_widths_;
    std::vector<double> row_tilts_;
    Totals shapes_alone_;
    std::vector<double> tilt_;
    std::vector<double> slack_;
    double tilt_size_ = 0;
    double steepest_tilt_ = peel_tuning::steepest_row_tilt;
    double lift_ = 0;
    double height_ = 0;
    double work_ = 0;
};

}  // namespace modelc
