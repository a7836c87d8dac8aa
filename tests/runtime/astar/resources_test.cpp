#include <doctest/doctest.h>

#include <chrono>
#include <latch>
#include <numeric>
#include <set>
#include <stdexcept>

#include "modelc/error.hpp"
#include "runtime/sampler/budget.hpp"
#include "runtime/sampler/thread_pool.hpp"

namespace modelc {
namespace {

TEST_CASE("a pool runs every item once, round after round") {
    for (const unsigned threads : {0U, 1U, 4U}) {
        ThreadPool pool(threads);
        for (const std::size_t count : {0, 1, 2, 1000, 3, 0, 50}) {
            std::vector<int> runs(count);
            std::vector<std::size_t> by_worker(pool.size());
            pool.run(count, [&](std::size_t item, std::size_t worker) {
                ++runs.at(item);
                ++by_worker.at(worker);
            });
            CHECK(runs == std::vector(count, 1));
            CHECK(std::accumulate(by_worker.begin(), by_worker.end(), std::size_t{0}) == count);
        }
    }
}

TEST_CASE("a pool's workers run at once, and the caller is worker 0") {
    ThreadPool pool(3);
    std::latch all_started(3);
    std::vector<std::thread::id> threads(3);
    pool.run(3, [&](std::size_t, std::size_t worker) {
        threads.at(worker) = std::this_thread::get_id();
        all_started.arrive_and_wait();
    });
    CHECK(threads[0] == std::this_thread::get_id());
    CHECK(std::set(threads.begin(), threads.end()).size() == 3);
}

TEST_CASE("a pool passes on the first item's exception, and stays usable") {
    ThreadPool pool(4);
    for (int round = 0; round < 50; ++round) {
        CHECK_THROWS_WITH(pool.run(100,
                                   [](std::size_t item, std::size_t) {
                                       if (item >= 17) {
                                           throw std::runtime_error(std::to_string(item));
                                       }
                                   }),
                          "17");
    }
    std::atomic<int> runs = 0;
    pool.run(10, [&](std::size_t, std::size_t) { ++runs; });
    CHECK(runs == 10);
}

TEST_CASE("a budget's clock runs only between start and stop") {
    std::vector<Progress> reports;
    Budget budget({.time_limit = 0.1,
                   .on_progress = [&](const Progress& progress) { reports.push_back(progress); }});
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    CHECK(budget.seconds() == 0);
    CHECK_NOTHROW(budget.check(0, {}));

    budget.start();
    while (budget.seconds() <= 0.1) {
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
    budget.stop();
    const double spent = budget.seconds();
    for (int k = 0; k < 2; ++k) {
        CHECK_THROWS_WITH_AS(
            budget.check(0, {.draws = 7, .bound_evaluations = 9}),
            doctest::Contains("time limit of 0.1 s, after 7 draws and 9 bound evaluations"),
            LimitError);
    }
    REQUIRE(reports.size() == 1);
    CHECK(reports[0].draws == 7);
    CHECK(reports[0].seconds == spent);
}

TEST_CASE("a budget enforces the memory limit and cancellation") {
    bool cancel = false;
    Budget budget({.memory_limit = 2 << 20, .should_cancel = [&] { return cancel; }});
    CHECK_NOTHROW(budget.check(2 << 20, {}));
    CHECK_THROWS_WITH_AS(budget.check((2 << 20) + 1, {}), doctest::Contains("2 MiB"), LimitError);
    cancel = true;
    CHECK_THROWS_AS(budget.check(0, {}), Cancelled);

    const std::size_t by_default = Budget({}).memory_limit();
    CHECK(by_default > 0);
    CHECK(by_default <= std::size_t{4} << 30U);
}

}  // namespace
}  // namespace modelc
