#include <doctest/doctest.h>

#include <string>
#include <vector>

#include "cli/output/layout.hpp"
#include "cli/output/text_table.hpp"

namespace modelc::cli {
namespace {

std::string header_of(Format format, const std::vector<std::string>& names) {
    return Layout({format, "", "m.mdl", 1, 1, 1}, names, "").header();
}

}  // namespace

TEST_CASE("a label stays text in a header") {
    const std::vector<std::string> names = {"e[soy]", "e[a,\"b\"]", "e[=1.5]", "b[1]", "b[2]"};
    CHECK(header_of(Format::csv, names) == "e[soy],\"e[a,\"\"b\"\"]\",e[=1.5],b[1],b[2]\n");
    CHECK(header_of(Format::stan, names)
              .ends_with("lp__,e(soy),e(a%2C%22b%22),e(%3D1%2E5),b.1,b.2\n"));
}

TEST_CASE("Stan's readers do not take numbered labels for indices") {
    CHECK(header_of(Format::stan, {"u[1]", "u[308]"}).ends_with("lp__,u(1),u(308)\n"));
}

TEST_CASE("a label cannot steer the terminal") {
    CHECK(aligned_table({{"e[\033[2J\n\xC2\x9B]", "1"}}, 2) == "e[?[2J??]  1\n");
}

}  // namespace modelc::cli
