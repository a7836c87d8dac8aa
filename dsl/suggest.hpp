#pragma once

#include <span>
#include <string>
#include <string_view>

namespace modelc {

/// "did you mean x?" for the candidate nearest to the word, or "" if none is near.
std::string did_you_mean(std::string_view word, std::span<const std::string> candidates);

}  // namespace modelc
