#pragma once

#include <span>
#include <vector>

namespace modelc {

/// The integers from `begin` up to but not including `end`, each with the same integer weight.
struct IntegerRun {
    double begin = 0;
    double end = 0;
    double weight = 1;
};

struct WeightedPoint {
    double x = 0;
    double weight = 0;
};

/// Points at which the weighted sum of log(c + x) is that over the runs, to within rounding, for
/// every c >= 0. Their number grows only as the number of runs, and the log of their length. No
/// run may begin below 0.
std::vector<WeightedPoint> summation_rule(std::span<const IntegerRun> runs);

}  // namespace modelc
