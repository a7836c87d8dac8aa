#pragma once

#include <vector>

#include "core/numeric/range.hpp"

namespace modelc {

/// One interval, a side, for each coordinate. An integer coordinate has integer or infinite ends.
using Box = std::vector<Range>;

}  // namespace modelc
