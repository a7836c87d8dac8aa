#include "compiler/rewrite/symmetry/labellings.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "compiler/rewrite/symmetry/signatures.hpp"

namespace modelc {
namespace {

constexpr std::size_t most_labels = 6;

/// 1 - w must lie in the domain of w, and has too few digits if the prior has a pole at an end.
bool may_reflect(const Coordinate& weight) {
    constexpr double most_log_density = 100;
    return !weight.integer && weight.domain.lo >= 0 && weight.domain.lo + weight.domain.hi == 1 &&
           weight.log_density.range().hi < most_log_density;
}

/// The most terms of the mixture that are equal but for the names of their coordinates.
std::vector<Expr> alike_terms(Expr mixture, const Relabelling& nameless, Signatures& signatures) {
    constexpr std::size_t most_terms = 64;
    std::vector<Expr> terms{mixture};
    for (std::size_t k = 0; k < terms.size() && terms.size() < most_terms;) {
        if (terms[k].is(Op::log_sum_exp)) {
            terms.push_back(terms[k].argument(1));
            terms[k] = terms[k].argument(0);
        } else {
            ++k;
        }
    }
    const std::vector<std::size_t> forms = signatures.of(terms, nameless);
    std::map<std::size_t, std::vector<Expr>> by_form;
    std::vector<Expr> most;
    for (std::size_t k = 0; k < terms.size(); ++k) {
        std::vector<Expr>& alike = by_form[forms[k]];
        alike.push_back(terms[k]);
        most = alike.size() > most.size() ? alike : most;
    }
    return most;
}

/// A coordinate's part in the term of its own label, and its part in the others.
using LabelRole = std::pair<std::size_t, std::size_t>;

/// The label at which a coordinate's part differs from the rest, if there is just one. Of two
/// labels, either would do; the choice only has to be the same for the same two parts.
std::optional<std::size_t> odd_one_out(const std::vector<std::size_t>& parts) {
    for (std::size_t label = 0; label < parts.size(); ++label) {
        const std::size_t usual = parts[(label + 1) % parts.size()];
        const auto others = static_cast<std::size_t>(std::count(parts.begin(), parts.end(), usual));
        if (others + 1 == parts.size() && parts[label] != usual &&
            (parts.size() > 2 || parts[label] < usual)) {
            return label;
        }
    }
    return std::nullopt;
}

/// For each role, the coordinates that have it under each label, in the order of declaration.
using Cast = std::map<LabelRole, std::vector<std::vector<std::size_t>>>;

/// A coordinate's part in a term is the term's signature when it alone has a name.
Cast cast_of(std::span<const Expr> terms, const std::vector<std::size_t>& coordinates,
             Relabelling nameless, Signatures& signatures) {
    Cast cast;
    for (const std::size_t j : coordinates) {
        nameless.images[j] = 0;
        const std::vector<std::size_t> parts = signatures.of(terms, nameless);
        nameless.images[j] = Relabelling::anonymous;
        if (const std::optional<std::size_t> label = odd_one_out(parts)) {
            const LabelRole role{parts[*label], parts[(*label + 1) % parts.size()]};
            cast.try_emplace(role, terms.size()).first->second[*label].push_back(j);
        }
    }
    return cast;
}

/// A role that only one coordinate has must be that of a weight. Any other needs a full set.
bool add_role(const ModelIr& ir, const std::vector<std::vector<std::size_t>>& by_label,
              Labelling& labelling) {
    if (by_label.size() == 2 && by_label[0].size() + by_label[1].size() == 1) {
        const std::size_t j = by_label[by_label[0].empty() ? 1 : 0][0];
        return may_reflect(ir.coordinates[j]) && !std::exchange(labelling.reflected, j);
    }
    if (!std::all_of(by_label.begin(), by_label.end(),
                     [&](const auto& own) { return own.size() == by_label[0].size(); })) {
        return false;
    }
    for (std::size_t k = 0; k < by_label[0].size(); ++k) {
        std::vector<std::size_t>& set = labelling.sets.emplace_back();
        for (const std::vector<std::size_t>& own : by_label) {
            set.push_back(own[k]);
        }
        // A swap of two labels is the same whichever is called the first.
        std::sort(set.begin(), set.size() == 2 ? set.end() : set.begin());
    }
    return true;
}

bool moves_part_of_vector(const ModelIr& ir, const Labelling& labelling) {
    std::vector<bool> moves(ir.coordinates.size());
    for (const std::vector<std::size_t>& set : labelling.sets) {
        std::for_each(set.begin(), set.end(), [&](std::size_t j) { moves[j] = true; });
    }
    for (const std::vector<std::size_t>& vector : ir.declared_vectors()) {
        if (std::any_of(vector.begin(), vector.end(),
                        [&](std::size_t j) { return moves[j] != moves[vector[0]]; })) {
            return true;
        }
    }
    return false;
}

}  // namespace

std::vector<Labelling> labellings_by_index(const ModelIr& ir) {
    std::map<std::size_t, Labelling> by_length;
    std::vector<bool> is_in_pair(ir.coordinates.size());
    for (const std::vector<std::size_t>& vector : ir.declared_vectors()) {
        if (vector.size() <= most_labels && !ir.coordinates[vector[0]].integer) {
            by_length[vector.size()].sets.push_back(vector);
            is_in_pair[vector[0]] = is_in_pair[vector[1]] = vector.size() == 2;
        }
    }
    std::vector<Labelling> labellings;
    for (const auto& [length, labelling] : by_length) {
        labellings.push_back(labelling);
        for (std::size_t j = 0; length == 2 && j < ir.coordinates.size(); ++j) {
            if (!is_in_pair[j] && may_reflect(ir.coordinates[j])) {
                labellings.push_back({labelling.sets, j});
            }
        }
    }
    return labellings;
}

std::optional<Labelling> labelling_by_role(const ModelIr& ir, Expr mixture) {
    constexpr std::size_t most_coordinates = 48;
    const Relabelling nameless{std::vector(ir.coordinates.size(), Relabelling::anonymous),
                               std::nullopt};
    const std::vector<std::size_t> coordinates = parameters_of(mixture);
    if (coordinates.size() < 2 || coordinates.size() > most_coordinates) {
        return std::nullopt;
    }
    Signatures signatures;
    const std::vector<Expr> terms = alike_terms(mixture, nameless, signatures);
    if (terms.size() < 2 || terms.size() > most_labels) {
        return std::nullopt;
    }
    Labelling labelling;
    for (const auto& [role, by_label] : cast_of(terms, coordinates, nameless, signatures)) {
        if (!add_role(ir, by_label, labelling)) {
            return std::nullopt;
        }
    }
    if (labelling.sets.empty() || moves_part_of_vector(ir, labelling)) {
        return std::nullopt;
    }
    std::sort(labelling.sets.begin(), labelling.sets.end());
    return labelling;
}

}  // namespace modelc
