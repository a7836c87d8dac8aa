#include <doctest/doctest.h>

#include <algorithm>
#include <future>
#include <thread>

#include "tests/embed/subjects.hpp"

namespace modelc::embed {

TEST_CASE("the stream is the same for any threads, and however it is read") {
    // It runs well past the expected draws, so that the bounds are refined again on the way.
    constexpr std::size_t count = 6000;
    for (const Subject& subject : subjects()) {
        CAPTURE(subject.name);
        const auto start = [&](unsigned threads) {
            return subject.start({.seed = 3, .expected_draws = 100, .threads = threads});
        };
        const Bits bulk = take(start(1), count);
        CHECK(take(start(2), count) == bulk);
        CHECK(take(start(5), count) == bulk);

        Sampler sampler = start(2);
        Bits terms = take(sampler, 0);
        for (std::size_t k = 0; k < 700; ++k) {
            append(terms, sampler.draw());
        }
        CHECK(sampler.summary().draws == 700);
        Sampler moved = std::move(sampler);
        append(terms, moved.draw(count - 700));
        CHECK(terms == bulk);
    }
}

TEST_CASE("the seed and the stream each change the draws") {
    for (const Subject& subject : subjects()) {
        CAPTURE(subject.name);
        const Bits base = take(subject.start({}), 5);
        const Bits reseeded = take(subject.start({.seed = 1}), 5);
        const Bits restreamed = take(subject.start({.stream = 1}), 5);
        CHECK(reseeded != base);
        CHECK(restreamed != base);
        CHECK(restreamed != reseeded);
    }
}

TEST_CASE("more draws do not redo the bounds") {
    Sampler sampler(curve_model());
    sampler.draw(2000);
    const std::uint64_t first = sampler.summary().bound_evaluations;
    sampler.draw(2000);
    CHECK(sampler.summary().bound_evaluations - first < first / 2);
}

TEST_CASE("samplers of one model run at once, as each would alone") {
    for (const Arithmetic arithmetic : {Arithmetic::fast, Arithmetic::mpfr}) {
        const Model model = arithmetic == Arithmetic::fast ? curve_model() : undefined_model();
        const auto run = [&](std::uint64_t stream) {
            const Options options{.stream = stream, .threads = 2, .arithmetic = arithmetic};
            return take(Sampler(model, options), 2000);
        };
        std::vector<std::future<Bits>> together(4);
        for (std::size_t k = 0; k < together.size(); ++k) {
            together[k] = std::async(std::launch::async, run, k);
        }
        for (std::size_t k = 0; k < together.size(); ++k) {
            CHECK(together[k].get() == run(k));
        }
    }
}

TEST_CASE("after a cancellation at any point, the stream goes on unchanged") {
    constexpr std::size_t count = 3000;
    for (const Subject& subject : subjects()) {
        CAPTURE(subject.name);
        int polls = 0;
        int cancel_at = 0;
        Options options{.expected_draws = 100, .threads = 2};
        options.should_cancel = [&] { return ++polls == cancel_at; };
        Sampler undisturbed = subject.start(options);
        polls = 0;
        const Bits expected = take(undisturbed, count);
        const int all_polls = polls;
        REQUIRE(all_polls > 0);

        for (int poll = 1; poll <= all_polls; poll += 1 + all_polls / 8) {
            CAPTURE(poll);
            Sampler sampler = subject.start(options);
            polls = 0;
            cancel_at = poll;
            try {
                // Some polls go by the clock, so a run may end before the one that cancels.
                const Bits whole = take(sampler, count);
                CHECK(polls < poll);
                CHECK(poll > 1);
                CHECK(whole == expected);
            } catch (const Cancelled&) {
                CHECK(sampler.summary().draws == 0);
                CHECK(take(sampler, count) == expected);
            }
            cancel_at = 0;
        }
    }
}

TEST_CASE("a hopeless run reports progress on the caller's thread until it is cancelled") {
    std::vector<Progress> reports;
    std::vector<std::thread::id> callers;
    Options options{.threads = 2};
    options.on_progress = [&](const Progress& progress) {
        reports.push_back(progress);
        callers.push_back(std::this_thread::get_id());
    };
    options.should_cancel = [&] {
        callers.push_back(std::this_thread::get_id());
        return reports.size() >= 2;
    };
    CHECK_THROWS_AS(Sampler(hopeless_model(), options).draw(), Cancelled);
    REQUIRE(reports.size() >= 2);
    CHECK(reports[1].seconds > reports[0].seconds);
    CHECK(reports[1].bound_evaluations > 0);
    CHECK(reports[1].draws == 0);
    CHECK(std::all_of(callers.begin(), callers.end(),
                      [](std::thread::id id) { return id == std::this_thread::get_id(); }));
}

}  // namespace modelc::embed
