#pragma once

#include <memory>
#include <vector>

#include "modelc/options.hpp"
#include "runtime/sampler/budget.hpp"
#include "runtime/sampler/thread_pool.hpp"

namespace modelc {

/// What all the parts of one sampler share.
struct Context {
    explicit Context(const Options& given) : options(given), budget(given), pool(given.threads) {}

    /// Throws if a limit is reached or the caller has cancelled.
    void check() { budget.check(bytes, progress); }

    /// Counts memory that is about to be used, and throws if that would pass the limit.
    void reserve(std::size_t more) {
        budget.check(bytes + more, progress);
        bytes += more;
    }

    /// Runs the items on all threads if, at `nanoseconds` each, they are worth waking them for.
    void share(std::size_t count, double nanoseconds, const ThreadPool::Task& task) {
        constexpr double waking_cost = 200e3;
        if (static_cast<double>(count) * nanoseconds > waking_cost) {
            return pool.run(count, task);
        }
        for (std::size_t item = 0; item < count; ++item) {
            task(item, 0);
        }
    }

    Options options;
    Budget budget;
    ThreadPool pool;
    Progress progress;
    std::uint64_t likelihood_evaluations = 0;
    std::size_t bytes = 0;
};

/// One T for each worker, made when that worker first needs it.
template <class T>
class PerWorker {
public:
    explicit PerWorker(const Context& context) : items_(context.pool.size()) {}

    template <class... Arguments>
    T& get(std::size_t worker, const Arguments&... arguments) {
        if (!items_[worker]) {
            items_[worker] = std::make_unique<T>(arguments...);
        }
        return *items_[worker];
    }

private:
    std::vector<std::unique_ptr<T>> items_;
};

}  // namespace modelc
