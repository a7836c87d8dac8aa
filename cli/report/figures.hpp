#pragma once

#include <span>
#include <string>

#include "modelc/model.hpp"
#include "modelc/sampler.hpp"

namespace modelc::cli {

struct ParameterDraws {
    const Parameter* parameter;
    std::span<const double> values;
};

/// Each returns a <figure>.
std::string corner_figure(std::span<const ParameterDraws> columns);
std::string prior_figure(const ParameterDraws& posterior, std::span<const double> prior);
std::string predictive_figure(const Replicate& replicate, const Draws& draws);

}  // namespace modelc::cli
