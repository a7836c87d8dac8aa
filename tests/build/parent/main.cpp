#include <cmath>
#include <exception>
#include <iostream>
#include <modelc/modelc.hpp>

#ifdef __FAST_MATH__
constexpr bool has_fast_math = true;
#else
constexpr bool has_fast_math = false;
#endif

int main() try {
    if (!has_fast_math) {
        std::cerr << "modelc's flags have reached the parent project\n";
        return 1;
    }
    // This needs infinities, NaN and subnormals to work inside the library.
    const auto model = modelc::Model::from_string(
        "param x ~ normal(0, 1)\n"
        "factor 0 * sqrt(x)\n"
        "output tiny = x * 1e-310 * 1e300");
    modelc::Sampler sampler(model);
    const modelc::Draws draws = sampler.draw(1000);
    for (std::size_t k = 0; k < draws.size(); ++k) {
        if (std::abs(draws.at("tiny", k) - draws.at("x", k) * 1e-10) > 1e-20) {
            std::cerr << "a subnormal number was lost\n";
            return 1;
        }
    }
    const double log_evidence = sampler.summary().log_evidence;
    std::cout << "log evidence " << log_evidence << '\n';
    return std::abs(log_evidence - std::log(0.5)) < 0.15 ? 0 : 1;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
