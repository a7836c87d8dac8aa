#include "runtime/mixtures/mixture.hpp"

#include <algorithm>

#include "compiler/rewrite/superposition.hpp"
#include "compiler/rewrite/terms.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// With fewer rows or coordinates, the general bounds do as well.
constexpr std::size_t fewest_mixed_rows = 16;
constexpr std::size_t fewest_mixed_coordinates = 2;

/// Boxes share few cells of more, and the general bounds then cost less.
constexpr std::size_t most_density_coordinates = 3;

bool has_nonnegative_arguments(Expr x) {
    return x.argument(0).range().lo >= 0 && x.argument(1).range().lo >= 0;
}

Expr log_of_product(Expr x) {
    return (x.is(Op::multiply) || x.is(Op::divide)) && has_nonnegative_arguments(x)
               ? call(x.is(Op::multiply) ? Op::add : Op::subtract,
                      {log_of_product(x.argument(0)), log_of_product(x.argument(1))})
               : log(x);
}

/// The logs of the summands whose sum x is the log of.
void gather_components(Expr x, std::vector<Expr>& logs) {
    const bool is_log_of_sum =
        x.is(Op::log) && x.argument(0).is(Op::add) && has_nonnegative_arguments(x.argument(0));
    if (logs.size() > MixtureFit::most_components || !(x.is(Op::log_sum_exp) || is_log_of_sum)) {
        logs.push_back(x);
        return;
    }
    for (const std::size_t k : {0U, 1U}) {
        gather_components(is_log_of_sum ? log_of_product(x.argument(0).argument(k)) : x.argument(k),
                          logs);
    }
}

Expr exponential_of(const Summand& part) {
    const Expr x = part.column;
    const bool is_log = x.is(Op::log) || x.is(Op::log1p);
    if (!is_log || !(part.scalar.is_constant(1) || part.scalar.is_constant(-1))) {
        return exp(part.scalar * x);
    }
    const Expr argument = x.is(Op::log) ? x.argument(0) : 1.0 + x.argument(0);
    return part.scalar.is_constant(1) ? argument : 1.0 / argument;
}

/// A part belongs to the densities if it has rows, or shares a coordinate with a part that does.
std::vector<MixtureFit::Component> part_weights(std::span<const Expr> logs, std::size_t dimension) {
    std::vector<std::vector<Summand>> parts(logs.size());
    std::transform(logs.begin(), logs.end(), parts.begin(), additive_parts);
    std::vector<bool> is_in_density(dimension);
    const auto is_weight = [&](const Summand& part) {
        const std::vector<std::size_t> used = parameters_of(part.column);
        return part.column.size() == 1 && !used.empty() &&
               std::none_of(used.begin(), used.end(),
                            [&](std::size_t j) { return is_in_density[j]; });
    };
    for (std::vector<bool> before; before != is_in_density;) {
        before = is_in_density;
        for (const std::vector<Summand>& own : parts) {
            for (const Summand& part : own) {
                for (const std::size_t j :
                     is_weight(part) ? std::vector<std::size_t>{} : parameters_of(part.column)) {
                    is_in_density[j] = true;
                }
            }
        }
    }
    Graph& graph = logs[0].graph();
    std::vector<MixtureFit::Component> components(parts.size(),
                                                  {graph.constant(1), graph.constant(0)});
    for (std::size_t k = 0; k < parts.size(); ++k) {
        for (const Summand& part : parts[k]) {
            if (is_weight(part)) {
                components[k].weight = components[k].weight * exponential_of(part);
            } else {
                components[k].log_density = components[k].log_density + part.scalar * part.column;
            }
        }
    }
    return components;
}

bool has_small_parts(const MixtureFit& mixture) {
    std::vector<Expr> weights;
    for (const MixtureFit::Component& component : mixture.components) {
        weights.push_back(component.weight);
        if (parameters_of(component.log_density).size() > most_density_coordinates) {
            return false;
        }
    }
    return parameters_of(weights).size() <= MixtureFit::most_own_coordinates;
}

}  // namespace

Expr loosened(Expr log_density) {
    Expr scalars = log_density.graph().constant(0);
    Expr vectors = scalars;
    for (std::vector<Summand> waiting = additive_parts(without_enclosures(log_density));
         !waiting.empty();) {
        const auto [weight, part] = waiting.back();
        waiting.pop_back();
        const bool is_gate = part.is(Op::select) && weight.is_constant(1) &&
                             part.argument(2).size() == 1 && part.argument(2).is_constant() &&
                             !(part.argument(2).value() > -infinity);
        if (is_gate && part.argument(0).size() == 1) {
            const std::vector<Summand> inner = additive_parts(part.argument(1));
            waiting.insert(waiting.end(), inner.begin(), inner.end());
        } else {
            Expr& total = part.size() == 1 ? scalars : vectors;
            total = total + weight * part;
        }
    }
    return vectors + scalars;
}

std::optional<MixtureFit> find_mixture(const Block& block) {
    if (block.scale || block.axes.size() < fewest_mixed_coordinates) {
        return std::nullopt;
    }
    std::vector<Term> terms;
    const double constant = take_apart(block.rest, {}, terms);
    std::vector<Expr> logs;
    const auto mixed = std::find_if(terms.begin(), terms.end(), [&](const Term& term) {
        logs.clear();
        Expr atom = term.atom;
        while (atom.is(Op::within)) {
            atom = atom.argument(0);
        }
        gather_components(atom, logs);
        return !term.is_gate && term.weight.range().lo > 0 && atom.size() > 1 && logs.size() > 1 &&
               logs.size() <= MixtureFit::most_components &&
               term.total_weight() >= fewest_mixed_rows;
    });
    if (mixed == terms.end()) {
        return std::nullopt;
    }
    MixtureFit mixture{part_weights(logs, block.axes.size())};
    for (std::size_t row = 0; row < mixed->atom.size(); ++row) {
        mixture.counts.push_back(mixed->weight.value(row));
    }
    terms.erase(mixed);
    mixture.others = put_together(block.rest.graph(), terms) + constant;
    const bool has_other_rows = std::any_of(terms.begin(), terms.end(), [&](const Term& term) {
        return !term.is_gate && term.atom.size() > std::max(mixture.rows() / 2, fewest_mixed_rows);
    });
    return !has_other_rows && has_small_parts(mixture) ? std::optional(std::move(mixture))
                                                       : std::nullopt;
}

}  // namespace modelc
