#include <doctest/doctest.h>

#include <map>

#include "stdlib/modules/modules.hpp"
#include "tests/compiler/lower/front_end.hpp"

namespace modelc::front_end {
namespace {

const char* const plants =
    "kind,dose,Leaf.Area,height\n"
    "oak,1,5,NA\n"
    "oak,2,,20\n"
    "ash,NA,7,30\n"
    "oak,4,8,40\n";

CompiledModel on_plants(const std::string& text, bool drop_missing = false) {
    return compile_text(text,
                        {.data = Data::parse(plants, "plants.csv"), .drop_missing = drop_missing});
}

CompiledModel with_files(const std::map<std::string, std::string>& files) {
    const auto read = [&](const std::string& path, const Span&) {
        return Source{path, files.at(std::filesystem::path(path).lexically_normal().string())};
    };
    return compile(*check_program(read("/none/main.mdl", {}), read), {}, {});
}

TEST_CASE("a code for a missing value is pointed out, until the hint's where removes it") {
    const auto notes = [](const std::string& cells, const std::string& where = "") {
        return compile_text("data 1 as y" + where + " param m ~ flat observe y ~ normal(m, 1)",
                            {.data = Data::parse(cells, "f")})
            .notes;
    };
    const std::string warning = notes("3\n-999.90\n-40\n").at(0);
    CHECK(holds(warning, "f:2:1: warning: -999.9 in"));
    CHECK(holds(warning, "where y != -999.9"));
    CHECK(notes("3\n-999.90\n-40\n", " where y != -999.9").empty());
    CHECK(notes("-70\n-99\n-40\n").empty());
    CHECK(notes("3\n-998\n-9\n").empty());
}

TEST_CASE("where selects rows") {
    const std::vector<std::pair<std::string, std::vector<double>>> cases{
        {R"(data dose as y where kind == "oak")", {1, 2, 4}},
        {R"(data height as y where "oak" != kind)", {30}},
        {R"(data height as y where "kind" == "oak" and dose > 1)", {20, 40}},
        {R"(let least = 2  data dose as y where kind == "oak" and y >= least)", {2, 4}},
        {R"(data "Leaf.Area" as y from "replaced.csv" where kind == "ash" or kind == "elm")", {7}}};
    for (const auto& entry : cases) {
        CAPTURE(entry.first);
        CHECK(columns_at(on_plants(entry.first + " output y = y")) == entry.second);
    }
    CHECK(holds(refusal_of([] { on_plants(R"(data dose where kind == "Oak")"); }),
                "did you mean oak?"));
    CHECK(holds(refusal_of([] { on_plants("let kind = 1 data dose where kind == 1"); }),
                "not a condition"));
}

TEST_CASE("a label that the guessed encoding cannot spell is refused") {
    const auto without_label = [](const std::string& label, const std::string& cell) {
        return columns_at(compile_text("data y where g != \"" + label + "\" output y = y",
                                       {.data = Data::parse("g,y\n" + cell + ",1\nb,2\n")}));
    };
    const std::string oak_in_windows_1251 = "\xE4\xF3\xE1";
    CHECK(holds(refusal_of([&] { without_label("дуб", oak_in_windows_1251); }), "as UTF-8"));
    CHECK(without_label("дуб", "дуб") == std::vector<double>{2});
    CHECK(without_label("дуб", "a") == std::vector<double>{1, 2});
    CHECK(without_label("é€", "\xE9\x80") == std::vector<double>{2});
    CHECK(without_label("è€", "\xE9\x80") == std::vector<double>{1, 2});
}

TEST_CASE("statements that read the same rows drop the same rows") {
    const std::string text = R"(data dose  data height  output both = dose + height)";
    CHECK(holds(refusal_of([&] { on_plants(text); }), "plants.csv:4:"));
    const CompiledModel model = on_plants(text, true);
    CHECK(columns_at(model) == std::vector<double>{22, 44});
    CHECK(model.notes ==
          std::vector<std::string>{"dropped 2 rows with missing values from plants.csv"});

    const CompiledModel apart = on_plants(R"(
        data dose where kind == "oak"  data height where kind == "ash"  output both = dose + height)",
                                          true);
    CHECK(columns_at(apart) == std::vector<double>{31, 32, 34});
    CHECK(apart.notes.empty());
    CHECK(columns_at(on_plants("data height where dose > 0 output height = height", true)) ==
          std::vector<double>{20, 40});
}

TEST_CASE("JSON gives scalars, vectors and matrices") {
    const Data data =
        Data::parse(R"({"K": 2, "one": [3], "X": [[1, 2], [3, 4], [5, 6]], "none": []})");
    const CompiledModel model = compile_text(
        "data K, one, X  param b[K] ~ flat  output K = K  output one = one  output m = dot(X, b)",
        {.data = data});
    CHECK(names_of(model) ==
          std::vector<std::string>{"b[1]", "b[2]", "K", "one[1]", "m[1]", "m[2]", "m[3]"});
    CHECK(columns_at(model, {10, 1}) == std::vector<double>{10, 1, 2, 3, 12, 34, 56});
    CHECK(holds(refusal("data none", {.data = data}), "none has no values"));
}

TEST_CASE("imports are relative to the importer, and may meet again") {
    const CompiledModel model = with_files(
        {{"/none/main.mdl", R"(import "lib/a.mdl" import "base.mdl" import kinetics
                              fn one() = 100  output r = two() + one())"},
         {"/none/lib/a.mdl", R"(import "../base.mdl" import kinetics fn two() = one() + one())"},
         {"/none/base.mdl", "fn one() = 1"}});
    CHECK(columns_at(model) == std::vector<double>{102});

    CHECK(holds(refusal_of([] {
                    with_files({{"/none/main.mdl", R"(import "a.mdl" import "b.mdl" factor f())"},
                                {"/none/a.mdl", "fn f() = 1"},
                                {"/none/b.mdl", "fn f() = 2"}});
                }),
                "f is defined both in /none/a.mdl and in /none/b.mdl"));
}

TEST_CASE("every built-in module compiles") {
    REQUIRE(module_names().size() >= 4);
    for (const std::string_view name : module_names()) {
        CHECK(refusal("import " + std::string(name)) == "accepted");
    }
}

}  // namespace
}  // namespace modelc::front_end
