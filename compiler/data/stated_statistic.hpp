#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "compiler/data/vocabulary.hpp"

namespace modelc {

/// One unit in the last digit of a value, as it is written.
double last_digit_of(std::string_view text, double value);

/// Whether a stated number is that statistic of the values, to within its last digit. Nothing if
/// they are too few or all alike, so that agreement would show nothing.
std::optional<bool> is_statistic_of(std::vector<double> values, Statistic statistic, double stated,
                                    double last_digit);

}  // namespace modelc
