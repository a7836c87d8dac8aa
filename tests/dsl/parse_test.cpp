#include <doctest/doctest.h>

#include <string>
#include <utility>
#include <vector>

#include "dsl/limits.hpp"
#include "dsl/suggest.hpp"
#include "dsl/syntax.hpp"

namespace modelc {
namespace {

SyntaxTree parse_text(std::string text) {
    return parse(std::make_shared<const Source>(Source{"m.mdl", std::move(text)}));
}

std::string bracketed(const std::string& expression) {
    return to_string(parse_text("factor " + expression).at(0).value);
}

ModelError error_in(const std::string& text) {
    try {
        parse_text(text);
    } catch (const ModelError& error) {
        return error;
    }
    return ModelError("no error");
}

bool mentions(const ModelError& error, std::string_view words) {
    return std::string_view(error.what()).find(words) != std::string_view::npos;
}

std::string times(std::size_t count, std::string_view text) {
    std::string result;
    for (std::size_t k = 0; k < count; ++k) {
        result += text;
    }
    return result;
}

TEST_CASE("operators bind as documented") {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"a + b * c - d", "(a + (b * c) - d)"},
        {"a / b / c", "(a / b / c)"},
        {"-x^2", "(- (x ^ 2))"},
        {"x^-2", "(x ^ (- 2))"},
        {"a^b^c", "(a ^ (b ^ c))"},
        {"-a * b", "((- a) * b)"},
        {"a^-b * c", "((a ^ (- b)) * c)"},
        {"a<-1", "(a < (- 1))"},
        {"y[2:n - 1]^2", "(y[(2 : (n - 1))] ^ 2)"},
        {"1:n <= k", "((1 : n) <= k)"},
        {"not a == b and c or d", "(((not (a == b)) and c) or d)"},
        {"a or b and not not c", "(a or (b and (not (not c))))"},
        {"if a or b then c else d + 1", "(if (a or b) then c else (d + 1))"},
        {"if a then 1 else if b then 2 else 3", "(if a then 1 else if b then 2 else 3)"},
        {"if a then if b then 1 else 2 else 3", "(if a then (if b then 1 else 2) else 3)"},
        {"2 * if a then b else c + 1", "(2 * (if a then b else (c + 1)))"},
        {"f(a, [1, 2], g())[1, 2][3]", "f(a, [1, 2], g())[1, 2][3]"},
        {"log_pdf(normal(0, 1) in [0, inf], x)", "log_pdf((normal(0, 1) in [0, inf]), x)"},
        {"info + iffy + nothing + σ₁", "(info + iffy + nothing + σ₁)"},
        {"a # one\r + b // two\n + c", "(a + b + c)"},
    };
    for (const auto& entry : cases) {
        CHECK(bracketed(entry.first) == entry.second);
    }
}

TEST_CASE("numbers are correctly rounded") {
    const std::vector<std::pair<std::string, double>> cases{
        {"1.", 1.0},        {".5", 0.5},
        {"6e-05", 6e-05},   {"1E+3", 1000.0},
        {"5e-324", 5e-324}, {"9007199254740993", 9007199254740992.0},
        {"1e23", 1e23},     {"2.2250738585072011e-308", 2.2250738585072011e-308}};
    for (const auto& entry : cases) {
        CHECK(parse_text("factor " + entry.first)[0].value.number == entry.second);
    }
}

TEST_CASE("every statement fills its fields, wherever the lines break") {
    const SyntaxTree tree = parse_text(
        "\xEF\xBB\xBF# größe\r\ndata x, \"Air.Flow\" as air, from\r\n from \"f.csv\" where g == "
        "\"a\" "
        "data z = [1] param b[3] ~ flat in [0, 1] let m = 1 observe x ~ d factor 1 require 2 "
        "output r = 3 predict p ~ d(1) fn f(u, v) = u distribution d(x | a) = a "
        "import \"lib.mdl\" import kinetics");
    REQUIRE(tree.size() == 13);
    for (std::size_t k = 0; k < 12; ++k) {
        CHECK(tree[k].kind == static_cast<StatementKind>(k));
    }
    CHECK(to_string(tree[0].items) == "[x, \"Air.Flow\" as air, from]");
    CHECK(tree[0].file.word() == "f.csv");
    CHECK(to_string(tree[0].value) == "(g == \"a\")");
    CHECK(text_of(tree[2].span) == "param b[3] ~ flat in [0, 1]");
    CHECK(tree[2].size.number == 3);
    CHECK(to_string(tree[2].distribution) == "(flat in [0, 1])");
    CHECK(!tree[8].size.present());
    CHECK(to_string(tree[10].items) == "[x, a]");
    CHECK(tree[12].file.form == Form::name);
    CHECK(parse_text(" # nothing\n").empty());
}

