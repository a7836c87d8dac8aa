#include "core/numeric/mpfr_scope.hpp"

namespace modelc {
namespace {

/// MPFR caches constants for each thread, and leaks them unless told that the thread is ending.
struct CacheOwner {
    ~CacheOwner() { mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE); }
};

std::unique_lock<std::recursive_mutex> claim_mpfr_state() {
    if (mpfr_buildopt_tls_p() != 0) {
        thread_local const CacheOwner owner;
        return {};
    }
    static std::recursive_mutex shared_state;
    return std::unique_lock(shared_state);
}

}  // namespace

MpfrScope::MpfrScope()
    : lock_(claim_mpfr_state()),
      least_exponent_(mpfr_get_emin()),
      most_exponent_(mpfr_get_emax()),
      flags_(mpfr_flags_save()) {
    mpfr_set_emin(mpfr_get_emin_min());
    mpfr_set_emax(mpfr_get_emax_max());
}

MpfrScope::~MpfrScope() {
    mpfr_set_emin(least_exponent_);
    mpfr_set_emax(most_exponent_);
    mpfr_flags_restore(flags_, MPFR_FLAGS_ALL);
}

}  // namespace modelc
