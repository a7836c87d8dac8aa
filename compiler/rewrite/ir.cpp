#include "compiler/rewrite/ir.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "stdlib/distributions/families.hpp"

namespace modelc {

void ModelIr::add(Expr log_density, const Span& span) {
    log_constant += take_apart(log_density, span, terms);
}

void ModelIr::rewrite_terms(const Replace& replace) {
    std::vector<Term> before = std::move(terms);
    terms.clear();
    const std::vector<Expr> atoms = transform(graph, atoms_of(before), replace);
    for (std::size_t k = 0; k < before.size(); ++k) {
        if (atoms[k] == before[k].atom) {
            terms.push_back(std::move(before[k]));
        } else {
            before[k].atom = atoms[k];
            add(before[k].rows(), before[k].span);
        }
    }
}

void ModelIr::rewrite_rows(std::string_view note, const RowRewrite& rewrite) {
    const std::vector<Term> before = std::exchange(terms, {});
    for (auto first = before.begin(); first != before.end();) {
        const Span& span = first->span;
        const auto last = std::find_if(first, before.end(), [&](const Term& term) {
            return !is_same_statement(term.span, span);
        });
        std::map<std::size_t, std::vector<Term>> by_length;  // Gates are under 0.
        std::for_each(first, last, [&](const Term& term) {
            by_length[term.is_gate ? 0 : term.atom.size()].push_back(term);
        });
        std::vector<Expr> replacements;
        for (auto& [length, rows] : by_length) {
            std::vector<Term> scalars = length > 1 ? by_length[1] : std::vector<Term>{};
            if (const Expr replacement = length > 1 ? rewrite(rows, scalars) : Expr{}) {
                replacements.push_back(replacement);
                by_length[1] = std::move(scalars);
                rows.clear();
            }
        }
        if (replacements.empty()) {
            terms.insert(terms.end(), first, last);
        } else {
            notes.push_back(fmt::format("{} {}", line_of(span), note));
            for (const auto& [length, kept] : by_length) {
                terms.insert(terms.end(), kept.begin(), kept.end());
            }
            for (const Expr replacement : replacements) {
                add(replacement, span);
            }
        }
        first = last;
    }
}

void ModelIr::change_originals(const std::vector<Expr>& images) {
    for (const Shortcut& shortcut : shortcuts) {
        originals.insert(originals.end(), {shortcut.from, shortcut.to});
    }
    originals.push_back(log_jacobian);
    originals = transform(graph, originals, replacing_parameters(images));
    log_jacobian = originals.back();
    originals.pop_back();
    for (auto shortcut = shortcuts.rbegin(); shortcut != shortcuts.rend(); ++shortcut) {
        *shortcut = {originals[originals.size() - 2], originals.back()};
        originals.resize(originals.size() - 2);
    }
}

Coordinate ModelIr::standard_coordinate(std::size_t place, std::string name, const Span& span,
                                        std::string_view family, double first,
                                        double second) const {
    Coordinate coordinate{std::move(name), span};
    const std::array arguments{graph.constant(first), graph.constant(second)};
    coordinate.value =
        make_distribution(*find_family(family), arguments)->draw([&](const Variate& variate) {
            const Range support = variate.law->support();
            coordinate.domain = {std::max(support.lo, -largest), std::min(support.hi, largest)};
            coordinate.integer = variate.law->is_discrete();
            coordinate.law = variate.law;
            const Expr value = graph.parameter(place, coordinate.domain, coordinate.integer);
            coordinate.log_density = variate.log_density(value);
            return value;
        });
    return coordinate;
}

std::vector<std::vector<std::size_t>> ModelIr::declared_vectors() const {
    std::vector<std::vector<std::size_t>> vectors;
    for (std::size_t j = 1; j < coordinates.size(); ++j) {
        if (!is_same_statement(coordinates[j - 1].span, coordinates[j].span)) {
            continue;
        }
        if (vectors.empty() || vectors.back().back() != j - 1) {
            vectors.push_back({j - 1});
        }
        vectors.back().push_back(j);
    }
    return vectors;
}

void ModelIr::note_integrated(const std::vector<std::size_t>& indices, const Span& span) {
    notes.push_back(fmt::format("{} are integrated out of {}, and drawn afterwards given the rest",
                                names(indices), line_of(span)));
}

std::string ModelIr::names(const std::vector<std::size_t>& indices) const {
    constexpr std::size_t most = 6;
    std::string text;
    for (std::size_t k = 0; k < indices.size(); ++k) {
        if (k + 1 == most && indices.size() > most) {
            return fmt::format("{} and {} more", text, indices.size() - k);
        }
        text += k == 0 ? "" : k + 1 == indices.size() ? " and " : ", ";
        text += coordinates[indices[k]].name;
    }
    return text;
}

Replace replacing_parameters(const std::vector<Expr>& images) {
    return [&images](Expr node, std::span<const Expr>) {
        return node.kind() == Kind::parameter && node.node().index < images.size()
                   ? images[node.node().index]
                   : Expr{};
    };
}

std::string line_of(const Span& span) { return fmt::format("line {}", position_of(span).line); }

}  // namespace modelc
