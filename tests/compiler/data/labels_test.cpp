#include <cstdint>

#include "tests/compiler/data/support.hpp"

namespace modelc::data_test {

TEST_CASE("labels come in order of first appearance") {
    const Table table = table_of("g,y\nsoy,1\nNone,2\n\"a, b\",3\nsoy,4\n", {"g", "y"});
    CHECK(table.holds_labels({"g"}));
    CHECK(!table.holds_labels({"y"}));
    const Labels labels = table.labels({"g"});
    CHECK(labels.names == Texts{"soy", "None", "a, b"});
    CHECK(labels.codes == std::vector<std::uint32_t>{0, 1, 2, 0});
    CHECK(labels.warning.empty());
    CHECK(table.select({false, true, false, false}).holds_labels({"g"}));
}

TEST_CASE("labels that are set as such may look like numbers") {
    const Table table = table_of(Data().set_labels("id", {"7", "NA", "7"}), {"id"});
    CHECK(table.holds_labels({"id"}));
    CHECK(table.labels({"id"}).names == Texts{"7", "NA"});
}

TEST_CASE("two encodings of an accent are one label, and one name") {
    const Table table = table_of("re\u0301gion\ncaf\u00E9\ncafe\u0301\n", {"r\u00E9gion"});
    CHECK(table.labels({"r\u00E9gion"}).names == Texts{"caf\u00E9"});
    CHECK(table.split({"r\u00E9gion"}).size() == 1);
}

TEST_CASE("labels that differ only in case or spacing are two, with a warning") {
    for (const std::string twin : {"Low dose", "low  dose", "lowdose", "low\u00A0dose"}) {
        const Labels labels = table_of("g,y\nlow dose,1\n" + twin + ",2\n", {"g"}).labels({"g"});
        CHECK(labels.names.size() == 2);
        CHECK(labels.warning.starts_with("f:3:1: warning:"));
    }
}

TEST_CASE("among labels, None is a label and NA is missing") {
    const Table table = table_of("g,y\nNone,1\nNA,2\nsoy,3\n,4\n", {"g", "y"});
    check_refusal([&] { return table.labels({"g"}); }, {"f:3:1:", "missing"});
    check_refusal([&] { return table.numbers({"g"}); }, {"f:4:1:", "\"soy\", not a number"});
    const std::vector<ColumnName> used = {{"g"}, {"y"}};
    CHECK(table.without_missing(used).first.numbers({"y"}).values == Numbers{1, 3});
}

}  // namespace modelc::data_test
