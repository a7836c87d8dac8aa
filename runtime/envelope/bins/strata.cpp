#include "runtime/envelope/bins/strata.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "compiler/rewrite/superposition.hpp"

namespace modelc {
namespace {

using RowsByLevel = std::map<double, std::vector<std::size_t>>;

/// Empty if there are more levels than `most`.
RowsByLevel rows_by_level(const std::vector<double>& values, std::size_t most) {
    RowsByLevel levels;
    for (std::size_t row = 0; row < values.size(); ++row) {
        levels[values[row]].push_back(row);
        if (levels.size() > most) {
            return {};
        }
    }
    return levels;
}

/// A covariate that serves one group is 0 in the others. Empty if either part would be small.
RowsByLevel rows_by_presence(const std::vector<double>& values, std::size_t most) {
    RowsByLevel parts;
    for (std::size_t row = 0; row < values.size(); ++row) {
        parts[values[row] == 0 ? 0 : 1].push_back(row);
    }
    return std::min(parts[0].size(), parts[1].size()) * most >= values.size() ? parts
                                                                              : RowsByLevel{};
}

}  // namespace

std::vector<Term> strata_of(const Term& term, std::size_t most) {
    if (!as_square(term)) {
        return {};
    }
    RowsByLevel fewest;
    for (const Summand& part : superposition(without_enclosures(term.atom.argument(0)))) {
        if (part.column.is_constant()) {
            continue;
        }
        for (const Expr x : vectors_under(part.column)) {
            if (!x.is_finite_constant() && x.kind() != Kind::stack) {
                continue;
            }
            RowsByLevel own = rows_by_level(x.node().values, most);
            if (own.empty()) {
                own = rows_by_presence(x.node().values, most);
            }
            if (own.size() > 1 && (fewest.empty() || own.size() < fewest.size())) {
                fewest = std::move(own);
            }
        }
    }
    std::vector<Term> strata;
    for (const auto& [level, rows] : fewest) {
        strata.push_back(term.with_rows(rows));
    }
    return strata;
}

}  // namespace modelc
