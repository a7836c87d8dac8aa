#include <doctest/doctest.h>
#include <unistd.h>

#include <array>
#include <cfenv>
#include <clocale>
#include <cstdio>
#include <cstdlib>
#include <iostream>
#include <locale>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#include "tests/embed/subjects.hpp"

namespace modelc::embed {
namespace {

/// All that a host can see of a run.
struct Outcome {
    Bits bits;
    std::vector<std::string> texts;

    bool operator==(const Outcome&) const = default;
};

Outcome run_everything() {
    Outcome outcome;
    for (const Subject& subject : subjects()) {
        Sampler sampler = subject.start({.seed = 5, .threads = 2});
        append(outcome.bits, sampler.draw(1200));
        const Summary summary = sampler.summary();
        outcome.bits.push_back(std::bit_cast<std::uint64_t>(summary.log_evidence));
        outcome.texts.insert(outcome.texts.end(), summary.warnings.begin(), summary.warnings.end());
    }
    auto process = GumbelProcess::top_down({{"x", 0.1, 2.3}}, {}, 1);
    for (int k = 0; k < 20; ++k) {
        outcome.bits.push_back(std::bit_cast<std::uint64_t>(process.next().value));
    }
    outcome.texts.push_back(curve_model().explain());
    outcome.texts.push_back(curve_model().dot());
    try {
        Model::from_string("param x ~ normal(0, -1234.5)");
    } catch (const ModelError& error) {
        outcome.texts.emplace_back(error.what());
    }
    return outcome;
}

const Outcome& usual_outcome() {
    static const Outcome outcome = run_everything();
    return outcome;
}

/// Puts the process's settings back, even if the library throws.
struct SettingsRestorer {
    ~SettingsRestorer() {
        std::fesetenv(FE_DFL_ENV);
        std::locale::global(std::locale::classic());
    }
};

struct DecimalComma : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    char do_thousands_sep() const override { return '.'; }
    std::string do_grouping() const override { return "\1"; }
};

/// The number of bytes that an action sends to standard output and standard error.
off_t bytes_printed_by(const std::function<void()>& action) {
    std::cout.flush();
    std::FILE* const file = std::tmpfile();
    REQUIRE(file != nullptr);
    const std::array saved{dup(STDOUT_FILENO), dup(STDERR_FILENO)};
    dup2(fileno(file), STDOUT_FILENO);
    dup2(fileno(file), STDERR_FILENO);
    CHECK_NOTHROW(action());
    std::cout.flush();
    std::fflush(nullptr);
    dup2(saved[0], STDOUT_FILENO);
    dup2(saved[1], STDERR_FILENO);
    close(saved[0]);
    close(saved[1]);
    const off_t size = lseek(fileno(file), 0, SEEK_END);
    std::fclose(file);
    return size;
}

}  // namespace

TEST_CASE("the rounding mode is neither trusted nor changed") {
    const Outcome& usual = usual_outcome();
    for (const int mode : {FE_UPWARD, FE_DOWNWARD}) {
        const SettingsRestorer restorer;
        std::fesetround(mode);
        std::feclearexcept(FE_ALL_EXCEPT);
        const Outcome outcome = run_everything();
        CHECK(std::fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW) == 0);
        CHECK(std::fegetround() == mode);
        CHECK(outcome == usual);
    }
}

#ifdef __x86_64__
TEST_CASE("flush-to-zero and traps are neither trusted nor changed") {
    constexpr unsigned flush_and_read_as_zero = 0x8040;
    constexpr unsigned raised_flags = 0x3f;
    const Outcome& usual = usual_outcome();
    const SettingsRestorer restorer;
    _mm_setcsr(_mm_getcsr() | flush_and_read_as_zero);
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    const unsigned modes = _mm_getcsr() & ~raised_flags;
    const Outcome outcome = run_everything();
    CHECK((_mm_getcsr() & ~raised_flags) == modes);
    CHECK(outcome == usual);
}
#endif

TEST_CASE("the locale is neither trusted nor changed") {
    const Outcome& usual = usual_outcome();
    const SettingsRestorer restorer;
    const std::locale comma(std::locale::classic(), new DecimalComma);
    std::locale::global(comma);
    setenv("LOCPATH", MODELC_LOCALE_DIR, 1);
    REQUIRE(std::setlocale(LC_ALL, "de_DE") != nullptr);
    REQUIRE(std::to_string(0.5) == "0,500000");

    CHECK(run_everything() == usual);
    CHECK(std::to_string(0.5) == "0,500000");
    CHECK(std::locale() == comma);
}

TEST_CASE("nothing is printed, even with warnings and errors") {
    REQUIRE(bytes_printed_by([] { std::cout << 'a', std::cerr << 'b'; }) == 2);
    Outcome outcome;
    CHECK(bytes_printed_by([&] { outcome = run_everything(); }) == 0);
    REQUIRE(outcome.texts.size() > 3);
    CHECK(outcome.texts.front().find("undefined") != std::string::npos);
    CHECK(outcome.texts.back().find("-1234.5") != std::string::npos);
}

}  // namespace modelc::embed
