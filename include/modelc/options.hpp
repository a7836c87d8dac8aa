#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <string>
#include <vector>

namespace modelc {

/// `astar` is A* sampling on an envelope that is refined ahead of the draws. The rest follow the
/// paper step by step; `astar_queue` is its priority queue, with bounds kept between draws.
enum class Method { astar, rejection, drilldown, osstar, astar_queue };

/// The richest kind of bound that may be used.
enum class Bounds { constant, linear, quadratic, automatic };

/// How functions are enclosed: by widened hardware results, or correctly rounded by MPFR.
enum class Arithmetic { fast, mpfr };

/// Which region OS* splits after a rejection.
enum class Refinement { rejected_point, largest_mass };

struct Progress {
    std::uint64_t draws = 0;  ///< Found so far, over the sampler's life.
    std::uint64_t bound_evaluations = 0;
    double seconds = 0;
    double seconds_left = std::numeric_limits<double>::quiet_NaN();  ///< NaN while unknown.

    /// Empty, except in one report after 10 s with no draw, where it says why for people to read.
    std::string stall;
};

struct Options {
    std::uint64_t seed = 0;
    std::uint64_t stream = 0;             ///< Samplers that differ only in this are independent.
    std::uint64_t expected_draws = 4000;  ///< How many draws the bounds are first refined for.
    unsigned threads = 0;                 ///< 0 uses every core. The draws do not depend on it.
    double time_limit = 600;              ///< Seconds spent inside the sampler, over its life.
    std::size_t memory_limit = 0;         ///< Bytes. 0 is half of the machine's, at most 4 GiB.

    bool keep_log_density = false;  ///< For models. It costs one more evaluation for each draw.

    Method method = Method::astar;
    Bounds bounds = Bounds::automatic;
    Arithmetic arithmetic = Arithmetic::fast;
    bool reuse_bounds = true;  ///< False starts each draw afresh, with the prior as i(x).
    Refinement refinement = Refinement::rejected_point;
    double refine_rate = 1;  ///< Splits per likelihood evaluation, in (0, 1].

    /// Both are called now and then, on the thread that asked for draws.
    std::function<void(const Progress&)> on_progress;
    std::function<bool()> should_cancel;
};

/// An evaluation is one point, or one region, against all the data.
struct Summary {
    std::uint64_t draws = 0;
    std::uint64_t likelihood_evaluations = 0;
    std::uint64_t bound_evaluations = 0;
    double seconds = 0;
    double log_evidence = std::numeric_limits<double>::quiet_NaN();
    double log_evidence_se = std::numeric_limits<double>::quiet_NaN();
    double log_evidence_lower = -std::numeric_limits<double>::infinity();  ///< Guaranteed.
    double log_evidence_upper = std::numeric_limits<double>::infinity();   ///< Guaranteed.
    std::vector<std::string> warnings;
};

}  // namespace modelc
