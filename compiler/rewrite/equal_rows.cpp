#include "compiler/rewrite/equal_rows.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>

#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {

Expr merge_equal_rows(Expr x) {
    constexpr std::size_t fewest_rows = 16;
    constexpr double most_distinct = 0.8;  // Beyond this share, the weights cost what they save.
    constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15U;
    if (x.size() < fewest_rows) {
        return x;
    }
    std::vector<const double*> columns;
    for (const Expr node : vectors_under(x)) {
        if (node.node().values.size() > 1) {
            columns.push_back(node.node().values.data());
        }
    }
    const auto bits = [](const double* column, std::size_t row) {
        return std::bit_cast<std::uint64_t>(column[row]);
    };

    // An open hash table of places in `firsts`, counted from 1.
    std::vector<std::uint32_t> table(std::bit_ceil(2 * x.size()));
    std::vector<std::size_t> firsts;
    std::vector<double> counts;
    for (std::size_t row = 0; row < x.size(); ++row) {
        std::uint64_t hash = 0;
        for (const double* column : columns) {
            hash = (hash ^ bits(column, row)) * golden_ratio;
            hash ^= hash >> 32U;
        }
        const auto equals = [&](std::size_t other) {
            return std::all_of(columns.begin(), columns.end(), [&](const double* column) {
                return bits(column, row) == bits(column, other);
            });
        };
        std::size_t place = (hash * golden_ratio >> 32U) % table.size();
        while (table[place] != 0 && !equals(firsts[table[place] - 1])) {
            place = (place + 1) % table.size();
        }
        if (table[place] == 0) {
            firsts.push_back(row);
            counts.push_back(0);
            table[place] = static_cast<std::uint32_t>(firsts.size());
        }
        ++counts[table[place] - 1];
        if (static_cast<double>(firsts.size()) > most_distinct * static_cast<double>(x.size())) {
            return x;
        }
    }
    return x.graph().constant(std::move(counts)) * take_rows(x, firsts);
}

}  // namespace modelc
