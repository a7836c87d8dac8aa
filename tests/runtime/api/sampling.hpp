#pragma once

#include <cmath>
#include <string>

#include "modelc/error.hpp"
#include "modelc/model.hpp"
#include "modelc/sampler.hpp"

namespace modelc::testing {

struct Fit {
    Draws draws;
    Summary summary;
};

inline Fit run_model(const std::string& text, std::size_t count = 4000, Options options = {}) {
    options.expected_draws = count;
    Sampler sampler(Model::from_string(text), options);
    Draws draws = sampler.draw(count);
    return {std::move(draws), sampler.summary()};
}

/// What sampling the model throws, if it is of the given type.
template <class Kind>
std::string refusal(const std::string& text, const Options& options = {}) {
    try {
        run_model(text, 200, options);
    } catch (const Kind& error) {
        return error.what();
    }
    return "";
}

inline bool mentions(const std::string& text, const std::string& words) {
    return text.find(words) != std::string::npos;
}

inline double standard_normal_cdf(double z) { return 0.5 * std::erfc(-z / std::sqrt(2.0)); }

}  // namespace modelc::testing