TEST_CASE("positions count characters and every kind of line end") {
    const std::vector<std::pair<std::string, std::pair<int, int>>> cases{
        {"\xEF\xBB\xBFlet σ = @", {1, 9}},
        {"let a = 1\r\nlet b = 2\rlet c = 3\n\tlet @", {4, 6}},
        {"let a = (1 # open\n\n# more\n", {1, 11}},
        {"let a = f(1\nlet b = 2", {1, 12}}};
    for (const auto& entry : cases) {
        const SourcePosition position = error_in(entry.first).position();
        CHECK(std::pair(position.line, position.column) == entry.second);
    }
    CHECK(std::string(error_in("let σ = 1 +\t* 2").what()) ==
          "m.mdl:1:13: error: expected an expression, but found '*'\n"
          "  let σ = 1 + * 2\n"
          "              ^");
}

TEST_CASE("a message is short and holds no control characters") {
    const std::string message = error_in("let a = " + times(5000, "1 + ") + "\x1B[2J\xFF").what();
    CHECK(message.size() < 400);
    CHECK(message.find_first_of("\x1B\xFF") == std::string::npos);
    CHECK(message.find("the byte 0x1B") != std::string::npos);
    CHECK(mentions(error_in("let \"a\x7F\u009Bz\" = 1"), "found '\"a??z\"'"));
}

TEST_CASE("other spellings get a hint with ours") {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"data x from “f.csv”", "straight double quotes"},
        {"data x from 'f.csv'", "straight double quotes"},
        {"data x from \"f.csv", "end on its line"},
        {"let a = −1", "minus sign as -"},
        {"real<lower=0> sigma;", "param sigma ~"},
        {"y ~ normal(mu, 1);", "observe y ~ normal(mu, 1) for data"},
        {"data { int N; }", "no blocks"},
        {"parameters { real mu; }", "no blocks"},
        {"target += 1", "write factor"},
        {"let a = 1;", "no semicolon"},
        {"mu <- 3", "write let mu ="},
        {"parma a ~ flat", "did you mean param?"},
        {"param a", "a distribution follows"},
        {"param a<lower=0> ~ flat", "in [0, inf]"},
        {"param a ~ normal(0, 1) T[0,]", "truncate with in"},
        {"param a ~ normal(mu = 0, 1)", "by position"},
        {"require a && b", "write and"},
        {"require 0 < a < 1", "do not chain"},
        {"let a = x**2", "with ^"},
        {"let a = 2x", "2 * x"},
        {"data Air.Flow", "\"Air.Flow\" as air"},
        {"data x, output", "data \"output\" as x"},
        {"let gr\xF6sse = 1", "UTF-8"},
        {"let a = 1e999", "1e999 is outside"}};
    for (const auto& entry : cases) {
        const ModelError error = error_in(entry.first);
        CHECK_MESSAGE(mentions(error, entry.second), std::string(error.what()));
    }
}

TEST_CASE("nesting is limited, but runs of operators are not nesting") {
    const auto parenthesised = [](std::size_t depth) {
        return times(depth, "(") + "1" + times(depth, ")");
    };
    CHECK(bracketed(parenthesised(limits::nesting)) == "1");
    CHECK(mentions(error_in("factor " + parenthesised(limits::nesting + 1)), "nested past"));
    for (const char* opening : {"-", "not ", "2^", "[", "f(", "x[", "if "}) {
        CHECK(mentions(error_in("factor " + times(10'000, opening)), "nested past"));
    }
    for (const char* link : {"1 + ", "1 or ", "if 1 then 2 else "}) {
        CHECK(parse_text("factor " + times(20'000, link) + "1")[0].value.children.size() == 40'001);
    }
    CHECK(mentions(error_in(times(limits::tokens + 1, "+")), "tokens"));
    CHECK(mentions(error_in(times(limits::statements + 1, "factor 1 ")), "statements"));
}

TEST_CASE("suggestions are near the word") {
    const std::vector<std::string> names{"sigma", "mu", "x", "waiting", "größe"};
    CHECK(did_you_mean("sgima", names) == "did you mean sigma?");
    CHECK(did_you_mean("waitng", names) == "did you mean waiting?");
    CHECK(did_you_mean("X", names) == "did you mean x?");
    CHECK(did_you_mean("große", names) == "did you mean größe?");
    CHECK(did_you_mean("y", names).empty());
    CHECK(did_you_mean("slope", names).empty());
}

}  // namespace
}  // namespace modelc
