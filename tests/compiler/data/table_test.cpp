#include <cmath>

#include "tests/compiler/data/support.hpp"

namespace modelc::data_test {

using Shape = std::vector<std::size_t>;

TEST_CASE("JSON keeps shapes, row-major") {
    const Table table = table_of(R"({"n": 3, "none": [], "X": [[1, 2, 3], [4, 5, 6]]})", {});
    CHECK(table.numbers({"n"}).shape.empty());
    CHECK(table.numbers({"none"}).shape == Shape{0});
    CHECK(table.numbers({"X"}).shape == Shape{2, 3});
    CHECK(table.numbers({"X"}).values == Numbers{1, 2, 3, 4, 5, 6});
}

TEST_CASE("selections compose, and keep each cell's place") {
    const Table table = table_of("g,y\na,1\nb,oops\na,3\na,4\n", {"g", "y"});
    CHECK(table.texts({"g"}) == Texts{"a", "b", "a", "a"});
    const Table narrow = table.select({true, false, true, true}).select({false, true, true});
    CHECK(narrow.numbers({"y"}).values == Numbers{3, 4});
    CHECK(position_of(narrow.span_of({"y"}, 0)).line == 4);
}

TEST_CASE("rows are dropped for missing values in the used columns alone") {
    const Table table = table_of("x,y,z\n1,NA,1\n2,20,\n,30,1\n4,40,NA\n", {"x", "y"});
    const std::vector<ColumnName> used = {{"x"}, {"y"}};
    const auto [kept, dropped] = table.without_missing(used);
    CHECK(dropped == 2);
    CHECK(kept.numbers({"x"}).values == Numbers{2, 4});
    CHECK(kept.numbers({"y"}).values == Numbers{20, 40});
}

TEST_CASE("a missing element drops its row of a matrix, and leaves other lengths alone") {
    Data data;
    data.set_matrix("X", 3, 2, {1, 2, 3, std::nan(""), 5, 6}).set("y", {7, 8, 9}).set("w", {1, 2});
    const std::vector<ColumnName> used = {{"X"}, {"y"}, {"w"}};
    const Table kept = Table(data, used).without_missing(used).first;
    CHECK(kept.numbers({"X"}).values == Numbers{1, 2, 5, 6});
    CHECK(kept.numbers({"X"}).shape == Shape{2, 2});
    CHECK(kept.numbers({"y"}).values == Numbers{7, 9});
    CHECK(kept.numbers({"w"}).values == Numbers{1, 2});
}

TEST_CASE("groups come in order of first appearance") {
    const auto groups = Data::parse("g;y\nb;1,234\na;0,5\nb;3\n").set("k", 2).split("g");
    REQUIRE(groups.size() == 2);
    CHECK(groups[0].first == "b");
    CHECK(table_of(groups[0].second, {"y"}).numbers({"y"}).values == Numbers{1.234, 3});
    CHECK(table_of(groups[1].second, {"y"}).numbers({"y"}).values == Numbers{0.5});
    CHECK(table_of(groups[1].second, {"k"}).numbers({"k"}).values == Numbers{2});
}

TEST_CASE("setting a value changes no copy, and overrides a file's column") {
    const Data file = Data::parse("x,y\n1,2\n");
    Data changed = file;
    changed.set("y", {5}).set_text("g", {"a"});
    CHECK(table_of(file, {"y"}).numbers({"y"}).values == Numbers{2});
    const Table table = table_of(changed, {"x", "y", "g"});
    CHECK(table.numbers({"x"}).values == Numbers{1});
    CHECK(table.numbers({"y"}).values == Numbers{5});
    CHECK(table.texts({"g"}) == Texts{"a"});
}

TEST_CASE("mistakes in names and shapes are explained") {
    check_refusal([] { return table_of("id,weight\n1,2\n", {"wieght"}).numbers({"wieght"}); },
                  {"f has no column", "did you mean weight?"});
    check_refusal([] { return table_of("t\n1\n", {"t", "T"}); }, {"only one column"});
    check_refusal([] { Data().set_matrix("X", 2, 2, {1}); }, {"2 by 2"});
    check_refusal([] { return Data::read("no/such.csv"); }, {"no/such.csv", "No such file"});
    check_refusal([] { return Data::read(MODELC_SOURCE_DIR); }, {"directory"});
}

}  // namespace modelc::data_test
