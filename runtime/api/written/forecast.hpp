#pragma once

#include <cstdint>
#include <span>

#include "runtime/api/written/written_model.hpp"

namespace modelc {

/// Where an observation is forecast: at some of its rows, each any number of times.
struct ForecastSites {
    std::span<const std::size_t> rows;

    /// If a column was freed: its value at each site, and its data.
    std::span<const double> predictor;
    std::span<const double> column;
};

Forecast forecast_at(const WrittenModel& model, std::size_t observation, const ForecastSites& sites,
                     std::span<const double> points, std::uint64_t seed);

/// See Evaluator::curves.
std::vector<Curve> find_curves(const ModelInputs& inputs, const WrittenModel& model,
                               std::size_t observation);

}  // namespace modelc
