#pragma once

#include <cfenv>

namespace modelc {

/// For its life, the thread rounds to nearest, keeps subnormals and traps nothing. The caller's
/// modes and flags come back afterwards. Every public entry point that computes holds one.
class DefaultFloatEnvironment {
public:
    // On x86 and ARM the default environment also clears flush-to-zero and denormals-are-zero.
    DefaultFloatEnvironment() noexcept {
        std::fegetenv(&saved_);
        std::fesetenv(FE_DFL_ENV);
    }
    ~DefaultFloatEnvironment() { std::fesetenv(&saved_); }

    DefaultFloatEnvironment(const DefaultFloatEnvironment&) = delete;
    DefaultFloatEnvironment& operator=(const DefaultFloatEnvironment&) = delete;
    DefaultFloatEnvironment(DefaultFloatEnvironment&&) = delete;
    DefaultFloatEnvironment& operator=(DefaultFloatEnvironment&&) = delete;

private:
    std::fenv_t saved_{};
};

}  // namespace modelc
