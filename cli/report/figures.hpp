#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "modelc/evaluator.hpp"
#include "modelc/model.hpp"

namespace modelc::cli {

struct ParameterDraws {
    const Parameter* parameter;
    std::span<const double> values;
};

/// One `observe`, with draws of the parameters to forecast it from.
struct ObservedFit {
    const Evaluator& evaluator;
    std::size_t index;
    Evaluator::Points points;
    std::size_t dimension;
    std::uint64_t seed;

    [[nodiscard]] const Observation& observation() const { return evaluator.observations()[index]; }
};

/// Each returns a <figure>.
std::string corner_figure(std::span<const ParameterDraws> columns);
std::string prior_figure(const ParameterDraws& posterior, std::span<const double> prior);

/// The elements of one vector, each with its median and its 50% and 90% intervals.
std::string effects_figure(std::span<const ParameterDraws> elements);

/// Empty if the observation has no forecast.
std::string predictive_figure(const ObservedFit& fit);

}  // namespace modelc::cli
