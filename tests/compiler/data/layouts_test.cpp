#include <utility>

#include "tests/compiler/data/support.hpp"

// Tables among the other things that instruments and people write.
namespace modelc::data_test {
namespace {

using namespace std::string_literals;

Table by_position(const std::string& bytes) {
    const std::vector<ColumnName> used = {{"1", {}, 1}, {"2", {}, 2}};
    return {Data::parse(bytes, "f"), used};
}

std::string only_note(const Table& table) {
    return table.notes().size() == 1 ? table.notes()[0] : "";
}

}  // namespace

TEST_CASE("what surrounds a table is skipped, and one note says so") {
    const std::string rows = "1,10\n2,20\n4,36\n";
    const std::string named = "a,1,10\nb,2,20\nc,4,36\n";
    const std::vector<std::pair<std::string, std::string>> cases = {
        {"x,y\n[s],[mV]\n" + rows, "line 2 under the header (\"[s],[mV]\")"},
        {"x,y\nmm,mm\n" + rows, "line 2 under"},
        {"x,y\n1/cm,\n" + rows, "line 2 under"},
        {"x,y\nfurlongs,firkins\n\n" + rows, "line 2 under"},
        {"id,x,y\n,ng/mL,OD\n" + named, "line 2 under"},
        {"TOA5,1234,CR1000\n\"x\",\"y\"\n\"RN\",\"Deg C\"\n\"\",\"Avg\"\n" + rows, "lines 3 to 4"},
        {"id,x,y\n5s,14n,10n\n" + named, "line 2 under"},
        {"x,y\n-,-----\n" + rows, "line 2 under"},
        {"| x | y |\n|---|--:|\n| 1 | 10 |\n| 2 | 20 |\n| 4 | 36 |\n", "line 2 under"},
        {"+--+--+\n|x |y |\n+--+--+\n|1 |10|\n|2 |20|\n|4 |36|\n+--+--+\n3 rows in set",
         "line 8 below"},
        {" x | y\n---+---\n 1 | 10\n 2 | 20\n 4 | 36\n(3 rows)\n", "(\"(3 rows)\")"},
        {"x,y\n$$SOE\n" + rows + "$$EOE\nColumn meaning: x, y\n", "lines 6 to 7 below"},
        {"x,y\n" + rows + "~End\n", "line 5 below"},
        {"x,y\n" + rows + "End Time:,12:30:01\n", "line 5 below"},
        {"x y\n1 10\n2 20\n4 36\nScan ended after 3 points\n", "line 5 below"},
        {"id,x,y\n" + named + "Source: our lab,,\n", "line 5 below"},
        {"id,x,y\n" + named + "\nAnalysis Type,Singleplex\nConfidence:,95\n", "lines 6 to 7 below"},
        {"x,y\n" + rows + "\nOperator,JS\nTemperature,25\n", "lines 6 to 7 below"},
        {"x,y\n" + rows + "\nPlate\n,1,2,3\nA,5,6,7\n", "lines 6 to 8 below"},
        {"id,x,y\n" + named + "\n,1,2\nA,5,6\nB,7,8\n", "lines 6 to 8 below"},
        {"id,x,y\n" + named + "\nid,slope,offset\na,5,6\n", "lines 6 to 7 below"},
        {"x,y\n" + rows + "\nFit\nslope,offset\n5,6\n", "lines 6 to 8 below"},
        {"# x y\n1 10\n2 20\n4 36\n\n# x z\n5 6\n", "line 7 below"},
        {"[A]\nx,z\n1,2\n\n[B]\nx,y\n" + rows + "[C]\nx,w,v\n1,2,3\n", "lines 1 to 5 above"},
        {"y,25\nx,3\n\nx,y\n" + rows, "lines 1 to 2 above"},
        {"Data: 1 response (y)\nModel: y = b * x\n  b = 5\n\nData:  y  x\n 10 1\n 20 2\n 36 4\n",
         "above"},
        {"Device\0\0\0\nA\0B\nx,y\n1,10\0\n2,20\n4,36\n\0\0\0"s, "lines 1 to 2 above"},
        {"\\k = 1\n|  id|  x|   y|\n|char|int|real|\n  a b   1   10\n        2   20\n c 4 36\n",
         "line 3 under"},
        {"id,x,y\n" + named + "Total,7,66\n", "the summary row on line 5 (\"Total\")"},
        {"id,x,y\nTotal,7,66\n" + named, "summary row on line 2"},
        {"id,x,y\n" + named + "N,3,3\nAverage,2.33,22\nStd. Dev.,1.53,13.1\n", "3 summary rows"},
        {"id,x,y\n" + named + "SD,1.53,13.1\n", "summary row"},
        {"id,x,y\n" + named + "\nMin,1,10\nMax,4,36\n", "2 summary rows"},
        {"id,x,y\n" + named + "\nMean,9,9\n", "summary row"},
        {"id,x,y\n" + named + ",7,66\n", "summary row on line 5"},
        {"id,x,y\n" + named + "\nMittelwert,2.33,22\nStabw,1.53,13.1\n", "2 summary rows"},
        {"id,x,y\n" + named + "Total,,=SUM(C2:C4)\n", "summary row"},
        {"id,x,y\n" + named + "Standards,,\nwell,1,2\nA,5,6\n", "lines 5 to 7 below"},
        {"id,x,y\n,-,-\n" + named, "line 2 under"},
        {"x,y\n" + rows + "Sum,66\n", "summary row"},
        {"id,x,y\na,1,10\nb,2,20\nEast total,3,30\n\nc,4,36\n", "summary row on line 4"},
    };
    for (const auto& entry : cases) {
        INFO(entry.first);
        CHECK_NOTHROW({
            const Table table = table_of(entry.first, {"x", "y"});
            CHECK(table.numbers({"x"}).values == Numbers{1, 2, 4});
            CHECK(table.numbers({"y"}).values == Numbers{10, 20, 36});
            CHECK_MESSAGE(only_note(table).find(entry.second) != std::string::npos,
                          only_note(table));
        });
    }
}

TEST_CASE("rows that only resemble something else are all kept") {
    const Texts files = {
        "id,y\nND,10\nSC,20\nSD,36\n",
        "id,y\nAnn,10\nMin,20\nMax,36\n",
        "id,y\nAverage,10\nGood,20\nAverage,36\n",
        "id,y\nHDL,10\nTotal,20\nLDL,36\n",
        "id,y\nAlbumin,10\nUrea,20\nTotal protein,36\n",
        "id,y\n1,10\n2,20\nX,36\n",
        "id,y\na,10\n\nb,20\n\n\n# later\nc,36\n",
        "id,y\r\r\n1,10\r\r\n2,20\r\r\nX,36\r\r\n",
        "id,x,y\n1,5,10\n2,6,20\n\n3a,ND,36\n",
        "id,x,y\na,ND,10\nb,6,20\n\nc,high,36\n",
        "y,\n10,\n20,22\n36,\n",
        "# mpg cyl y hp drat wt vs am\n1 2 10 4 5 6 7 8\n1 2 20 4 5 6 7 8\n1 2 36 4 5 6 7 8\n",
        "% t (s) y (m)\n1 10\n2 20\n3 36\n",
        "##y;t\n10;1\n20;2\n36;3\n",
        "#S 1 scan\n#L t  y\n1 10\n2 20\n3 36\n",
        "#L y t\n1 10 5\n2 20 6\n3 36 7\n",
        "~A t y\n1 10\n2 20\n3 36\n",
        "#Fields: t y\n1 10\n2 20\n3 36\n",
        "t y\n1 10 # cold start\n2 20\n3 36 ! 5 s late\n",
        "t y\n1 10\n2 20\n# t y\n3 36\n",
        "# t y\n1 10\n2 20\n3 36\n# t y\n",
        "y\n1.0D+01\n2.d1\n360d-1\n",
    };
    for (const std::string& file : files) {
        CAPTURE(file);
        CHECK_NOTHROW({
            const Table table = table_of(file, {"y"});
            CHECK(table.numbers({"y"}).values == Numbers{10, 20, 36});
            CHECK(table.notes().empty());
        });
    }
}

TEST_CASE("a damaged row or a doubtful table is refused, even if missing values may be dropped") {
    const std::vector<std::pair<std::string, Texts>> cases = {
        {"id,y\nNTC,Undetermined\na,1\nb,2\n", {"f:2:5:", "Undetermined"}},
        {"id,y\na,high\nb,1\nc,2\n", {"f:2:3:", "high"}},
        {"id,y\na,1\nb,2\n\nc,<0.05\n", {"f:5:3:", "between"}},
        {"x,y\n1,2\n3,4\nfive,six\n", {"f:4:6:", "six"}},
        {"x,y\n1,2\n3,4\n\nbad,worse\n5,6\n", {"f:5:1:", "second table"}},
        {"y\n1\n2\noops\n", {"f:4:1:", "oops"}},
        {"y\n1\n---\n2\n", {"f:3:1:"}},
        {"x,y\n1,2\n3,4\n\nRun 2\n5,6\n", {"f:5:1:", "\"Run 2\" may be a second table"}},
        {"x,y\n1,2\n3,4\n\nRun 2\nx,y\n5,6\n", {"f:6:1:", "second table"}},
        {"x,y\n1,2\n\nx,y\n5,6\n", {"f:4:1:", "second table"}},
        {"# x y\n1 2\n3 4\n\n\n# Run 2\n# x y\n1 6\n", {"f:7:1:", "second table"}},
        {"#x,y\n1,2\n3,4\n# x,y\n5,6\n#x,y\n1,6\n", {"f:6:", "second table"}},
        {"#L x y\n1 2\n3 4\n#L x y\n1 6\n", {"f:4:1:", "second table"}},
        {"  x y\n1 5 6\n2 7 8\n", {"f:2:5:", "opens with its number"}},
        {"x,y\n1,2.0 ± 0.1\n", {"uncertainty a column"}},
        {"[A]\nx,y\n1,2\n\n[B]\nw,v,y\n5,6,7\n", {"f:6:1:", "second table"}},
        {"id,x,y\na,1,2\nb,3,4\n\n,450,600\nA,5,6\n", {"f:5:1:", "second table"}},
        {"t,x,y\n1,1,2\n2,3,4\n\nA,5,6\nB,7,8\n", {"f:5:1:", "second table"}},
        {"id,y\na,1\nb,5\nMean,3\nSpread,4\n", {"f:4:1:", "data or summaries"}},
        {"id,x,y\na,1,2\nb,3,4\n\nid,450,600\nc,5,6\n", {"f:5:1:", "second table"}},
        {"dose,y\n1,2\n3,4\n\ncontrol,5\n", {"f:5:1:", "second table"}},
        {"id,y\na,1\nb,2\nTotal,5\n", {"f:4:1:", "\"Total\" may be data or a summary"}},
        {"x,y,\n1,2,3\n4,5,6\n", {"f:1:5:", "replicates of \"y\""}},
        {"# y versus x\n1 2 3\n", {"no column \"y\"", "data 1 as y"}},
        {"y versus x\n1 2 3\n", {"no column \"y\"", "data 1 as y"}},
        {"# y in mV\n1 2 3\n", {"no column \"y\""}},
        {"1 2\n3 4\n", {"by position"}},
        {"x,y\n1,10%\n", {"\"10%\"", "percent"}},
        {"x,y\n1,01/02/2024\n", {"year first"}},
        {"x,y\n1,2023-02-29\n", {"valid"}},
        {"x,y\n1,12:30\n", {"h:mm:ss"}},
        {"x,y\n1,3.1\n2,2024-03-01\n", {"f:3:3:", "is a date", "plain number"}},
        {"x,y\n1,1D2\n", {"not a number"}},
        {"x,y\n1,1\0\0002\n"s, {"f:2:3:", "not a number"}},
        {"|  x|  y|\n 1 2 3456\n", {"f:2:1:", "bars"}},
    };
    const std::vector<ColumnName> used = {{"y"}};
    for (const auto& entry : cases) {
        INFO(entry.first);
        check_refusal(
            [&] { return table_of(entry.first, {"y"}).without_missing(used).first.numbers({"y"}); },
            entry.second);
    }
    check_refusal([] { return table_of("x,1,2\ny,3,4\n", {"x", "y"}); }, {"transpose"});
}

TEST_CASE("rows with no numbers in them do not end a table") {
    const Table table =
        table_of("id,sex,y\na,f,1\nd,,\ne,male,NA\nb,f,2\n\ng,male,NA\nc,f,3\n", {"y"});
    const std::vector<ColumnName> used = {{"y"}};
    CHECK(table.without_missing(used).first.numbers({"y"}).values == Numbers{1, 2, 3});
}

TEST_CASE("subtotals are left out, unless a where names them") {
    const Data data =
        Data::parse("g,id,y\nA,1,1.5\nA,2,2.5\nA,Mean,2.0\nB,1,4.0\nB,2,7.0\nB,Mean,5.5\n");
    const std::vector<ColumnName> used = {{"id"}, {"y"}};
    CHECK(Table(data, used).numbers({"y"}).values == Numbers{1.5, 2.5, 4, 7});
    CHECK(Table(data, used, {"Mean"}).numbers({"y"}).values.size() == 6);
}

TEST_CASE("a section is found far down a long export") {
    std::string file = "[Setup]\nWell,Sample\n";
    for (int well = 0; well < 1500; ++well) {
        file += std::to_string(well) + ",s\n";
    }
    const Table table = table_of(file + "\n[Data]\nWell,Rn\n1,0.5\n", {"Well", "Rn"});
    CHECK(table.numbers({"Rn"}).values == Numbers{0.5});
}

TEST_CASE("an IPAC table's own null value is missing") {
    const Table table =
        table_of("|  x|   y|\n|int|real|\n|   |  km|\n|  0|-999|\n   1 -999\n   2    0\n", {"y"});
    const std::vector<ColumnName> used = {{"y"}};
    CHECK(table.without_missing(used).first.numbers({"y"}).values == Numbers{0});
}

TEST_CASE("columns are found by position, with or without a header") {
    const std::string settings = "Gain\t1\nSlit\t2\nStep\t3\nRuns\t4\nLamp\t5\nCell\t6\nPath\t7\n";
    const Texts files = {
        "1.5 10\n2 20\n4 36\n",
        "1,5;10\n2;20\n4;36\n",
        "1,5 10\n2 20\n4 36\n",
        "1.5, 10, a\n2, 20, b\n\n4, 36, c\n",
        "t,v\n[s],[V]\n1.5,10\n2,20\n4,36\n",
        ",450\n1.5,10\n2,20\n4,36\n",
        "3\n1.5 10\n2 20\n4 36\n",
        settings + "XY\n1.5\t10\n2\t20\n4\t36\n\n[Info]\nGain\t1\n",
        "Pixels: 3\n>>>>>Begin<<<<<\n1.5\t10\n2\t20\n4\t36\n>>>>>End<<<<<\n",
    };
    for (const std::string& file : files) {
        CAPTURE(file);
        CHECK_NOTHROW({
            CHECK(by_position(file).numbers({"1", {}, 1}).values == Numbers{1.5, 2, 4});
            CHECK(by_position(file).numbers({"2", {}, 2}).values == Numbers{10, 20, 36});
        });
    }
    const std::vector<std::pair<std::string, Texts>> doubtful = {
        {"1 2\n3 x\n5 6\n7 8\n9 10\n", {"f:2:3:"}},
        {"1 x\n5 6\n7 8\n", {"f:1:3:"}},
        {"1 2\n3 4\n5 6\n\n1 7\n3 8\n", {"f:5:1:", "starts over"}},
        {"1 2\n3 4\nDark\n5 6\n7 8\n9 9\n", {"f:3:1:", "second table"}},
        {"1 2 3\n4 5 6\nData\n1 2\n3 4\n5 6\n7 8\n", {"f:4:1:", "another on line 1"}},
        {"1\n2\n", {"no column 2"}},
        {R"({"a": 1})", {"not a table"}},
    };
    for (const auto& entry : doubtful) {
        INFO(entry.first);
        check_refusal([&] { return by_position(entry.first).numbers({"2", {}, 2}); }, entry.second);
    }
}

TEST_CASE("dates are days since 1970, and times are seconds") {
    const Table table = table_of(
        "d,t\n1970-01-02,0:00:22\n2000-03-01T06:00,1:02:03.5\n1969-12-31 18:00:00Z,100:00:00\n"
        "2024-02-29T00:00:00-0600,00:00:00\n",
        {"d", "t"});
    CHECK(table.numbers({"d"}).values == Numbers{1, 11017.25, -0.25, 19782.25});
    CHECK(table.numbers({"t"}).values == Numbers{22, 3723.5, 360000, 0});
    REQUIRE(table.notes().size() == 2);
    CHECK(table.notes()[0].starts_with("\"d\" is read as days since 1970-01-01"));
}

}  // namespace modelc::data_test
