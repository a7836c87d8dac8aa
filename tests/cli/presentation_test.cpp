#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <functional>
#include <limits>
#include <random>

#include "cli/commands/option_values.hpp"
#include "cli/output/evidence_text.hpp"
#include "cli/output/number_text.hpp"
#include "cli/output/quoting.hpp"
#include "cli/report/marginal.hpp"
#include "cli/report/summary.hpp"
#include "modelc/error.hpp"

namespace modelc::cli {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

class Variates {
public:
    explicit Variates(std::uint64_t seed) : bits_(seed) {}
    double uniform() { return (static_cast<double>(bits_() >> 11U) + 0.5) * 0x1p-53; }
    double exponential() { return -std::log(uniform()); }
    double normal() {
        const double radius = std::sqrt(2 * exponential());
        return radius * std::cos(2 * M_PI * uniform());
    }

private:
    std::mt19937_64 bits_;
};

using Generator = std::function<double(Variates&)>;

std::string remarks_on(const Generator& generate, const Parameter& parameter, std::uint64_t seed,
                       Drawn drawn = Drawn::posterior) {
    Variates variates(seed);
    std::vector<double> values(4000);
    for (double& value : values) {
        value = generate(variates);
    }
    Tally tally;
    tally.add(values);
    std::string text;
    for (const std::string& remark : summarise_column("a", tally, &parameter, drawn).remarks) {
        text += remark;
    }
    return text;
}

bool is_shortest_round_trip(double value) {
    const std::string text = exact_text(value);
    double read = 0;
    std::from_chars(text.data(), text.data() + text.size(), read);
    std::array<char, 400> shortest{};
    const auto format = text.find('e') == std::string::npos ? std::chars_format::fixed
                                                            : std::chars_format::scientific;
    std::to_chars(shortest.begin(), shortest.end(), value, format);
    return read == value && text == shortest.data();
}

}  // namespace

TEST_CASE("numbers are written with the fewest digits that read back") {
    std::mt19937_64 bits(1);
    Variates variates(2);
    std::size_t wrong = 0;
    for (int i = 0; i < 50'000; ++i) {
        const double scale = std::pow(10.0, i % 26 - 8);
        for (const double value :
             {std::bit_cast<double>(bits()), variates.normal() * scale,
              std::round(variates.normal() * 1000) / scale, scale, std::nextafter(scale, 0.0),
              std::ldexp(1 + i / 80 % 4 * static_cast<double>(bits() % 1024) / 1024, i % 80 - 22),
              std::ldexp(static_cast<double>(bits() >> 11U), -(i % 8))}) {
            wrong += std::isfinite(value) && !is_shortest_round_trip(value) ? 1 : 0;
        }
    }
    CHECK(wrong == 0);
    CHECK(exact_text(1e6) == "1000000");
    CHECK(exact_text(-0.0) == "-0");
    CHECK(exact_text(-infinity) == "-Inf");
    CHECK(exact_text(std::nan("")) == "NaN");
}

TEST_CASE("figures are rounded at their error") {
    CHECK(rounded_text(212.6837, 0.11) == "212.7");
    CHECK(rounded_text(12345.6, 230) == "12300");
    CHECK(rounded_text(-0.0004, 0.02) == "0.00");
    CHECK(rounded_text(5.50123e-7, 3e-10) == "5.501e-07");
    CHECK(rounded_text(1.2345e300, 2e298) == "1.23e+300");
    CHECK(rounded_text(2449610.53277, 2e-4) == "2449610.5328");
    CHECK(bracket_text(-41.32712, -41.31788) == "[-41.3272, -41.3178]");
    CHECK(bracket_text(-3.456, -1.234) == "[-3.5, -1.2]");
    CHECK(bracket_text(-infinity, 2.01) == "[-Inf, 2.1]");
}

