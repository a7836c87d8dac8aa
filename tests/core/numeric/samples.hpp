#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <string>
#include <vector>

#include "core/numeric/function.hpp"
#include "core/numeric/random.hpp"

/// Random numbers and ranges of the kinds that break enclosures.
namespace modelc::samples {

inline constexpr std::array policies = {Arithmetic::fast, Arithmetic::mpfr};

inline double between(Random& random, double lo, double hi) {
    return lo + (hi - lo) * random.uniform();
}

inline double log_between(Random& random, double lo, double hi) {
    return std::exp(between(random, std::log(lo), std::log(hi)));
}

/// Up to a few doubles away from x.
inline double beside(Random& random, double x) {
    const double toward = random() % 2 == 0 ? infinity : -infinity;
    for (auto steps = random() % 3; steps > 0; --steps) {
        x = std::nextafter(x, toward);
    }
    return x;
}

inline double awkward_size(Random& random) {
    // Poles, turning points, changes of formula, and the thresholds of overflow and underflow.
    constexpr std::array landmarks = {0.0,
                                      0.0,
                                      1.0,
                                      1.0,
                                      infinity,
                                      infinity,
                                      0.25,
                                      0.5,
                                      2.0,
                                      5.0,
                                      12.0,
                                      15.0,
                                      25.0,
                                      500.0,
                                      largest,
                                      smallest,
                                      std::numbers::ln2,
                                      std::numbers::sqrt3,
                                      1.4616321449683623,
                                      2.4570247382208006,
                                      27.2,
                                      38.4,
                                      709.782712893384,
                                      710.4758600739439,
                                      745.1332191019411,
                                      0x1p53,
                                      1e150,
                                      0x1p512,
                                      2.5599833278516383e305};
    switch (random() % 10) {
        case 0:
            return landmarks.at(random() % landmarks.size());
        case 1:
            return beside(random, landmarks.at(random() % landmarks.size()));
        case 2:
            return static_cast<double>(random() % 6);
        case 3:
            return beside(random, std::floor(log_between(random, 1, 1e6)) * std::numbers::pi / 2);
        case 4:
            return log_between(random, 5e-324, largest);
        case 5:
            return log_between(random, 1e-20, 1e20);
        case 6:
            return log_between(random, 1e-3, 1e3);
        case 7:
            return between(random, 0, 8);
        default:
            return random.uniform();
    }
}

inline double awkward_number(Random& random) {
    const double size = awkward_size(random);
    return (random() % 3 == 0 ? -size : size) + 0.0;
}

inline Range awkward_range(Random& random) {
    const double a = awkward_number(random);
    double b = a;
    switch (std::isfinite(a) ? random() % 6 : random() % 2) {
        case 0:
            break;
        case 2:
            b = beside(random, a);
            break;
        case 3:
            b = a * (1 + log_between(random, 1e-15, 1));
            break;
        case 4:
            b = a + between(random, -7, 7);
            break;
        default:
            b = awkward_number(random);
    }
    return {std::min(a, b) + 0.0, std::max(a, b) + 0.0};
}

inline double point_in(Random& random, Range range) {
    const double share = random.uniform();
    const double inside =
        (1 - share) * std::max(range.lo, -largest) + share * std::min(range.hi, largest);
    const std::array choices = {range.lo, range.hi,           inside,
                                inside,   std::round(inside), awkward_number(random)};
    return std::clamp(choices.at(random() % choices.size()), range.lo, range.hi) + 0.0;
}

inline std::string show(Range x) {
    return fmt::format("[{}, {}]{}", x.lo, x.hi, x.total ? "" : "?");
}
inline std::string show(double x) { return fmt::format("{}", x); }

template <class T>
std::string show(std::string_view name, const std::vector<T>& arguments) {
    std::string text(name);
    for (const T& argument : arguments) {
        text += " " + show(argument);
    }
    return text;
}

inline bool covers(Range outer, Range inner) {
    return inner.empty() || (outer.lo <= inner.lo && inner.hi <= outer.hi);
}

}  // namespace modelc::samples
