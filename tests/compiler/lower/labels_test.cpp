#include <doctest/doctest.h>

#include <string>
#include <vector>

#include "tests/compiler/lower/front_end.hpp"

namespace modelc::front_end {
namespace {

using Numbers = std::vector<double>;
using Names = std::vector<std::string>;

BindOptions chicks() {
    return {
        Data::parse("w,diet,id,ok\n1,soy,30,yes\n2,\"a, b\",10,no\n3,soy,30,yes\n4,oat,20,no\n")};
}

CompiledModel with_chicks(const std::string& text) {
    return compile_text("data w, diet, id, ok\n" + text, chicks());
}

std::string refusal_with_chicks(const std::string& text) {
    return refusal_of([&] { with_chicks(text); });
}

TEST_CASE("labels size a parameter, name its columns and index it") {
    const CompiledModel model = with_chicks(
        "param e[diet] ~ uniform(0, 99) output row = e[diet] output twice = 2 * e "
        "output gap = twice[\"oat\"] - e[1]");
    CHECK(names_of(model) == Names{"e[soy]", "e[a, b]", "e[oat]", "row[1]", "row[2]", "row[3]",
                                   "row[4]", "twice[soy]", "twice[a, b]", "twice[oat]", "gap"});
    CHECK(model.parameters[2].name == "e[oat]");
    CHECK(columns_at(model, {5, 6, 7}) == Numbers{5, 6, 7, 5, 6, 5, 7, 10, 12, 14, 9});
}

TEST_CASE("labels are matched by their text, whatever their order") {
    const CompiledModel model = with_chicks(
        "data kinds = [\"oat\", \"a, b\", \"soy\"] param e[kinds] ~ uniform(0, 99) "
        "output row = e[diet] output same = diet[2:4] == kinds");
    CHECK(columns_at(model, {5, 6, 7}) == Numbers{5, 6, 7, 7, 6, 7, 5, 0, 0, 0});
    CHECK(names_of(with_chicks("param e[diet[3:4]] ~ normal(0, 1)")) == Names{"e[soy]", "e[oat]"});
    CHECK(holds(refusal_with_chicks("param e[diet[3:4]] ~ normal(0, 1) factor e[diet]"),
                "no element for the label"));
    CHECK(holds(refusal_with_chicks("param a[diet[1:2]] ~ normal(0, 1) "
                                    "param b[diet[2:3]] ~ normal(0, 1) factor a * b"),
                "same labels in the same order"));
}

TEST_CASE("numbers become labels only when asked, and then are no positions") {
    const CompiledModel model =
        with_chicks("param u[labels(id)] ~ uniform(0, 9) output x = u[labels(id)][4] + u[\"10\"]");
    CHECK(names_of(model) == Names{"u[30]", "u[10]", "u[20]", "x"});
    CHECK(columns_at(model, {1, 2, 4}).back() == 6);
    CHECK(holds(refusal_with_chicks("param u[labels(id)] ~ normal(0, 1) factor u[id / 10]"),
                "a label or a position"));
    CHECK(holds(refusal_with_chicks("param u[id] ~ normal(0, 1)"), "labels(id)"));
    CHECK(columns_at(with_chicks("fn labels(x) = x + 1 output a = labels(1)")) == Numbers{2});
}

TEST_CASE("labels are compared with text, and refuse arithmetic") {
    CHECK(columns_at(with_chicks("output y = (ok == \"yes\") + 2 * (\"soy\" != diet)")) ==
          Numbers{1, 2, 1, 2});
    CHECK(with_chicks("output y = ok == \"yes\"").notes.empty());
    CHECK(holds(with_chicks("output y = ok == \"Yes\"").notes.at(0), "ok is never"));
    for (const char* const use :
         {"factor diet", "factor -diet", "output d = diet", "factor w == diet", "factor sum(diet)",
          "let m = [diet, diet]", "factor dot(diet, w)", "observe diet ~ normal(0, 1)",
          "observe w ~ normal(diet, 1)"}) {
        CHECK_MESSAGE(holds(refusal_with_chicks(use), "<data>:2:3"), use);
    }
    CHECK(
        holds(refusal_with_chicks("param b[3] ~ normal(0, 1) factor b[diet]"), "b has no labels"));
}

}  // namespace
}  // namespace modelc::front_end
