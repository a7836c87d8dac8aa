#pragma once

#include <mpfr.h>

#include <mutex>

namespace modelc {

/// Every use of MPFR lies within one of these. MPFR's exponent range and flags are state that the
/// host program may have changed: for its life the range is the widest, and afterwards both are as
/// they were. If MPFR was built without thread-local storage, it also keeps our other threads out.
class MpfrScope {
public:
    MpfrScope();
    MpfrScope(const MpfrScope&) = delete;
    MpfrScope& operator=(const MpfrScope&) = delete;
    ~MpfrScope();

private:
    std::unique_lock<std::recursive_mutex> lock_;
    mpfr_exp_t least_exponent_;
    mpfr_exp_t most_exponent_;
    mpfr_flags_t flags_;
};

}  // namespace modelc
