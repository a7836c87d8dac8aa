#pragma once

#include <vector>

namespace modelc {

/// The closed range of one coordinate. An integer coordinate has integer or infinite ends.
struct Side {
    double lo = 0;
    double hi = 0;
};

using Box = std::vector<Side>;

}  // namespace modelc
