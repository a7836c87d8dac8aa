#include <doctest/doctest.h>

#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>

#include "tests/core/numeric/samples.hpp"

namespace modelc {
namespace {

using namespace samples;

double nearest_double(const std::string& text) {
    char* end = nullptr;
    const double x = std::strtod(text.c_str(), &end);
    REQUIRE_MESSAGE((end != text.c_str() && *end == '\0'), text);
    return x;
}

/// "lo,hi", "x", "empty" or "entire". The vectors were computed from the nearest doubles.
Range parse_interval(std::string text) {
    std::erase(text, ' ');
    if (text == "empty" || text == "entire") {
        return text == "empty" ? Range{undefined, undefined} : Range{};
    }
    const std::size_t comma = text.find(',');
    const std::string upper = comma == std::string::npos ? text : text.substr(comma + 1);
    return {nearest_double(text.substr(0, comma)), nearest_double(upper)};
}

/// The arguments and then the result, from the rest of a line such as "pown [1,2] 3 = [1,8];".
std::vector<Range> parse_operands(std::istream& line) {
    std::vector<Range> operands;
    for (char first = 0; line >> first && first != ';';) {
        std::string text;
        if (first == '[') {
            std::getline(line, text, ']');
        } else if (first == '_') {
            line.ignore(3);  // A decoration.
        } else if (first != '=') {
            line.unget() >> text;
        }
        if (!text.empty()) {
            operands.push_back(parse_interval(text));
        }
    }
    return operands;
}

/// Gives the number of vectors that it ran.
int run_vectors(const std::filesystem::path& path) {
    const std::map<std::string, std::string> our_names = {
        {"sub", "subtract"}, {"mul", "multiply"},   {"div", "divide"}, {"recip", "divide"},
        {"neg", "negate"},   {"sqr", "square"},     {"pow", "power"},  {"pown", "power"},
        {"logp1", "log1p"},  {"convexHull", "hull"}};
    int count = 0;
    std::ifstream file(path);
    for (std::string text; std::getline(file, text);) {
        std::istringstream line(text);
        std::string name;
        line >> name;
        const Function* f = find_function(our_names.contains(name) ? our_names.at(name) : name);
        // The standard's "less" and "equal" compare sets, not their members.
        if (f == nullptr || f->op == Op::less || f->op == Op::equal ||
            text.find('=') == std::string::npos) {
            continue;
        }
        if (text.find("[nai]") != std::string::npos) {
            continue;  // "Not an interval".
        }
        INFO(text);
        std::vector<Range> operands = parse_operands(line);
        if (name == "recip") {
            operands.insert(operands.begin(), Range{1, 1});
        }
        REQUIRE(operands.size() == f->arity + 1);
        if (f->op == Op::hull && (operands[0].empty() || operands[1].empty())) {
            continue;  // Ours is undefined there.
        }
        for (const Arithmetic arithmetic : policies) {
            const Range range = f->enclose(operands.data(), arithmetic);
            CHECK_MESSAGE(covers(range, operands.back()), show(range));
        }
        ++count;
    }
    return count;
}

TEST_CASE("the IEEE 1788 vectors are enclosed" * doctest::test_suite("shared")) {
    const std::filesystem::path folder = MODELC_SOURCE_DIR "/../shared/data/itf1788";
    if (!std::filesystem::exists(folder)) {
        MESSAGE("skipped: ../shared/data/itf1788 is not present");
        return;
    }
    int count = 0;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
        count += entry.path().extension() == ".itl" ? run_vectors(entry.path()) : 0;
    }
    MESSAGE("ran ", count, " vectors");
    CHECK(count == 4630);
}

}  // namespace
}  // namespace modelc
