#pragma once

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace modelc {

/// Workers that belong to one sampler and start on first use. oneTBB would bring a scheduler shared
/// by the whole process, which a library that promises no global state cannot have.
class ThreadPool {
public:
    using Task = std::function<void(std::size_t item, std::size_t worker)>;

    /// 0 is one thread for each core that the process may use.
    explicit ThreadPool(unsigned threads);
    ThreadPool(const ThreadPool&) = delete;
    ThreadPool& operator=(const ThreadPool&) = delete;
    ~ThreadPool();

    [[nodiscard]] std::size_t size() const { return size_; }

    /// Runs items 0 to count - 1, with the caller as worker 0. If any throw, the exception of the
    /// first of them is passed on. While the caller waits for the others' last items, it calls
    /// `when_idle` now and then, which must not throw.
    void run(std::size_t count, const Task& task, const std::function<void()>& when_idle = {});

private:
    void announce_change();
    template <class Ready>
    void wait_until(std::unique_lock<std::mutex>& lock, Ready ready,
                    const std::function<void()>& when_idle = {});
    void serve(std::size_t worker);
    void take_items(std::size_t worker);

    std::size_t size_;
    std::vector<std::thread> threads_;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::atomic<std::uint64_t> changes_ = 0;  ///< Watched by threads that are still awake.
    std::uint64_t round_ = 0;
    std::size_t busy_ = 0;
    std::atomic<std::size_t> next_item_ = 0;
    const Task* task_ = nullptr;  ///< Null outside a round.
    bool closing_ = false;
    std::size_t count_ = 0;
    std::size_t failed_item_ = 0;
    std::exception_ptr failure_;
};

}  // namespace modelc
