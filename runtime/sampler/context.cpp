#include "runtime/sampler/context.hpp"

namespace modelc {

void Context::share(std::size_t count, double nanoseconds, const ThreadPool::Task& task,
                    const std::function<void()>& when_idle) {
    constexpr double waking_cost = 200e3;
    if (static_cast<double>(count) * nanoseconds > waking_cost) {
        return pool.run(count, task, when_idle);
    }
    for (std::size_t item = 0; item < count; ++item) {
        task(item, 0);
    }
}

void Context::share_interruptibly(std::size_t count, double nanoseconds,
                                  const ThreadPool::Task& task) {
    is_interrupted_ = false;
    const auto poll_first = [&](std::size_t item, std::size_t worker) {
        poll(worker);
        task(item, worker);
    };
    share(count, nanoseconds, poll_first, [&] {
        try {
            if (!is_interrupted_) {
                poll();
            }
        } catch (...) {
            return;  // It is kept, and thrown again when the others have stopped.
        }
    });
    if (is_interrupted_) {
        std::rethrow_exception(interruption_);
    }
}

void Context::poll(std::size_t worker) {
    if (worker != 0 && is_interrupted_) {
        std::rethrow_exception(interruption_);
    }
    if (worker == 0 && budget.is_check_due()) {
        try {
            check();
        } catch (...) {
            interruption_ = std::current_exception();
            is_interrupted_ = true;
            throw;
        }
    }
}

}  // namespace modelc
