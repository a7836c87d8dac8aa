#include "runtime/sampler/thread_pool.hpp"

#include <sched.h>

#include <algorithm>
#include <chrono>
#include <utility>

namespace modelc {
namespace {

std::size_t usable_cores() {
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) == 0) {
        return static_cast<std::size_t>(CPU_COUNT(&cores));
    }
    return std::max(1U, std::thread::hardware_concurrency());
}

}  // namespace

ThreadPool::ThreadPool(unsigned threads) : size_(threads == 0 ? usable_cores() : threads) {}

ThreadPool::~ThreadPool() {
    {
        const std::lock_guard lock(mutex_);
        closing_ = true;
    }
    announce_change();
    for (std::thread& thread : threads_) {
        thread.join();
    }
}

void ThreadPool::announce_change() {
    ++changes_;
    changed_.notify_all();
}

/// Waking a thread that sleeps can take as long as a whole round, so it first stays awake a little.
template <class Ready>
void ThreadPool::wait_until(std::unique_lock<std::mutex>& lock, Ready ready,
                            const std::function<void()>& when_idle) {
    constexpr std::chrono::milliseconds patience(1);
    const auto end = std::chrono::steady_clock::now() + patience;
    const auto is_patient = [end] { return std::chrono::steady_clock::now() < end; };
    while (!ready() && is_patient()) {
        const std::uint64_t seen = changes_;
        lock.unlock();
        while (changes_ == seen && is_patient()) {
            std::this_thread::yield();
        }
        lock.lock();
    }
    constexpr std::chrono::milliseconds nap(20);
    while (when_idle && !changed_.wait_for(lock, nap, ready)) {
        lock.unlock();
        when_idle();
        lock.lock();
    }
    changed_.wait(lock, ready);
}

void ThreadPool::run(std::size_t count, const Task& task, const std::function<void()>& when_idle) {
    while (threads_.size() + 1 < std::min(size_, count)) {
        threads_.emplace_back([this, worker = threads_.size() + 1] { serve(worker); });
    }
    std::unique_lock lock(mutex_);
    task_ = &task;
    count_ = failed_item_ = count;
    next_item_ = 0;
    ++round_;
    lock.unlock();
    if (count > 1) {
        announce_change();
    }
    take_items(0);
    lock.lock();
    wait_until(
        lock, [this] { return busy_ == 0; }, when_idle);
    task_ = nullptr;
    if (failure_) {
        std::rethrow_exception(std::exchange(failure_, nullptr));
    }
}

void ThreadPool::serve(std::size_t worker) {
    std::uint64_t served = 0;
    std::unique_lock lock(mutex_);
    for (;;) {
        wait_until(lock, [&] { return closing_ || (task_ != nullptr && round_ != served); });
        if (closing_) {
            return;
        }
        served = round_;
        ++busy_;
        lock.unlock();
        take_items(worker);
        lock.lock();
        --busy_;
        announce_change();
    }
}

void ThreadPool::take_items(std::size_t worker) {
    for (std::size_t item = next_item_++; item < count_; item = next_item_++) {
        try {
            (*task_)(item, worker);
        } catch (...) {
            next_item_ = count_;
            const std::lock_guard lock(mutex_);
            if (item < failed_item_) {
                failed_item_ = item;
                failure_ = std::current_exception();
            }
        }
    }
}

}  // namespace modelc
