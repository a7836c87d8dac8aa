#include <zlib.h>

#include <cmath>
#include <cstdint>
#include <utility>

#include "tests/compiler/data/support.hpp"

// Files that are not tables of text.
namespace modelc::data_test {
namespace {

std::string little_endian(std::uint64_t value, std::size_t bytes) {
    std::string out;
    for (std::size_t k = 0; k < bytes; ++k) {
        out += static_cast<char>(k < sizeof value ? value >> (8 * k) : 0);
    }
    return out;
}

std::uint64_t checksum_of(const std::string& text) {
    return crc32_z(0, reinterpret_cast<const Bytef*>(text.data()), text.size());
}

std::string gzipped(const std::string& text) {
    std::string wrapped(compressBound(text.size()), '\0');
    uLongf size = wrapped.size();
    compress(reinterpret_cast<Bytef*>(wrapped.data()), &size,
             reinterpret_cast<const Bytef*>(text.data()), text.size());
    // The deflated bytes, out of zlib's frame and into gzip's.
    return "\x1F\x8B\x08" + little_endian(0, 7) + wrapped.substr(2, size - 6) +
           little_endian(checksum_of(text), 4) + little_endian(text.size(), 4);
}

/// With its members stored as they are.
std::string zipped(const std::vector<std::pair<std::string, std::string>>& members) {
    std::string archive;
    std::string directory;
    for (const auto& [name, text] : members) {
        const std::string entry = little_endian(20, 10) + little_endian(checksum_of(text), 4) +
                                  little_endian(text.size(), 4) + little_endian(text.size(), 4) +
                                  little_endian(name.size(), 4);
        directory.append("PK\1\2")
            .append(little_endian(20, 2))
            .append(entry)
            .append(little_endian(0, 10));
        directory.append(little_endian(archive.size(), 4)).append(name);
        archive.append("PK\3\4").append(entry).append(name).append(text);
    }
    return archive + directory + "PK\5\6" + little_endian(0, 4) + little_endian(members.size(), 2) +
           little_endian(members.size(), 2) + little_endian(directory.size(), 4) +
           little_endian(archive.size(), 6);
}

/// Its sheets are "Notes" and then "Run 2", which has these rows.
std::string workbook_with(const std::string& rows, const std::string& properties = "") {
    return zipped({
        {"xl/workbook.xml", "<workbook>" + properties + R"(<sheets><sheet name="Notes" r:id="b"/>
            <sheet name="Run 2" r:id="a"/></sheets></workbook>)"},
        {"xl/_rels/workbook.xml.rels", R"(<Relationships>
            <Relationship Id="a" Type="/worksheet" Target="/xl/1.xml"/>
            <Relationship Id="b" Type="/worksheet" Target="2.xml"/></Relationships>)"},
        {"xl/sharedStrings.xml",
         R"(<sst><si><t>x</t></si><si><r><t>a, </t></r><r><t>"b"</t></r></si></sst>)"},
        {"xl/styles.xml", R"(<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[h]:mm"/>
            <numFmt numFmtId="165" formatCode="[Red]0.0 &quot;days&quot;"/></numFmts><cellXfs><xf/>
            <xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>)"},
        {"xl/1.xml", "<x:worksheet><x:sheetData>" + rows + "</x:sheetData></x:worksheet>"},
        {"xl/2.xml", R"(<worksheet><sheetData><row><c t="s"><v>0</v></c></row>
            <row><c><v>7</v></c></row></sheetData></worksheet>)"},
    });
}

std::string rows_under_x_and_y(const Texts& cells) {
    std::string rows =
        R"(<row r="3"><c r="B3" t="s"><v>0</v></c><c t="inlineStr"><is><t>y</t></is></c></row>)";
    for (const std::string& cell : cells) {
        rows += R"(<row><c r="B"><v>1.234</v></c>)" + cell + "</row>";
    }
    return rows;
}

Table sheet_of_cells(const Texts& cells, const std::string& properties = "") {
    return table_of(workbook_with(rows_under_x_and_y(cells), properties), {"x", "y"});
}

}  // namespace

TEST_CASE("a gzipped file is read as the file inside") {
    const std::string packed = gzipped("y\n1\n");
    CHECK(table_of(packed + gzipped("2\n"), {"y"}).numbers({"y"}).values == Numbers{1, 2});
    CHECK(table_of(gzipped(R"({"y": 3})"), {"y"}).numbers({"y"}).values == Numbers{3});
    check_refusal([&] { return Data::parse(packed.substr(0, packed.size() - 1)); }, {"cut short"});
    check_refusal([&] { return Data::parse(gzipped(packed)); }, {"compressed twice"});
}

TEST_CASE("unpacking stops at the limit") {
    const std::string mebibyte = gzipped(std::string(std::size_t{1} << 20U, '1'));
    std::string packed;
    for (std::size_t k = 0; k <= Data::max_bytes >> 20U; ++k) {
        packed += mebibyte;
    }
    check_refusal([&] { return Data::parse(packed); }, {"unpacked", "256 MiB"});
}

TEST_CASE("a workbook gives its first sheet with the columns, or the one that is named") {
    const Data book =
        Data::parse(workbook_with(rows_under_x_and_y({"<c><f>1+1</f><v>2</v></c>"})), "f");
    CHECK(table_of(book, {"x"}).numbers({"x"}).values == Numbers{7});
    CHECK(table_of(book, {"x", "y"}).numbers({"y"}).values == Numbers{2});
    CHECK(table_of(Table::sheet(book, {"run 2"}), {"x"}).numbers({"x"}).values == Numbers{1.234});
    check_refusal([&] { return Table::sheet(book, {"Plate"}); },
                  {"no sheet", "\"Notes\", \"Run 2\""});
    check_refusal(
        [&] {
            return table_of(book, {"y", "z"}).numbers({"z"});
        },
        {"f[Run 2] has no column \"z\""});
    check_refusal([] { return Table::sheet(Data::parse("x\n1\n"), {"A"}); }, {"not a workbook"});
    check_refusal(
        [] {
            return Data::parse(zipped({{"a.csv", "x\n1\n"}}));
        },
        {"zip archive", "unpack"});
}

TEST_CASE("a workbook's cells are read as it shows them") {
    const auto values = [](const Texts& cells, const std::string& properties = "") {
        return sheet_of_cells(cells, properties).numbers({"y"}).values;
    };
    CHECK(values({R"(<c s="3"><v>0.30000000000000004</v></c>)", R"(<c t="b"><v>1</v></c>)"}) ==
          Numbers{0.1 + 0.2, 1});
    CHECK(values({R"(<c s="1"><v>45351.25</v></c>)"}) == Numbers{19782.25});
    CHECK(values({R"(<c s="1"><v>43889</v></c>)"}, R"(<workbookPr date1904="1"/>)") ==
          Numbers{19782});
    CHECK(values({R"(<c s="2"><v>1.0416666666666667</v></c>)"}) == Numbers{90000});
    CHECK(sheet_of_cells({R"(<c t="s"><v>1</v></c>)"}).texts({"y"}) == Texts{"a, \"b\""});
    check_refusal([&] { return values({R"(<c t="e"><v>#DIV/0!</v></c>)"}); },
                  {"f[Run 2]:4:", "#DIV/0!"});
    check_refusal([&] { return values({"<c><f>A1*2</f></c>"}); }, {"=A1*2"});
    check_refusal([&] { return values({R"(<c r="A"><v>1</v></c>)"}); }, {"out of order"});
    check_refusal([&] { return values({"<c>"}); }, {"not XML"});
}

TEST_CASE("JSON objects in an array, or one after another, are rows") {
    const std::vector<ColumnName> used = {{"y"}, {"g"}};
    for (
        const std::string file :
        {R"([{"y": 9, "z": [1]}, {"y": 1.5, "g": "a"}, {"g": "b", "y": 2}, {"g": "c", "y": null}])",
         "{\"y\":1.5,\"g\":\"a\"}\n{}\n{\"y\":2,\"g\":\"b\"}\n{\"g\":\"c\"}\n"}) {
        CAPTURE(file);
        const auto [table, dropped] = table_of(file, {}).without_missing(used);
        CHECK(dropped == 2);
        CHECK(table.numbers({"y"}).values == Numbers{1.5, 2});
        CHECK(table.labels({"g"}).names == Texts{"a", "b"});
    }
}

TEST_CASE("an R dump keeps shapes, and its matrices are filled by columns") {
    const Table table = table_of(
        "# made by dump()\n\"N\" <- 3L\n`k` <- 3:1\ny <-\nc(a = 1.234, -Inf,\n5e-1, TRUE)\n"
        "X <- structure(c(1, 2, 3, 4, 5, 6), .Dim = 2:3)\ngap <- c(1, NA_real_)\nd <- list(u = 1)\n"
        "g <- structure(c(2L, 1L), levels = c(\"a\", \"b\"), class = \"factor\")\n",
        {});
    CHECK(table.numbers({"N"}).shape.empty());
    CHECK(table.numbers({"k"}).values == Numbers{3, 2, 1});
    CHECK(table.numbers({"y"}).values == Numbers{1.234, -HUGE_VAL, 0.5, 1});
    CHECK(table.numbers({"X"}).shape == std::vector<std::size_t>{2, 3});
    CHECK(table.numbers({"X"}).values == Numbers{1, 3, 5, 2, 4, 6});
    CHECK(table.labels({"g"}).names == Texts{"b", "a"});
    check_refusal([&] { return table.numbers({"gap"}); }, {"f:8:13:", "missing"});
    check_refusal([&] { return table.numbers({"d"}); }, {"is a list"});
    CHECK(table_of("list(n = 2, y = c(1, 2))", {}).numbers({"y"}).values == Numbers{1, 2});
}

TEST_CASE("R code and doubtful R values are refused") {
    const std::vector<std::pair<std::string, Texts>> cases = {
        {"y <- rnorm(3)", {"f:1:6:", "not run"}},
        {"y <- 1 + 2", {"f:1:8:"}},
        {"y <- c(1, 2", {"expected ','"}},
        {"y <- 1:1e12", {"limit"}},
        {"y <- structure(1:3, dim = c(2, 2))", {"do not fit"}},
        {"list(y = structure(.Data = 1:4, .Dim = c(2, 2)))", {"by rows"}},
    };
    for (const auto& entry : cases) {
        INFO(entry.first);
        check_refusal([&] { return table_of(entry.first, {"y"}).numbers({"y"}); }, entry.second);
    }
}

}  // namespace modelc::data_test
