#pragma once

#include <atomic>
#include <exception>
#include <functional>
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
    void share(std::size_t count, double nanoseconds, const ThreadPool::Task& task,
               const std::function<void()>& when_idle = {});

    /// The same for work that may be given up part way. Counted work can be far from the true time,
    /// so this polls before each item, and a long item should poll too.
    void share_interruptibly(std::size_t count, double nanoseconds, const ThreadPool::Task& task);

    /// Cheap enough to call every microsecond. Worker 0 is the caller of the library, and makes a
    /// check if one is due. The others, in share_interruptibly, throw once that has.
    void poll(std::size_t worker = 0);

    Options options;
    Budget budget;
    ThreadPool pool;
    Progress progress;
    std::uint64_t likelihood_evaluations = 0;
    std::size_t bytes = 0;

private:
    std::exception_ptr interruption_;
    std::atomic<bool> is_interrupted_ = false;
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
