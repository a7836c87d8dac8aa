#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

/// Goodness-of-fit tests. Each gives a p-value: CHECK(fit::ks(draws, cdf) > fit::threshold).
/// Input that cannot be judged (no draws, NaN) gives 0.
namespace modelc::fit {

/// A right sampler falls below this for one seed in 100,000.
inline constexpr double threshold = 1e-5;

/// Two-sided, for a standard normal statistic.
inline double normal_p(double z) {
    return std::isnan(z) ? 0 : std::erfc(std::abs(z) / std::sqrt(2.0));
}

/// Kolmogorov's limit law, with Stephens's (1970) correction for the sample size.
inline double kolmogorov_p(double distance, double size) {
    const double t = distance * (std::sqrt(size) + 0.12 + 0.11 / std::sqrt(size));
    if (t < 0.2) {
        return 1;
    }
    double p = 0;
    for (int k = 1; k <= 30; ++k) {
        p += (k % 2 == 1 ? 2 : -2) * std::exp(-2 * k * k * t * t);
    }
    return p;
}

inline bool can_be_judged(const std::vector<double>& values) {
    return !values.empty() &&
           std::none_of(values.begin(), values.end(), [](double x) { return std::isnan(x); });
}

/// Kolmogorov-Smirnov, against a continuous distribution function.
template <class Cdf>
double ks(std::vector<double> draws, Cdf cdf) {
    std::transform(draws.begin(), draws.end(), draws.begin(), std::move(cdf));
    if (!can_be_judged(draws)) {
        return 0;
    }
    std::sort(draws.begin(), draws.end());
    const auto size = static_cast<double>(draws.size());
    double distance = 0;
    double rank = 0;
    for (const double level : draws) {
        distance = std::max({distance, level - rank / size, (rank + 1) / size - level});
        rank += 1;
    }
    return kolmogorov_p(distance, size);
}

/// Kolmogorov-Smirnov, of two samples against each other. Conservative if there are ties.
inline double ks_two_sample(std::vector<double> a, std::vector<double> b) {
    if (!can_be_judged(a) || !can_be_judged(b)) {
        return 0;
    }
    std::sort(a.begin(), a.end());
    std::sort(b.begin(), b.end());
    const auto level = [](const std::vector<double>& sorted, double x) {
        const auto rank = std::upper_bound(sorted.begin(), sorted.end(), x) - sorted.begin();
        return static_cast<double>(rank) / static_cast<double>(sorted.size());
    };
    double distance = 0;
    for (const std::vector<double>* sample : {&a, &b}) {
        for (const double x : *sample) {
            distance = std::max(distance, std::abs(level(a, x) - level(b, x)));
        }
    }
    const auto size_a = static_cast<double>(a.size());
    const auto size_b = static_cast<double>(b.size());
    return kolmogorov_p(distance, size_a * size_b / (size_a + size_b));
}

/// The upper tail of a chi-square law, by the cube root approximation of Wilson and Hilferty.
inline double chi_square_p(double statistic, double degrees) {
    const double variance = 2 / (9 * degrees);
    const double z = (std::cbrt(statistic / degrees) - 1 + variance) / std::sqrt(variance);
    return std::isnan(z) ? 0 : std::erfc(z / std::sqrt(2.0)) / 2;
}

/// Pearson's test of counts against the probabilities of the same cells, which should sum to 1.
/// Neighbouring cells are pooled until each expects 10.
template <class Count>
double chi_square(const std::vector<Count>& counts, const std::vector<double>& probabilities) {
    struct Pool {
        double seen = 0;
        double expected = 0;
    };
    double total = 0;
    for (const Count count : counts) {
        total += static_cast<double>(count);
    }
    std::vector<Pool> pools(1);
    for (std::size_t i = 0; i < counts.size(); ++i) {
        if (counts[i] > 0 && !(probabilities.at(i) > 0)) {
            return 0;
        }
        if (pools.back().expected >= 10) {
            pools.emplace_back();
        }
        pools.back().seen += static_cast<double>(counts[i]);
        pools.back().expected += total * probabilities.at(i);
    }
    if (const Pool last = pools.back(); pools.size() > 1 && last.expected < 10) {
        pools.pop_back();
        pools.back().seen += last.seen;
        pools.back().expected += last.expected;
    }
    double statistic = 0;
    for (const Pool& pool : pools) {
        statistic += (pool.seen - pool.expected) * (pool.seen - pool.expected) / pool.expected;
    }
    return chi_square_p(statistic, std::max(1.0, static_cast<double>(pools.size()) - 1));
}

}  // namespace modelc::fit
