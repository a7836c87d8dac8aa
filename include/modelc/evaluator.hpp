#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "modelc/model.hpp"

namespace modelc {

/// One `observe` statement.
struct Observation {
    std::string name;              ///< The left side, as written.
    std::vector<double> observed;  ///< One for each row; empty unless the left side is data.
    std::vector<double> trials;    ///< If each row counts successes: out of how many.
    bool integer = false;
};

/// For each point, one value for each row asked for. Either is empty if it is not known, as for a
/// distribution that the model defines.
struct Forecast {
    std::vector<double> centre;   ///< The mean or the median; of one trial if there are trials.
    std::vector<double> outcome;  ///< A new draw.
};

/// Rows of an observation whose centre is one and the same function of one data column.
struct Curve {
    std::string predictor_name;
    std::string label;  ///< What sets these rows apart, as in "diet = soy"; empty if they are all.
    std::vector<std::size_t> rows;
    std::vector<double> predictor;  ///< At those rows.

    /// At any values within the column's range. Summaries of the column, such as its mean, stay
    /// those of the data. There is no outcome if another column sets the spread of these rows.
    std::function<Forecast(std::span<const double> points, std::uint64_t seed,
                           std::span<const double> predictor)>
        forecast;
};

/// A model as it is written, at points of the caller's choosing. A point is one value for each of
/// Model::parameters(), and `points` holds any number of them, one after another. Immutable, cheap
/// to copy, and safe to share between threads.
class Evaluator {
public:
    using Points = std::span<const double>;

    explicit Evaluator(const Model& model);

    /// One value for each point, with every constant. Their sum is the log of the target. Both are
    /// -inf where undefined or out of a parameter's range. `factor` and `require` count as
    /// likelihood.
    [[nodiscard]] std::vector<double> log_prior(Points points) const;
    [[nodiscard]] std::vector<double> log_likelihood(Points points) const;

    /// Maps uniform points of the unit cube to points of the prior. A prior that has no such map,
    /// such as `flat`, is a ModelError.
    [[nodiscard]] std::vector<double> prior_transform(Points unit) const;

    /// Below, `observation` is an index into these. One out of range is a std::out_of_range.
    [[nodiscard]] const std::vector<Observation>& observations() const;

    /// For each point, the log density of each row; just one value if the rows have a joint
    /// density.
    [[nodiscard]] std::vector<double> pointwise_log_likelihood(std::size_t observation,
                                                               Points points) const;

    /// At the given rows, from 0, or at all if none is given.
    [[nodiscard]] Forecast forecast(std::size_t observation, Points points, std::uint64_t seed,
                                    std::span<const std::size_t> rows = {}) const;

    /// Curves in one column that hold every row between them. None if that would take many.
    [[nodiscard]] std::vector<Curve> curves(std::size_t observation) const;

private:
    struct State;
    std::shared_ptr<const State> state_;
};

}  // namespace modelc
