#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <functional>
#include <modelc/modelc.hpp>
#include <string>
#include <vector>

namespace modelc::embed {

/// Draws are compared by their bits, so that NaN equals itself whatever the floating-point modes.
using Bits = std::vector<std::uint64_t>;

inline void append(Bits& bits, const Draws& draws) {
    for (std::size_t k = 0; k < draws.size(); ++k) {
        for (const double value : draws.row(k)) {
            bits.push_back(std::bit_cast<std::uint64_t>(value));
        }
    }
}

inline Bits take(Sampler& sampler, std::size_t count) {
    Bits bits;
    append(bits, sampler.draw(count));
    return bits;
}

inline Bits take(Sampler&& sampler, std::size_t count) { return take(sampler, count); }

/// A nonlinear fit with a noise scale, an integer, a parameter that only its prior informs, a
/// prediction, and an output that is subnormal.
inline Model curve_model() {
    const char* const text = R"(
        import kinetics
        data t, y
        param rate ~ lognormal(-1.1, 0.7)
        param sigma ~ half_cauchy(0.3)
        param count ~ poisson(3.3)
        param spare ~ gamma(2.5, 0.1)
        observe y ~ normal(exponential_decay(t, 10.1, rate), sigma)
        observe 2 ~ poisson(0.1 + 0.4 * count)
        output tiny = rate * 1e-310
        predict next ~ normal(rate / 3, sigma))";
    return Model::from_string(text,
                              Data::parse("t,y\n0.1,9.9\n1.1,6.7\n2.3,4.6\n3.7,2.6\n6.1,1.3\n"));
}

inline Model undefined_model() {
    return Model::from_string("param x ~ normal(0.1, 1.3) observe 0.7 ~ cauchy(sqrt(x), 0.3)");
}

inline Model hopeless_model() {
    return Model::from_string(
        "param b[20] ~ normal(0, 3)\n"
        "observe 0.3 ~ normal(sin(9 * b[1:19] * b[2:20]) + cos(sum(b^3)), 0.01)");
}

inline Target wave_target() {
    Target target({{"x", -3.1, 3.3}}, [](auto x) {
        using std::sin;
        return sin(x[0] * 3.3) - x[0] / 3;
    });
    return target.declare_thread_safe();
}

/// Each goes from nothing to a sampler, and between them they use every engine.
struct Subject {
    std::string name;
    std::function<Sampler(const Options&)> start;
};

inline std::vector<Subject> subjects() {
    return {
        {"curve", [](const Options& options) { return Sampler(curve_model(), options); }},
        {"MPFR",
         [](Options options) {
             options.arithmetic = Arithmetic::mpfr;
             return Sampler(undefined_model(), options);
         }},
        {"OS*",
         [](Options options) {
             options.method = Method::osstar;
             return Sampler(undefined_model(), options);
         }},
        {"target", [](const Options& options) { return Sampler(wave_target(), options); }},
    };
}

}  // namespace modelc::embed
