#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "modelc/measure.hpp"

namespace modelc {

/// One realisation of the Gumbel process of a measure (Maddison, Tarlow and Minka, 2014), as an
/// endless stream of points that are made on demand. The highest value among the points in a set B
/// is Gumbel(log mass(B)), its place is a draw from the measure on B, and disjoint sets are
/// independent. A place on integer axes recurs, with ever lower values.
///
/// Callbacks run on the caller's thread. Bad axes, cuts or masses are a ModelError.
class GumbelProcess {
public:
    struct Point {
        double value = 0;
        std::vector<double> x;
    };

    /// Divides a box where the coordinate `axis` equals `at`.
    struct Cut {
        std::size_t axis = 0;
        double at = 0;
    };

    /// Says where to cut a box whose highest point is x.
    using Partition = std::function<Cut(std::span<const Interval> box, std::span<const double> x)>;

    /// The highest point of the whole box, then those of its two parts, and so on level by level.
    /// By default the longest side is cut at the point. Memory grows with the points taken.
    static GumbelProcess top_down(const std::vector<Axis>& axes, Measure measure,
                                  std::uint64_t seed, Partition partition = {});

    /// The points in descending order of value, in constant memory.
    static GumbelProcess in_order(const std::vector<Axis>& axes, Measure measure,
                                  std::uint64_t seed);

    GumbelProcess(GumbelProcess&& other) noexcept;
    GumbelProcess& operator=(GumbelProcess&& other) noexcept;
    GumbelProcess(const GumbelProcess&) = delete;
    GumbelProcess& operator=(const GumbelProcess&) = delete;
    ~GumbelProcess();

    Point next();

private:
    class State;
    explicit GumbelProcess(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

}  // namespace modelc
