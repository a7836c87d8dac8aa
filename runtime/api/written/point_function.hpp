#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/numeric/law.hpp"
#include "modelc/model.hpp"
#include "runtime/tape/point_tape.hpp"

namespace modelc {

/// Expressions at any number of points. Their graph must outlive it. Threads may share it.
class PointFunction {
public:
    PointFunction(std::vector<Expr> roots, std::size_t dimension);

    /// The laws of the noise nodes, and what keys their draws beside the point's number.
    struct Noise {
        std::span<const LawPtr> laws;
        std::uint64_t seed;
        std::uint64_t stream;
    };

    /// For each point, all the rows of all the roots.
    [[nodiscard]] std::vector<double> at(std::span<const double> points,
                                         const Noise& noise = {}) const;

private:
    std::vector<Expr> roots_;
    std::size_t dimension_;
    std::size_t width_ = 0;
    PointTape tape_;
};

/// How many points there are. It is a ModelError if one is left unfinished.
std::size_t count_points(std::span<const double> points, std::size_t dimension);

/// A graph is simplified on the ranges of its parameters, and means nothing outside them.
class PointsInRange {
public:
    PointsInRange(std::span<const double> points, std::span<const Parameter> parameters);

    /// Each moved into the ranges.
    [[nodiscard]] std::span<const double> points() const { return points_; }

    /// `values` holds equally many for each point. Those of a point out of range become `outside`.
    [[nodiscard]] std::vector<double> masked(std::vector<double> values, double outside) const;

private:
    std::vector<double> points_;
    std::vector<bool> is_outside_;
};

}  // namespace modelc
