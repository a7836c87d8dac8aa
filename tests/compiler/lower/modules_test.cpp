#include "stdlib/modules/modules.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "tests/compiler/lower/front_end.hpp"

namespace modelc {
namespace {

struct CurveValue {
    std::string_view module_name;
    std::string call;  ///< p is 2: once as a constant, and once as a parameter.
    double expected;
};

std::vector<CurveValue> curve_values() {
    const double e = std::numbers::e;
    return {
        {"kinetics", "michaelis_menten(6, 10, p)", 7.5},
        {"kinetics", "michaelis_menten(0, 10, p)", 0},
        {"kinetics", "competitive_inhibition(6, 3, 10, p, 1.5)", 5},
        {"kinetics", "substrate_inhibition(6, 10, p, 9)", 5},
        {"kinetics", "exponential_decay(0.5, 3, p)", 3 / e},
        {"kinetics", "exponential_rise(0.5, 3, p)", 3 - 3 / e},
        {"kinetics", "one_compartment_oral(1, 6, p, 1, 4)", 3 * (1 / e - 1 / (e * e))},
        {"kinetics", "one_compartment_oral(1, 6, 1, p, 4)", 1.5 * (1 / e - 1 / (e * e))},
        {"kinetics", "one_compartment_oral(1, 6, p, 2, 4)", 3 / (e * e)},
        {"kinetics", "one_compartment_oral(0, 6, p, 1, 4)", 0},
        {"kinetics", "arrhenius(300, p, 50000)",
         2 * std::exp(-50000 / (300 * 6.02214076 * 1.380649))},
        {"growth", "exponential_growth(0.5, 3, p)", 3 * e},
        {"growth", "logistic_growth(3.5, 10, p, 3)", 10 / (1 + 1 / e)},
        {"growth", "gompertz(3.5, 10, p, 3)", 10 * std::exp(-1 / e)},
        {"growth", "richards(3.5, 10, p, 3, 4)", 10 / std::pow(1 + 1 / e, 0.25)},
        {"growth", "von_bertalanffy(3.5, 10, p, 3)", 10 - 10 / e},
        {"dose_response", "hill(4, p, 3)", 64.0 / 72},
        {"dose_response", "hill(0, p, p)", 0},
        {"dose_response", "emax(6, 1, 8, p)", 7},
        {"dose_response", "emax(0, 1, 8, p)", 1},
        {"dose_response", "sigmoid_emax(4, 1, 9, p, 3)", 9},
        {"dose_response", "log_logistic(4, 10, 1, p, 3)", 2},
        {"dose_response", "sum(log_logistic([0, 4], 10, 1, p, 3))", 12},
        {"dose_response", "log_probit(2 * exp(0.5), p, p)", 0.8413447460685429},
        {"dose_response", "log_probit(0, p, p)", 0},
        {"peaks", "gaussian_peak(7, 16, 5, p)", 1},
        {"peaks", "lorentzian_peak(7, 10, 5, p)", 2},
        {"peaks", "pseudo_voigt_peak(7, 80, 5, p, 0.25)", 4 + 3.75},
        {"peaks", "pearson_peak(4, 10, 5, p, 3)", 5},
        {"peaks", "pearson_peak(7, 10, 5, p, 1)", 2},
    };
}

TEST_CASE("the curves of the modules have their textbook values") {
    for (const CurveValue& row : curve_values()) {
        for (const std::string declaration : {"let p = 2", "param p ~ uniform(1, 3)"}) {
            INFO(row.call, " after ", declaration);
            const CompiledModel model =
                compile_text("import " + std::string(row.module_name) + "\n" + declaration +
                             "\noutput y = " + row.call);
            CHECK(front_end::columns_at(model, {2}).back() ==
                  doctest::Approx(row.expected).epsilon(1e-13).scale(1e-20));
        }
    }
}

TEST_CASE("every function of every module has a tested value") {
    const std::vector<CurveValue> rows = curve_values();
    for (const std::string_view name : module_names()) {
        const std::string_view source = module_source(name).value_or("");
        for (std::size_t at = source.find("\nfn "); at != std::string_view::npos;
             at = source.find("\nfn ", at + 1)) {
            const std::string opening(source.substr(at + 4, source.find('(', at) - at - 3));
            INFO(name, ": ", opening);
            CHECK(std::any_of(rows.begin(), rows.end(), [&](const CurveValue& row) {
                return row.call.starts_with(opening);
            }));
        }
    }
}

}  // namespace
}  // namespace modelc
