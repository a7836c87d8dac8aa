#pragma once

#include <cstdint>
#include <cstdlib>
#include <string>

namespace modelc::testing {

/// A sanitizer needs each path to be run, and not the statistical power that the release has.
constexpr std::size_t repeats(std::size_t count) {
#ifdef __has_feature
#if __has_feature(address_sanitizer)
    count /= 4;
#endif
#endif
    return count;
}

/// How many times over to run a property test: 1, or MODELC_TEST_EFFORT.
inline std::uint64_t effort() {
    const char* const given = std::getenv("MODELC_TEST_EFFORT");  // NOLINT(concurrency-mt-unsafe)
    return given == nullptr ? 1 : std::stoull(given);
}

}  // namespace modelc::testing
