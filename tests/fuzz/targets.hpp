#pragma once

#include <array>
#include <string>
#include <string_view>

#include "compiler/data/worksheet.hpp"
#include "compiler/lower/compile.hpp"
#include "compiler/lower/dot.hpp"

// What the fuzzers run, and the tests replay. Any input must give a result or a ModelError.
namespace modelc {

/// No file is read: every import gets one of two texts, and fixed data replaces every data file.
inline void fuzz_model(std::string_view input) {
    const auto read = [&](const std::string& path, const Span& /*requested_at*/) {
        return Source{path, path.ends_with("self.mdl")
                                ? std::string(input)
                                : "fn f(x) = x^2 distribution d(x | a) = -a * f(x)"};
    };
    const DataFiles files{{"", Data()
                                   .set("x", {0.5, -1.0, 2.0})
                                   .set("y", {1.0, 0.0, 3.0})
                                   .set("gaps", {1.0, undefined, 2.0})
                                   .set("n", 3.0)
                                   .set_matrix("X", 3, 2, {1, 2, 3, 4, 5, 6})
                                   .set_text("g", {"a", "b", "a"})}};
    try {
        const auto program = check_program({"fuzz.mdl", std::string(input)}, read);
        const bool even = input.size() % 2 == 0;
        to_dot(compile(*program, files, {.drop_missing = even, .replicate = true}));
    } catch (const ModelError&) {
        return;
    }
}

/// A zip archive's checksums would stop every change, so XML is given to the parts that read it.
inline std::string fuzzed_sheet(std::string_view xml) {
    using Shown = SheetContext::Shown;
    SheetContext context{{"x", "y"}, {Shown::number, Shown::date, Shown::clock}};
    context.read_strings(std::string(xml), "fuzz");
    context.read_styles(std::string(xml), "fuzz");
    return sheet_as_csv(std::string(xml), context, "fuzz");
}

/// Finding the header is most of the cost, so the input's length picks just one way to read it.
inline void fuzz_data(std::string_view input) {
    constexpr std::array models{"data x",
                                "data x, y where g == \"a\"",
                                "data y where x > 0 observe y ~ poisson(1)",
                                "data 1 as x, 2 as y",
                                "data g, y param e[g] ~ normal(0, 1) observe y ~ normal(e[g], 1)",
                                "data x, y, g",
                                "data x, y param b ~ flat observe y ~ normal(b * x, 1)"};
    try {
        Data data = Data::parse(input.starts_with('<') ? fuzzed_sheet(input) : std::string(input));
        if (input.size() % 5 == 0) {
            const auto groups = data.split("g");
            data = groups.empty() ? data : groups.back().second;
        }
        compile_text(models[input.size() % models.size()],
                     {.data = data, .drop_missing = input.size() % 2 == 0});
    } catch (const ModelError&) {
        return;
    }
}

}  // namespace modelc
