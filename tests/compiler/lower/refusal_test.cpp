#include <doctest/doctest.h>
#include <fmt/core.h>

#include <set>

#include "dsl/limits.hpp"
#include "tests/compiler/lower/front_end.hpp"
#include "tests/fuzz/targets.hpp"

namespace modelc::front_end {
namespace {

namespace fs = std::filesystem;

std::string without(std::string text, const std::string& part) {
    for (std::size_t at = text.find(part); at != std::string::npos; at = text.find(part)) {
        text.erase(at, part.size());
    }
    return text;
}

void compile_file(const std::string& path, const BindOptions& options = {}) {
    const auto program = check_program(read_source(path, {}));
    compile(*program, read_data_files(*program, std::nullopt), options);
}

/// The pattern for each k from 1 to count, with {0} as k and {1} as k - 1.
std::string numbered(std::size_t count, std::string_view pattern) {
    std::string text;
    for (std::size_t k = 1; k <= count; ++k) {
        text += fmt::format(fmt::runtime(pattern), k, k - 1);
    }
    return text;
}

TEST_CASE("rejected models give the messages beside them") {
    const std::string folder = MODELC_SOURCE_DIR "/tests/compiler/rejected/";
    std::size_t models = 0;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
        fs::path path = entry.path();
        if (path.extension() == ".mdl") {
            ++models;
            const std::string message = refusal_of([&] { compile_file(path.string()); });
            CHECK(without(message, folder) + "\n" == contents_of(path.replace_extension(".txt")));
        }
    }
    CHECK(models >= 40);
}

TEST_CASE("a model past a limit is refused, and told which") {
    const std::string a = "param a ~ normal(0, 1) ";
    const std::vector<std::pair<std::string, std::string>> cases{
        {std::string(limits::source_bytes + 1, ' '), "4 MiB"},
        {"fn f0(x) = x " + numbered(70, "fn f{0}(x) = f{1}(x) + f{1}(x) "), "1000000 operations"},
        {"fn f0(x) = x " + numbered(600, "fn f{0}(x) = f{1}(x) "), "500 levels"},
        {a + "factor a" + numbered(60'000, " + {0}"), "100000 distinct operations"},
        {a + "factor max(a + (1:60000))", "100000 distinct operations"},
        {a + "param b[1000] ~ flat", "1001 parameters"},
        {"param b[1e18] ~ flat", "limit of 5000000"},
        {"let x = 1:5000001", "limit of 5000000"},
        {"let x = 1:1000000" + numbered(100, " let y{0} = -x"), "40000000 steps"},
        {"param k ~ categorical(1:1000000)", "40000000 steps"},
        {"let x = 1:1000000 factor log_cdf(gamma(x, 1), x)", "40000000 steps"},
        {a + "param b ~ " + numbered(60, "mixture([1, 1], normal(a, 1), ") + "normal(0, 1)" +
             numbered(60, ") in [a, 5]"),
         "40000000 steps"},
        {"predict z[100001] ~ normal(0, 1)", "100000 columns"},
        {"distribution d(x | s) = -s * x observe 1 ~ d(1:1001) in [0, 2]",
         "1000 distinct normalising"}};
    for (const auto& entry : cases) {
        const std::string message = refusal(entry.first);
        CHECK_MESSAGE(holds(message, entry.second), message);
    }
}

TEST_CASE("a model within the limits compiles") {
    CHECK(compile_text("param b[1000] ~ normal(0, 1)").coordinates.size() == 1000);
    CHECK(terms_at(compile_text("param a ~ flat factor a" + numbered(20'000, " + a")), {1}) ==
          20'001);
    CHECK(terms_at(compile_text("fn f0(x) = x " + numbered(240, "fn f{0}(x) = f{1}(x) + 1 ") +
                                "factor f240(0)")) == 240);
}

TEST_CASE("imports are limited in depth and in number") {
    std::size_t reads = 0;
    const auto endless = [&](const std::string& path, const Span&) {
        return Source{path, fmt::format("import \"{}.mdl\"", ++reads)};
    };
    CHECK(holds(refusal_of([&] { check_program({"m", "import \"a\""}, endless); }), "32 levels"));
    CHECK(reads == limits::import_depth);

    const auto empty = [](const std::string& path, const Span&) { return Source{path, ""}; };
    CHECK(holds(refusal_of([&] {
                    check_program({"m", numbered(257, "import \"{0}\" ")}, empty);
                }),
                "256 files"));
}

TEST_CASE("the shared cases compile, but for those that the front end must refuse" *
          doctest::test_suite("shared")) {
    const fs::path cases = MODELC_SOURCE_DIR "/../shared/cases";
    if (!fs::exists(cases)) {
        MESSAGE("skipped: there is no ../shared");
        return;
    }
    const std::set<std::string> refused_by_sampling{"impossible", "infinite_mass",
                                                    "never_informed"};
    std::vector<fs::path> paths;
    for (const char* folder : {"curves", "edges", "groups", "hard", "language", "mixtures", "nist",
                               "paper", "real", "refuse", "regression", "traps", "wrong"}) {
        paths.insert(paths.end(), fs::recursive_directory_iterator(cases / folder), {});
    }
    for (const fs::path& path : paths) {
        if (path.extension() != ".mdl") {
            continue;
        }
        const std::string message =
            refusal_of([&] { compile_file(path.string(), {.replicate = true}); });
        if (path.parent_path().filename() != "refuse" ||
            refused_by_sampling.contains(path.stem().string())) {
            CHECK(message == "accepted");
            continue;
        }
        // The first line quotes the words that the message must hold.
        const std::string text = contents_of(path);
        std::istringstream line(text.substr(0, text.find('\n')));
        for (std::string gap, word;
             std::getline(line, gap, '"') && std::getline(line, word, '"');) {
            CHECK_MESSAGE(holds(message, word), message);
        }
    }
}

TEST_CASE("what the fuzzers found gives a result or a ModelError") {
    for (const auto& [name, target] :
         {std::pair("model", &fuzz_model), std::pair("data", &fuzz_data)}) {
        const fs::path folder = fs::path(MODELC_SOURCE_DIR "/tests/fuzz/findings") / name;
        for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
            const std::string input = contents_of(entry.path());
            auto* const run = target;
            CAPTURE(entry.path());
            CHECK_NOTHROW(run(input));
        }
    }
}

}  // namespace
}  // namespace modelc::front_end
