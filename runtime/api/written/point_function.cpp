#include "runtime/api/written/point_function.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/lower/model_builder.hpp"
#include "runtime/tape/instruction_set.hpp"

namespace modelc {

PointFunction::PointFunction(std::vector<Expr> roots, std::size_t dimension)
    : roots_(std::move(roots)),
      dimension_(dimension),
      tape_(roots_, dimension, chosen_backend(), PointTape::Use::few_points) {
    for (const Expr root : roots_) {
        width_ += root.size();
    }
}

std::vector<double> PointFunction::at(std::span<const double> points, const Noise& noise) const {
    constexpr std::uint64_t forecast_key = ~std::uint64_t{2};
    const std::size_t total = count_points(points, dimension_);
    std::vector<double> values(total * width_);
    PointEvaluator evaluator(tape_);
    for (std::size_t first = 0; first < total; first += tape_.lanes()) {
        const std::size_t count = std::min(tape_.lanes(), total - first);
        for (std::size_t lane = 0; lane < tape_.lanes(); ++lane) {
            const std::size_t point = first + std::min(lane, count - 1);
            for (std::size_t j = 0; j < dimension_; ++j) {
                evaluator.input(j)[lane] = points[point * dimension_ + j];
            }
            for (const PointTape::NoiseInput& input : tape_.noise()) {
                Random random{noise.seed, noise.stream, forecast_key, input.source, point};
                const Law& law = *noise.laws[input.source];
                for (std::size_t row = 0; row < input.rows; ++row) {
                    evaluator.input(input, row)[lane] = law.draw(law.support(), random);
                }
            }
        }
        evaluator.run();
        std::size_t place = first * width_;
        for (std::size_t root = 0; root < roots_.size(); ++root) {
            for (std::size_t row = 0, rows = roots_[root].size(); row < rows; ++row, ++place) {
                const double* const result = evaluator.result(root, row);
                for (std::size_t lane = 0; lane < count; ++lane) {
                    values[place + lane * width_] = result[lane];
                }
            }
        }
    }
    return values;
}

std::size_t count_points(std::span<const double> points, std::size_t dimension) {
    if (dimension == 0 || points.size() % dimension != 0) {
        throw model_error({}, fmt::format("{} values do not make whole points of {} parameters",
                                          points.size(), dimension));
    }
    return points.size() / dimension;
}

PointsInRange::PointsInRange(std::span<const double> points, std::span<const Parameter> parameters)
    : points_(points.begin(), points.end()), is_outside_(count_points(points, parameters.size())) {
    for (std::size_t j = 0; j < parameters.size(); ++j) {
        const Parameter& parameter = parameters[j];
        const Range support{parameter.lower, parameter.upper};
        const Range domain = coordinate_domain(support, parameter.integer);
        for (std::size_t point = 0; point < is_outside_.size(); ++point) {
            double& x = points_[point * parameters.size() + j];
            if (!std::isfinite(x) || !support.contains(x) ||
                (parameter.integer && x != std::floor(x))) {
                is_outside_[point] = true;
                x = 1;
            }
            x = std::min(std::max(x, domain.lo), domain.hi);
        }
    }
}

std::vector<double> PointsInRange::masked(std::vector<double> values, double outside) const {
    for (std::size_t point = 0; point < is_outside_.size(); ++point) {
        if (is_outside_[point]) {
            const std::size_t width = values.size() / is_outside_.size();
            std::fill_n(values.data() + point * width, width, outside);
        }
    }
    return values;
}

}  // namespace modelc
