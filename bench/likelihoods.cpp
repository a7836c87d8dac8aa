#include "bench/likelihoods.hpp"

#include <cmath>
#include <random>

#include "compiler/data/table.hpp"
#include "compiler/lower/compile.hpp"

namespace modelc::bench {
namespace {

using Columns = std::vector<std::vector<double>>;

constexpr const char* wells_text = R"(
    data y, x1, x2, x3
    param b[4] ~ normal(0, 5)
    observe y ~ bernoulli_logit(b[1] + b[2] * x1 + b[3] * x2 + b[4] * x3))";

constexpr const char* misra1a_text = R"(
    data y, x1
    param plateau ~ uniform(70, 800)
    param rate ~ uniform(0.0001, 0.002)
    param sigma ~ log_uniform(0.003, 40)
    observe y ~ normal(plateau * (1 - exp(-rate * x1)), sigma))";

Columns read_columns(const std::string& path, const std::vector<ColumnName>& names) {
    const Table table(Data::read(path), names);
    Columns columns;
    columns.reserve(names.size());
    for (const ColumnName& name : names) {
        columns.push_back(table.numbers(name).values);
    }
    return columns;
}

Columns real_wells(const std::string& folder) {
    Columns columns = read_columns(folder + "/posteriordb/wells.csv",
                                   {{"switched"}, {"dist"}, {"arsenic"}, {"educ"}});
    for (std::size_t i = 0; i < columns[0].size(); ++i) {
        columns[1][i] /= 100;
        columns[3][i] /= 4;
    }
    return columns;
}

Columns simulated_wells(std::mt19937_64& random) {
    std::uniform_real_distribution<double> unit;
    Columns columns(4, std::vector<double>(3020));
    for (std::size_t i = 0; i < columns[0].size(); ++i) {
        const double distance = columns[1][i] = unit(random);
        const double arsenic = columns[2][i] = 0.5 + 3 * unit(random);
        const double schooling = columns[3][i] = std::floor(13 * unit(random)) / 4;
        const double odds = std::exp(-distance + 0.4 * arsenic + 0.2 * schooling);
        columns[0][i] = unit(random) < odds / (1 + odds) ? 1 : 0;
    }
    return columns;
}

Columns simulated_misra1a(std::mt19937_64& random) {
    std::normal_distribution<double> noise(0, 0.1);
    Columns columns(2);
    for (int i = 1; i <= 14; ++i) {
        const double x = 55.0 * i;
        columns[0].push_back(-250 * std::expm1(-0.0005 * x) + noise(random));
        columns[1].push_back(x);
    }
    return columns;
}

Likelihood bind_columns(const char* name, const char* text, HandLoops::Loop HandLoops::*loop,
                        const Columns& columns) {
    Data data;
    for (std::size_t k = 0; k < columns.size(); ++k) {
        data.set(k == 0 ? "y" : "x" + std::to_string(k), columns[k]);
    }
    return {name, compile_text(text, {.data = data}), loop, columns};
}

}  // namespace

std::vector<Likelihood> likelihoods(const std::string& folder) {
    std::mt19937_64 random(1);
    const Columns wells = folder.empty() ? simulated_wells(random) : real_wells(folder);
    const Columns misra1a = folder.empty()
                                ? simulated_misra1a(random)
                                : read_columns(folder + "/nist/Misra1a.csv", {{"y"}, {"x"}});
    return {bind_columns("wells", wells_text, &HandLoops::wells, wells),
            bind_columns("misra1a", misra1a_text, &HandLoops::misra1a, misra1a)};
}

}  // namespace modelc::bench
