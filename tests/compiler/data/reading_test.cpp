#include <filesystem>
#include <fstream>
#include <limits>
#include <nlohmann/json.hpp>
#include <random>

#include "compiler/data/cell.hpp"
#include "compiler/data/limits.hpp"
#include "tests/compiler/data/support.hpp"

namespace modelc::data_test {
namespace {

std::string as_utf16(std::u16string_view text, bool big_endian) {
    std::string bytes;
    for (const char16_t unit : text) {
        bytes += static_cast<char>(big_endian ? unit >> 8U : unit);
        bytes += static_cast<char>(big_endian ? unit : unit >> 8U);
    }
    return bytes;
}

std::string repeated(const std::string& text, std::size_t times) {
    std::string result;
    for (std::size_t i = 0; i < times; ++i) {
        result += text;
    }
    return result;
}

}  // namespace

TEST_CASE("every way of saving a table gives the same numbers") {
    const Texts files = {
        "x,y\n1,-2.5\n0,40\n",
        "x,y\r\n1,-2.5\r\n0,40",
        "x,y\r1,-2.5\r0,40\r\x1A",
        "\xEF\xBB\xBFx,y\n1,-2.5\n0,40\n",
        as_utf16(u"\uFEFFx\ty\r\n1\t\u22122.5\r\n0\t40\r\n", false),
        as_utf16(u"\uFEFFx,y,z\n1,-2.5,\U0001F600\n0,40,\n", true),
        as_utf16(u"x,y\n1,-2.5\n0,40\n", false),
        "x,y,\xB5g\n1,\2262.5,caf\xE9\n0,40\xA0,\n",
        "x;y\n1;-2,5\n0;40\n",
        "sep=;\nx;y\n1;-2.5\n0;40\n",
        "x,y,z\n1,\u22122.5,caf\xE9\n0,40,\n",
        "```csv\nx,y\n1,-2.5\n0,40\n```\n",
        "x|y\n1|-2.5\n0|40\n",
        "x,y\n1,\"-2,5\"\n0,40\n",
        "  x     y\n  1  -2.5  \n  0    40\n",
        "town      x  y\nRome      1  -2.5\nNew York  0  40\n",
        "\"x\", \"y\"\n\"1\" , \" -2.5\"\n 0 ,+4e1\n",
        "My \"study\", of x\n\n# y in volts\nx,y\n1,-2.5\n0,40\n",
        "y,,\n,,\nx,y,note\n1,-2.5,\n,,\n\n0,40,a\n,,\n",
        "# x y\n1 -2.5\n# a remark, \"open\n0 40\n",
        "# x and y follow\nx y\n1 -2.5\n0 40\n",
        "#x,y\n1,-2.5\n#remark\n0,40\n",
        "X,Y\nTRUE,-2.5\nfalse,40\n",
        "x,X,y\n1,7,-2.5\n0,7,40\n",
        "z,x,y,z\n\"a,\n\"\"b\",1,-2.5,5\" nail\n#N/A,0,40,\"big\" one\n",
        "x,y,note\n1,-2.5\n0,40,late\n",
        "x,y\n1,-2.5,\n0,40,\n",
        "\"x\" \"y\"\n\"1\" 1 -2.5\n\"2\" 0 40\n",
        ",x,y\n0,1,-2.5\n1,0,40\n",
        R"({"n": 2, "x": [true, 0], "about": {"a": [[1], null]}, "\u0079": [-2.5, 4e1]})",
    };
    for (const std::string& file : files) {
        CAPTURE(file);
        const Table table = table_of(file, {"x", "y"});
        CHECK(table.numbers({"x"}).values == Numbers{1, 0});
        CHECK(table.numbers({"y"}).values == Numbers{-2.5, 40});
        CHECK(table_of(file, {"y"}).numbers({"y"}).values == Numbers{-2.5, 40});
    }
}

TEST_CASE("marks in numbers are read as their column shows") {
    const double infinity = std::numeric_limits<double>::infinity();
    const std::vector<std::pair<std::string, Numbers>> cases = {
        {"y\n1.234\n5.678\n", {1.234, 5.678}},
        {"y\n1,234\n0,5\n", {1.234, 0.5}},
        {"y\n3\n0,125\n", {3, 0.125}},
        {"x;y\n0,5;1,234\n", {1.234}},
        {"x,y\n1,\"1,234\"\n2,\"2,000.5\"\n", {1234, 2000.5}},
        {"y\n-1.234\n1.000.000\n2.000,5\n", {-1234, 1e6, 2000.5}},
        {"x;y\n1;1\u202F234,5\n2;1'000\n", {1234.5, 1000}},
        {"y\n1,5E\u22123\n5e-324\n0.1\n", {1.5e-3, 5e-324, 0.1}},
        {R"({"y": ["Inf", "-Infinity", -Inf, "+inf"]})",
         {infinity, -infinity, -infinity, infinity}},
    };
    for (const auto& [file, expected] : cases) {
        const std::string text(file);
        INFO(text);
        CHECK(table_of(file, {"y"}).numbers({"y"}).values == expected);
    }
}

TEST_CASE("doubtful files are refused at the place of the doubt") {
    const std::vector<std::pair<std::string, Texts>> cases = {
        {"x,y\n1,\"1,234\"\n", {"f:2:3:", "ambiguous", "1.234 or 1234"}},
        {"x,y\n\"1,5\",\"1,234\"\n", {"f:2:7:", "ambiguous"}},
        {"x;y\n1;1,234\n2;0.5\n", {"f:2:3:", "ambiguous"}},
        {"x;y\n0,5;1.234\n", {"f:2:5:", "ambiguous"}},
        {"x,y\n1,2\r\n3,\r\n", {"f:3:3:", "\"y\"", "empty", "--drop-missing"}},
        {"x,y\n1,2\n3\n", {"f:3:2:", "empty"}},
        {"y\n1\n\"\"\n", {"f:3:1:", "empty"}},
        {"x,y\n1,NA\n", {"f:2:3:", "missing", "--drop-missing"}},
        {"x,y\n1,12 kg\n", {"f:2:3:", "\"12 kg\"", "not a number"}},
        {"x,y\n1,0x10\n", {"not a number"}},
        {"x,y\n1,1.2.3\n", {"not a number"}},
        {"x,y\n1,--1\n", {"not a number"}},
        {"x,y\n1,1e999\n", {"f:2:3:", "does not fit"}},
        {"x,y\n1,2,5\n", {"f:2:5:", "3 fields", "decimal comma"}},
        {"x,y,z\n1,2,3\n4,5\n", {"f:3:4:", "2 fields"}},
        {"x y z\n1 2 3\n4   5\n", {"f:3:", "NA"}},
        {"x,y\n1,2\n#3,4\n", {"f:3:1:", "comment"}},
        {"y,x\n1,\"a\n2,b\n3,\"c\"\n", {"f:2:3:", "quote"}},
        {"x,y\n1,2\nx,y,z\n3,4,5\n", {"f:3:"}},
        {"y,y\n1,2\n", {"f:1:3:", "more than once"}},
        {"x,y\n", {"f:1:1:", "no rows"}},
        {"\n \n", {"no data"}},
        {"Title\nwidth,height\n1,2\n", {"no column \"y\"", "\"width\", \"height\""}},
        {"PK\3\4", {"workbook", "damaged"}},
        {"\xD0\xCF\x11\xE0", {".xls", "CSV"}},
        {std::string("x,y\n1,2\0\1\n", 10), {"not a text file"}},
        {"\xFF\xFEy", {"middle of a character"}},
        {R"({"y": [1, "NaN"]})", {"f:1:11:", "element 2", "--drop-missing"}},
        {R"({"y": [[1, 2], [3]]})", {"f:1:2:", "rectangular"}},
        {R"({"y": [[], 3]})", {"rectangular"}},
        {R"({"y": {"a": 1}})", {"object"}},
        {R"({"y": [1 2]})", {"f:1:10:", "expected ','"}},
        {R"({"y": [1, )", {"expected a JSON value"}},
        {R"({"y": 1} 2)", {"more text"}},
        {R"({"Y": 1})", {"no variable \"y\""}},
        {"[1, 2]", {"f:1:2:", "one object"}},
        {R"([{"y": 1}, {"x": 2}])", {"f:1:12:", "element 2", "--drop-missing"}},
        {R"([{"y": 1, "y": 2}])", {"more than once"}},
        {R"({"y": [1]} {"y": [2]})", {"an array or an object"}},
        {"{\"y\":" + repeated("[", 1000), {"limit of 64"}},
        {"y\n" + std::string(max_data_rows + 1, '\n'), {"10000000 rows"}},
        {"y" + repeated(",", max_data_columns), {"limit of 100000"}},
    };
    for (const auto& entry : cases) {
        INFO(entry.first.substr(0, 60));
        check_refusal([&] { return table_of(entry.first, {"y"}).numbers({"y"}); }, entry.second);
    }
}

TEST_CASE("the quick reading of a bare decimal is the general one") {
    std::mt19937_64 bits(1);
    std::size_t different = 0;
    for (int i = 0; i < 100'000; ++i) {
        std::string text = std::to_string(bits() >> (bits() % 64));
        text.insert(0, bits() % 2, '0');
        text.insert(1 + bits() % text.size(), bits() % 2, '.');
        text.insert(0, bits() % 2, '-');
        const CellReading quick = read_bare_decimal(text + ";1", ';');
        const CellReading general = read_cell(text);
        different += quick.kind != general.kind || quick.value != general.value ||
                             quick.grouped != general.grouped || quick.marks != general.marks
                         ? 1
                         : 0;
    }
    CHECK(different == 0);
}

TEST_CASE("a million rows are read, with the last in its place") {
    const Table table = table_of("x,y\n" + repeated("1,2.5\n", 999'999) + "3,4\n", {"y"});
    const Numbers values = table.numbers({"y"}).values;
    CHECK(values.size() == 1'000'000);
    CHECK(values.back() == 4);
    CHECK(position_of(table.span_of({"y"}, 999'999)).line == 1'000'001);
}

TEST_CASE("the reader agrees with csv-spectrum" * doctest::test_suite("shared")) {
    const std::filesystem::path root = MODELC_SOURCE_DIR "/../shared/data/csv-spectrum";
    if (!std::filesystem::exists(root)) {
        MESSAGE("skipped: ../shared is absent");
        return;
    }
    std::size_t columns = 0;
    for (const auto& entry : std::filesystem::directory_iterator(root / "json")) {
        CAPTURE(entry.path());
        const auto rows = nlohmann::json::parse(std::ifstream(entry.path()));
        const Data data = Data::read(root / "csvs" / entry.path().stem().concat(".csv"));
        for (const auto& item : rows[0].items()) {
            Texts expected;
            for (const auto& row : rows) {
                expected.push_back(row[item.key()]);
            }
            CHECK(table_of(data, {item.key()}).texts({item.key()}) == expected);
            ++columns;
        }
    }
    CHECK(columns > 20);
}

}  // namespace modelc::data_test