TEST_CASE("moments survive a large offset and a large scale, in bounded memory") {
    for (const auto& [offset, scale] : {std::pair{1e15, 1.0}, {0, 1e300}, {0, 1e-300}}) {
        Tally tally;
        for (int i = 0; i < 10'000; ++i) {
            tally.add(std::array{offset + scale, infinity, offset + 3 * scale});
        }
        CHECK((tally.mean() - offset) / scale == doctest::Approx(2));
        CHECK(tally.sd() / scale == doctest::Approx(1).epsilon(1e-4));
        CHECK(tally.other_count() == 10'000);
        CHECK(tally.kept().size() == Tally::most_kept);
    }
}

TEST_CASE("a quantile is exact whether or not the sketch resembles the values") {
    Variates variates(1);
    for (const double drift : {0.0, 0.01}) {
        std::vector<double> values;
        values.reserve(4000);
        for (int i = 0; i < 4000; ++i) {
            values.push_back(variates.normal() + drift * i);
        }
        const std::vector<double> sketch = sorted_sketch(values, false);
        std::vector<double> sorted = values;
        std::sort(sorted.begin(), sorted.end());
        CHECK(quantile(values, 0.05, sketch) == sorted[200]);
        CHECK(quantile(values, 0.5, sketch) == sorted[2000]);
        CHECK(quantile(values, 1, sketch) == sorted.back());
    }
}

TEST_CASE("modes and edges are pointed out where they are, and nowhere else") {
    struct Shape {
        Generator generate;
        Parameter parameter;
        std::string remark;
    };
    const Parameter real{"a", 0, -infinity, infinity};
    const Parameter positive{"a", 0, 0, infinity};
    const std::vector<Shape> shapes = {
        {[](Variates& v) { return v.normal(); }, real, ""},
        {[](Variates& v) { return std::tan(M_PI * v.uniform()); }, real, ""},
        {[](Variates& v) { return v.uniform(); }, {"a", 0, 0, 1}, ""},
        {[](Variates& v) { return std::exp(0.5 * v.normal()); }, positive, ""},
        {[](Variates& v) { return 15 + 300 * v.exponential(); }, positive, ""},
        {[](Variates& v) { return 200 * std::exp(1.2 * v.normal()); }, positive, ""},
        {[](Variates& v) { return 110 / std::pow(v.normal(), 2); }, positive, ""},
        {[](Variates& v) { return std::sqrt(v.exponential()); }, positive, ""},
        {[](Variates& v) { return std::round(3 * v.normal()); }, {"a", 0, -99, 99, true}, ""},
        {[](Variates& v) { return 1e16 + 2 * v.normal(); }, real, ""},
        {[](Variates& v) { return v.normal() + (v.uniform() < 0.5 ? 5.5 : 0); }, real,
         "2 separate"},
        {[](Variates& v) { return v.normal() + (v.uniform() < 0.03 ? 50 : 0); }, real, "3% near 5"},
        {[](Variates& v) { return v.uniform() < 0.3 ? 9 + 1e-6 * v.normal() : v.normal(); }, real,
         "2 separate"},
        {[](Variates& v) { return v.normal() + 40 * std::floor(5 * v.uniform()); }, real,
         "5 separate"},
        {[](Variates& v) { return 4 - v.exponential() / 46; }, {"a", 0, 3, 4}, "upper edge"},
        {[](Variates& v) { return std::abs(v.normal()); }, positive, "lower edge"},
    };
    for (std::size_t index = 0; index < shapes.size(); ++index) {
        const Shape& shape = shapes[index];
        int right = 0;
        for (std::uint64_t seed = 0; seed < 100; ++seed) {
            const std::string text = remarks_on(shape.generate, shape.parameter, seed);
            const bool found = text.find(shape.remark) != std::string::npos;
            right += (shape.remark.empty() ? text.empty() : found) ? 1 : 0;
        }
        CAPTURE(index);
        CHECK(right >= (shape.remark.empty() ? 98 : 90));
    }
}

TEST_CASE("a prior may have modes, but is not pressed against its own edge") {
    const Parameter positive{"a", 0, 0, infinity};
    const Generator half_normal = [](Variates& v) { return std::abs(v.normal()); };
    CHECK(remarks_on(half_normal, positive, 1).find("lower edge") != std::string::npos);
    CHECK(remarks_on(half_normal, positive, 1, Drawn::prior).empty());
    const Generator two = [&](Variates& v) {
        return half_normal(v) + (v.uniform() < 0.5 ? 50 : 0);
    };
    CHECK(remarks_on(two, positive, 1, Drawn::prior).find("2 separate") != std::string::npos);
}

TEST_CASE("text stays text") {
    CHECK(csv_field("b[1]") == "b[1]");
    CHECK(csv_field("a,\"b\"") == "\"a,\"\"b\"\"\"");
    CHECK(csv_field("=1+1") == "'=1+1");
    CHECK(csv_field("-2.5") == "-2.5");
    CHECK(json_string("a\"\\\n") == R"("a\"\\\u000a")");
    CHECK(html_text("<b a='&'>") == "&#60;b a=&#39;&#38;&#39;&#62;");
}

TEST_CASE("option values") {
    const auto given = [](std::string_view text) { return OptionValue{"--x", text}; };
    CHECK(given("1e6").whole_number(1, 1'000'000) == 1'000'000);
    CHECK(given("18446744073709551615").whole_number(0, UINT64_MAX) == UINT64_MAX);
    CHECK(given("1.5 GiB").bytes() == std::size_t{3} << 29U);
    CHECK(given("200mb").bytes() == std::size_t{200} << 20U);
    CHECK(given("b").choice("ab|b|c") == 1);
    for (const std::string_view text : {"", "-1", "0", "nan", "1x", "0/2", "3/2"}) {
        CAPTURE(text);
        CHECK_THROWS_AS((void)given(text).whole_number(1, 9), ModelError);
        CHECK_THROWS_AS((void)given(text).positive_number(9), ModelError);
        CHECK_THROWS_AS((void)given(text).bytes(), ModelError);
        CHECK_THROWS_AS((void)given(text).shard(), ModelError);
    }
}

}  // namespace modelc::cli
