#include <doctest/doctest.h>

#include <limits>
#include <stdexcept>

#include "tests/embed/subjects.hpp"

namespace modelc::embed {
namespace {

std::string place_of_mistake(const char* text) {
    try {
        const Data data = Data::parse("y,z\n1,1\n2,x\n", "d.csv");
        Sampler(Program::from_string(text, "m.mdl").bind(data)).draw();
    } catch (const ModelError& error) {
        const SourcePosition& place = error.position();
        return place.file + ":" + std::to_string(place.line) + ":" + std::to_string(place.column);
    }
    return "no error";
}

}  // namespace

TEST_CASE("a mistake found at any stage is a ModelError with its position") {
    CHECK(place_of_mistake("param a ~ normal(0, 1)\noutput b = (a") == "m.mdl:2:14");
    CHECK(place_of_mistake("param a ~ normal(0, 1)\noutput b = c") == "m.mdl:2:12");
    CHECK(place_of_mistake("data y\noutput b = y[3]") == "m.mdl:2:14");
    CHECK(place_of_mistake("data z\nobserve z ~ normal(0, 1)") == "d.csv:3:3");
    CHECK(place_of_mistake("data y\nparam a ~ flat") == "m.mdl:2:1");
}

TEST_CASE("bad options and requests are refused") {
    const Model model = curve_model();
    constexpr double nan = std::numeric_limits<double>::quiet_NaN();
    for (const Options& options : {Options{.time_limit = 0}, Options{.time_limit = nan},
                                   Options{.refine_rate = 2}, Options{.threads = 1U << 20U}}) {
        CHECK_THROWS_AS(Sampler(model, options), ModelError);
    }
    Sampler sampler(model);
    CHECK_THROWS_AS(sampler.bracket_evidence(nan), ModelError);
    CHECK_THROWS_AS(sampler.draw(std::numeric_limits<std::size_t>::max()), LimitError);

    const Draws draws = sampler.draw(2);
    CHECK(draws.names() == model.names());
    CHECK_THROWS_WITH_AS((void)draws.column("sigam"), doctest::Contains("sigma"), ModelError);
    CHECK_THROWS_AS((void)draws.row(2), std::out_of_range);
}

TEST_CASE("each limit is a LimitError that names it") {
    for (const Subject& subject : subjects()) {
        CAPTURE(subject.name);
        CHECK_THROWS_WITH_AS(subject.start({.time_limit = 1e-9}).draw(),
                             doctest::Contains("time limit"), LimitError);
    }
    CHECK_THROWS_WITH_AS(Sampler(hopeless_model(), {.memory_limit = 1U << 20U}).draw(),
                         doctest::Contains("memory limit"), LimitError);
}

TEST_CASE("an exception from a callback reaches the caller, and spoils no later draw") {
    for (const Subject& subject : subjects()) {
        CAPTURE(subject.name);
        bool armed = false;
        Options options;
        options.should_cancel = [&] { return armed ? throw std::domain_error("ours") : false; };
        Sampler sampler = subject.start(options);
        armed = true;
        CHECK_THROWS_AS(sampler.draw(50), std::domain_error);
        armed = false;
        CHECK(take(sampler, 50) == take(subject.start({}), 50));
    }
}

}  // namespace modelc::embed
