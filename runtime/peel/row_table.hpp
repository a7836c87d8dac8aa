#pragma once

#include <span>
#include <vector>

#include "runtime/peel/majorants.hpp"
#include "runtime/peel/slab.hpp"

namespace modelc {

/// What is known of a row function f(u, t) at one u, for t in a slab.
struct SlabValue {
    double at_centre;  ///< At least f at the slab's centre.
    double top;        ///< At least f on the whole slab.
    std::span<const Range> slopes;

    /// At least f - tilt . (t - centre), on the slab.
    [[nodiscard]] double above(std::span<const double> tilt, const Slab& slab) const;

    /// The slopes that make `above` least, or 0 if a constant does better or the tilt would
    /// rise by more than `most_nats` across a side.
    void choose_tilt(const Slab& slab, double most_nats, std::span<double> tilt) const;
};

/// Enclosures of one class's f(u, t) on a grid of u, for t in a slab.
class RowTable {
public:
    /// The evaluators must be set to the class: one at the slab's centre, and one on all of it. The
    /// vertices rise and lie in the support. A cell lies beyond each end, unless the support ends.
    void fill(std::vector<double> vertices, Range support, RowEvaluator& at_centre,
              RowEvaluator& on_slab, std::size_t shapes);

    [[nodiscard]] std::size_t size() const { return vertices_.size(); }
    [[nodiscard]] std::size_t vertex_near(double u) const;
    [[nodiscard]] SlabValue at(std::size_t vertex) const;

    /// A polygon above f - tilt . (t - centre) for u in the range, with x = u - contact. Where the
    /// range is endless the polygon stops at the last vertex, and `rays` gets the slopes beyond it,
    /// as for a tent. False if f has no upper bound there.
    bool polygon(Range range, double contact, std::span<const double> tilt, const Slab& slab,
                 Polygon& corners, Range& rays) const;

private:
    struct Cell {
        double top;
        Range slope;
        bool is_void;  ///< It has no density at all.
    };

    struct Vertex {
        Corner corner;
        bool starts_lines;  ///< Its height holds even where the model has no density.

        /// The slope of a line from here, which is infinite if none may start.
        [[nodiscard]] double rise(double slope) const { return starts_lines ? slope : infinity; }
    };

    [[nodiscard]] Vertex vertex(std::size_t j, std::span<const double> tilt, const Slab& slab,
                                double untilting) const;

    /// Appends the corners after one vertex, up to and with another.
    void add_cells(std::size_t first, std::size_t last, std::span<const double> tilt,
                   const Slab& slab, Polygon& corners) const;

    std::size_t shapes_ = 0;
    std::vector<double> vertices_;
    std::vector<double> at_centre_;
    std::vector<double> tops_;
    std::vector<bool> is_top_doubtful_;
    std::vector<Range> shape_slopes_;
    std::vector<Cell> cells_;  ///< Cell j ends at vertex j.

    /// With no shapes, all rows share the corners. Those up to vertex j end at place j.
    Polygon untilted_;
    std::vector<std::ptrdiff_t> untilted_ends_;
};

}  // namespace modelc
