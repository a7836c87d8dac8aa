// If relabelling the components of a mixture leaves the density as it is, then only one order of
// them need be sampled. Each draw is then relabelled at random, and the evidence gains log(count!).

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/rewrite/rewrites.hpp"
#include "compiler/rewrite/symmetry/labellings.hpp"
#include "compiler/rewrite/symmetry/signatures.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

bool have_one_domain(const ModelIr& ir, const std::vector<std::size_t>& set) {
    const Range domain = ir.coordinates[set[0]].domain;
    return std::all_of(set.begin(), set.end(), [&](std::size_t j) {
        const Coordinate& own = ir.coordinates[j];
        return !own.integer && own.domain.lo == domain.lo && own.domain.hi == domain.hi;
    });
}

/// A swap of neighbours is checked for each place, and those generate every order.
bool is_symmetric(const ModelIr& ir, const Labelling& labelling) {
    if (!std::all_of(labelling.sets.begin(), labelling.sets.end(),
                     [&](const auto& set) { return have_one_domain(ir, set); })) {
        return false;
    }
    std::vector<Term> terms = ir.terms;
    for (std::size_t j = 0; j < ir.coordinates.size(); ++j) {
        // Signatures do not know that (w - 1/2)^2 is the same at 1 - w.
        const Coordinate& own = ir.coordinates[j];
        const std::optional<Law::Gaussian> gaussian = own.law ? own.law->gaussian() : std::nullopt;
        if (j != labelling.reflected || !gaussian || gaussian->mean != 0.5) {
            take_apart(own.log_density, own.span, terms);
        }
    }
    Relabelling identity{std::vector<std::size_t>(ir.coordinates.size()), std::nullopt};
    std::iota(identity.images.begin(), identity.images.end(), 0);
    Signatures signatures;
    const std::size_t original = signatures.of_sum(terms, identity);
    for (std::size_t place = 1; place < labelling.sets[0].size(); ++place) {
        Relabelling swapped{identity.images, labelling.reflected};
        for (const std::vector<std::size_t>& set : labelling.sets) {
            std::swap(swapped.images[set[place - 1]], swapped.images[set[place]]);
        }
        if (signatures.of_sum(terms, swapped) != original) {
            return false;
        }
    }
    return true;
}

/// A law that piles up within a double of an end gives equal values, which no order would keep.
bool may_tie(const Coordinate& coordinate) {
    constexpr double log_negligible_share = -25;
    const BlockAxis axis{coordinate};
    const double lo = coordinate.domain.lo;
    const double hi = coordinate.domain.hi;
    return coordinate.law && (axis.log_mass({lo, std::nextafter(lo, hi)}) > log_negligible_share ||
                              axis.log_mass({std::nextafter(hi, lo), hi}) > log_negligible_share);
}

/// A new coordinate, uniform on the integers from 0 to `most`.
Expr add_label_coordinate(ModelIr& ir, std::size_t most, const Span& span) {
    ir.coordinates.push_back(
        ir.standard_coordinate(ir.coordinates.size(), "the order of the labels", span,
                               "discrete_uniform", 0, static_cast<double>(most)));
    return ir.coordinates.back().value;
}

void sample_one_order(ModelIr& ir, const Labelling& labelling,
                      const std::vector<std::size_t>& ordered) {
    const std::optional<std::size_t>& reflected = labelling.reflected;
    std::vector<Expr> images;
    images.reserve(ir.coordinates.size());
    for (const Coordinate& coordinate : ir.coordinates) {
        images.push_back(coordinate.value);
    }
    const Span span = ir.coordinates[ordered[0]].span;
    Expr gates = ir.graph.constant(0);
    for (std::size_t place = 1; place < ordered.size(); ++place) {
        const Expr gate = supported_if(
            less(ir.coordinates[ordered[place - 1]].value, ir.coordinates[ordered[place]].value),
            0.0);
        ir.add(gate, span);
        gates = gates + gate;
        ir.log_constant += std::log(static_cast<double>(place + 1));

        // One step of Fisher and Yates's shuffle.
        const Expr partner = add_label_coordinate(ir, place, span);
        for (std::size_t other = 0; other < place; ++other) {
            const Expr swaps = equal(partner, static_cast<double>(other));
            for (const std::vector<std::size_t>& set : labelling.sets) {
                const Expr held = images[set[place]];
                images[set[place]] = select(swaps, images[set[other]], held);
                images[set[other]] = select(swaps, held, images[set[other]]);
            }
            if (reflected) {
                images[*reflected] = select(swaps, 1 - images[*reflected], images[*reflected]);
            }
        }
    }
    ir.change_originals(images);
    ir.log_jacobian = ir.log_jacobian + gates;
    ir.notes.push_back(fmt::format(
        "the labels of {} are interchangeable: one order is sampled, and shuffled afterwards",
        ir.names(ordered)));
}

/// False if the density is not the same under every order of the labels.
bool try_labelling(ModelIr& ir, const Labelling& labelling) {
    if (!is_symmetric(ir, labelling)) {
        return false;
    }
    const auto ordered =
        std::find_if(labelling.sets.begin(), labelling.sets.end(),
                     [&](const auto& set) { return !may_tie(ir.coordinates[set[0]]); });
    if (ordered != labelling.sets.end()) {
        sample_one_order(ir, labelling, *ordered);
    }
    return true;
}

}  // namespace

void use_label_symmetry(ModelIr& ir) {
    std::vector<Expr> mixtures = reachable(atoms_of(ir.terms));
    std::erase_if(mixtures, [](Expr x) { return !x.is(Op::log_sum_exp); });
    if (mixtures.empty()) {
        return;
    }
    for (const Labelling& labelling : labellings_by_index(ir)) {
        if (try_labelling(ir, labelling)) {
            return;
        }
    }
    // A mixture of several components is a chain of nodes, of which the outermost comes last.
    constexpr std::size_t most_tries = 8;
    for (std::size_t k = 0; k < std::min(mixtures.size(), most_tries); ++k) {
        const std::optional<Labelling> labelling =
            labelling_by_role(ir, mixtures[mixtures.size() - 1 - k]);
        if (labelling && try_labelling(ir, *labelling)) {
            return;
        }
    }
}

}  // namespace modelc
