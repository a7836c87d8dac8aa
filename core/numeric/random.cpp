#include "core/numeric/random.hpp"

#include <boost/random/exponential_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <cmath>

namespace modelc {
namespace {

/// One step of SplitMix64.
std::uint64_t scramble(std::uint64_t x) {
    x += 0x9e3779b97f4a7c15U;
    x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31U);
}

}  // namespace

Random::Random(std::initializer_list<std::uint64_t> key) {
    std::uint64_t lane = 0;
    for (result_type& word : state_) {
        word = scramble(++lane);
        for (const std::uint64_t part : key) {
            word = scramble(word ^ part);
        }
    }
}

double Random::normal() { return boost::random::normal_distribution<double>()(*this); }

double Random::exponential() { return boost::random::exponential_distribution<double>()(*this); }

// Marsaglia and Tsang (2000). Boost 1.74 uses an older method that calls tan, log and exp each try.
double Random::gamma(double shape) {
    const double boost = shape < 1 ? std::exp(-exponential() / shape) : 1;
    const double d = (shape < 1 ? shape + 1 : shape) - 1.0 / 3;
    const double c = 1 / std::sqrt(9 * d);
    for (;;) {
        const double z = normal();
        const double root = 1 + c * z;
        const double v = root * root * root;
        const double u = uniform();
        if (v > 0 && (u < 1 - 0.0331 * z * z * z * z ||
                      std::log(u) < z * z / 2 + d * (1 - v + std::log(v)))) {
            return boost * d * v;
        }
    }
}

}  // namespace modelc
