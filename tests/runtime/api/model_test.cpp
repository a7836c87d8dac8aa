#include "modelc/model.hpp"

#include <doctest/doctest.h>

#include <cfenv>
#include <future>

#include "core/graph/evaluate.hpp"
#include "modelc/error.hpp"
#include "runtime/api/model_state.hpp"

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace modelc {
namespace {

/// Of a model that has no parameters.
std::vector<double> last_output_of(const Model& model) {
    return evaluate(compiled(model).outputs.back().value, {});
}

TEST_CASE("a model describes its columns") {
    const std::string text =
        "data y  param s ~ flat in [0, 2]  output t = s * y  param k ~ poisson(1)";
    const Model model = Model::from_string(text, Data().set("y", {1.0, 2.0}));
    CHECK(model.names() == std::vector<std::string>{"s", "t[1]", "t[2]", "k"});
    REQUIRE(model.parameters().size() == 2);
    CHECK(model.parameters()[0].upper == 2);
    CHECK(model.parameters()[1].column == 3);
    CHECK(model.parameters()[1].integer);
    CHECK(model.has_improper_prior());
    CHECK(model.source() == text);
    CHECK(!Model::from_string("param a ~ normal(0, 1)").has_improper_prior());
}

TEST_CASE("errors carry their position") {
    try {
        Program::from_string("let a = 1\nlet b = c", "mine.mdl");
        FAIL("accepted");
    } catch (const ModelError& error) {
        CHECK(error.position().file == "mine.mdl");
        CHECK(error.position().line == 2);
        CHECK(error.position().column == 9);
    }
    CHECK_THROWS_WITH_AS(Model::from_file(MODELC_SOURCE_DIR "/absent.mdl"),
                         doctest::Contains("cannot read"), ModelError);
    CHECK_THROWS_WITH_AS(Model::from_file(MODELC_SOURCE_DIR), doctest::Contains("cannot read"),
                         ModelError);
}

TEST_CASE("one program binds to different data in several threads") {
    const Program program = Program::from_string("data y  fn f(v) = sum(v)  output total = f(y)");
    std::vector<std::future<Model>> models(4);
    for (std::size_t k = 0; k < models.size(); ++k) {
        models[k] = std::async(std::launch::async, [&program, k] {
            return program.bind(Data().set("y", std::vector<double>(k + 1, 2.0)));
        });
    }
    for (std::size_t k = 0; k < models.size(); ++k) {
        CHECK(last_output_of(models[k].get()) == std::vector{2 * static_cast<double>(k + 1)});
    }
}

TEST_CASE("groups bind and fail one by one") {
    const Program program = Program::from_string("data y  output y = y");
    const BindOptions options{.data = Data::parse("site,y\nb,1\na,oops\nb,3\n")};
    const std::vector<Group> groups = program.groups("site", options);
    REQUIRE(groups.size() == 2);
    CHECK(groups[0].name == "b");
    CHECK(last_output_of(groups[0].bind()) == std::vector<double>{1, 3});
    CHECK_THROWS_WITH_AS(groups[1].bind(), doctest::Contains("oops"), ModelError);
    CHECK_THROWS_WITH_AS(static_cast<void>(program.groups("sight", options)),
                         doctest::Contains("sight"), ModelError);
    CHECK_THROWS_AS(static_cast<void>(Program::from_string("factor 1").groups("site")), ModelError);
}

TEST_CASE("the graph for Graphviz holds the user's text as text") {
    const std::string dot =
        Model::from_string("param a ~ normal(0, 1)\nfactor # \"]\\N &lt;\n exp(a)").dot();
    CHECK(dot.starts_with("digraph model {"));
    CHECK(dot.find(R"x(label="a\nnormal(0, 1)")x") != std::string::npos);
    CHECK(dot.find(R"x(label="factor # \"]\\N &amp;lt; exp(a)")x") != std::string::npos);
}

TEST_CASE("the caller's floating-point modes are neither trusted nor changed") {
    const std::string text = "output x = [1 / 3, 0.3, 1e-300 * 1e-10, 1 / 0]";
    const std::vector<double> usual = last_output_of(Model::from_string(text));
    std::fenv_t original;
    std::fegetenv(&original);
    std::fesetround(FE_UPWARD);
#ifdef __SSE2__
    constexpr unsigned flush_subnormals = 0x8040;
    _mm_setcsr((_mm_getcsr() | flush_subnormals) & ~unsigned{_MM_MASK_DIV_ZERO | _MM_EXCEPT_MASK});
    const unsigned control = _mm_getcsr();
#endif
    const Model model = Model::from_string(text);
    const int rounding = std::fegetround();
#ifdef __SSE2__
    CHECK(_mm_getcsr() == control);
#endif
    std::fesetenv(&original);
    CHECK(rounding == FE_UPWARD);
    CHECK(last_output_of(model) == usual);
}

}  // namespace
}  // namespace modelc
