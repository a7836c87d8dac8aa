// If relabelling the elements of some vectors leaves the density as it is, then only one order of
// them need be sampled. Each draw is then relabelled at random, and the evidence gains log(count!).

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <unordered_map>

#include "compiler/rewrite/rewrites.hpp"
#include "graph/operators.hpp"
#include "stdlib/families.hpp"

namespace modelc {
namespace {

/// Coordinate j goes to images[j], or to 1 - images[j] if it is the reflected one.
struct Relabelling {
    std::vector<std::size_t> images;
    std::optional<std::size_t> reflected;
};

/// Numbers expressions so that two have one number only if they are equal: up to the order of the
/// terms in sums, products and log_sum_exp, and to log1p(-x) being log(1 - x).
class Signatures {
public:
    using Key = std::vector<std::size_t>;

    /// Of the sum of the pieces, once relabelled.
    Key of(std::span<const Piece> pieces, const Relabelling& relabelling) {
        known_.clear();
        for (const Expr x : reachable(atoms_of(pieces))) {
            known_[x.id()] = derive(x, relabelling);
        }
        Key whole;
        for (const Piece& piece : pieces) {
            whole.push_back(number({piece_tag, piece.is_gate ? 1U : 0U, piece.weight.id(),
                                    known_.at(piece.atom.id())}));
        }
        std::sort(whole.begin(), whole.end());
        return whole;
    }

private:
    enum Tag : std::size_t {
        piece_tag,
        constant_tag,
        parameter_tag,
        complement_tag,
        stack_tag,
        sum_tag,
        function_tags
    };

    std::size_t number(Key key) {
        const auto [place, is_new] = numbers_.try_emplace(std::move(key), keys_.size());
        if (is_new) {
            keys_.push_back(&place->first);
        }
        return place->second;
    }

    std::size_t complement(std::size_t x) {
        return (*keys_[x])[0] == complement_tag ? (*keys_[x])[1] : number({complement_tag, x});
    }

    std::size_t tag_of(const Function& f) {
        return tags_.try_emplace(&f, function_tags + tags_.size()).first->second;
    }

    std::size_t derive(Expr x, const Relabelling& relabelling) {
        if (x.kind() == Kind::parameter) {
            const std::size_t own = number({parameter_tag, relabelling.images[x.node().index]});
            return relabelling.reflected == x.node().index ? complement(own) : own;
        }
        if (x.is_constant()) {
            return number({constant_tag, x.id()});
        }
        if (x.is(Op::subtract) && x.argument(0).is_constant(1)) {
            return complement(known_.at(x.argument(1).id()));
        }
        if (x.is(Op::log1p) && x.argument(0).is(Op::negate)) {
            return number(
                {tag_of(function(Op::log)), complement(known_.at(x.argument(0).argument(0).id()))});
        }
        return number(key_of_operation(x));
    }

    Key key_of_operation(Expr x) {
        const bool sums_stack = x.kind() == Kind::sum && x.argument(0).kind() == Kind::stack;
        if (x.kind() == Kind::stack || sums_stack) {
            const Expr stack = sums_stack ? x.argument(0) : x;
            Key key{sums_stack ? sum_tag : stack_tag};
            for (std::size_t row = 0; row < stack.size(); ++row) {
                key.push_back(known_.at(stack.argument(stack.pick(row)).id()));
            }
            std::sort(key.begin() + 1, sums_stack ? key.end() : key.begin() + 1);
            return key;
        }
        const bool is_unordered = x.is(Op::add) || x.is(Op::multiply) || x.is(Op::log_sum_exp);
        Key key{x.kind() == Kind::sum ? sum_tag : tag_of(*x.node().function)};
        for (const NodeId id : x.node().arguments) {
            constexpr std::size_t most_terms = 64;
            const Key& inner = *keys_[known_.at(id)];
            if (is_unordered && inner[0] == key[0] && inner.size() < most_terms) {
                key.insert(key.end(), inner.begin() + 1, inner.end());
            } else {
                key.push_back(known_.at(id));
            }
        }
        std::sort(key.begin() + 1, is_unordered ? key.end() : key.begin() + 1);
        return key;
    }

    std::map<Key, std::size_t> numbers_;
    std::vector<const Key*> keys_;
    std::unordered_map<const Function*, std::size_t> tags_;
    std::unordered_map<NodeId, std::size_t> known_;
};

/// The coordinates of each vector parameter of `count` real elements with one domain.
using Vectors = std::vector<std::vector<std::size_t>>;

Vectors vectors_of_length(const std::vector<Coordinate>& coordinates, std::size_t count) {
    Vectors found;
    for (std::size_t first = 0, end = 0; first < coordinates.size(); first = end) {
        const Coordinate& own = coordinates[first];
        const auto is_alike = [&](const Coordinate& other) {
            return other.span.begin == own.span.begin && other.domain.lo == own.domain.lo &&
                   other.domain.hi == own.domain.hi;
        };
        for (end = first + 1; end < coordinates.size() && is_alike(coordinates[end]); ++end) {
        }
        if (end - first == count && !own.integer) {
            std::vector<std::size_t>& vector = found.emplace_back(count);
            std::iota(vector.begin(), vector.end(), first);
        }
    }
    return found;
}

/// A swap of neighbours is checked for each place, and those generate every order.
bool is_symmetric(const Draft& draft, const Vectors& vectors,
                  std::optional<std::size_t> reflected) {
    std::vector<Piece> pieces = draft.pieces;
    for (const Coordinate& coordinate : draft.coordinates) {
        take_apart(coordinate.log_density, coordinate.span, pieces);
    }
    Relabelling relabelling{std::vector<std::size_t>(draft.coordinates.size()), std::nullopt};
    std::iota(relabelling.images.begin(), relabelling.images.end(), 0);
    Signatures signatures;
    const Signatures::Key original = signatures.of(pieces, relabelling);
    for (std::size_t place = 1; place < vectors[0].size(); ++place) {
        Relabelling swapped{relabelling.images, reflected};
        for (const std::vector<std::size_t>& vector : vectors) {
            std::swap(swapped.images[vector[place - 1]], swapped.images[vector[place]]);
        }
        if (signatures.of(pieces, swapped) != original) {
            return false;
        }
    }
    return true;
}

/// A new coordinate, uniform on the integers from 0 to `most`.
Expr add_label_coordinate(Draft& draft, std::size_t most, const Span& span) {
    Graph& graph = draft.graph;
    const Side domain{0, static_cast<double>(most)};
    return make_distribution(*find_family("discrete_uniform"),
                             std::array{graph.constant(0), graph.constant(domain.hi)})
        ->draw([&](const Variate& variate) {
            const Expr value = graph.parameter(draft.coordinates.size(), domain, true);
            draft.coordinates.push_back({"the order of the labels", span, value, domain, true,
                                         variate.law, variate.log_density(value)});
            draft.is_rotated.push_back(false);
            return value;
        });
}

void sample_one_order(Draft& draft, const Vectors& vectors, std::optional<std::size_t> reflected) {
    std::vector<Expr> images;
    for (const Coordinate& coordinate : draft.coordinates) {
        images.push_back(coordinate.value);
    }
    const std::vector<std::size_t>& first = vectors[0];
    const Span span = draft.coordinates[first[0]].span;
    for (std::size_t place = 1; place < first.size(); ++place) {
        draft.add(supported_if(less(draft.coordinates[first[place - 1]].value,
                                    draft.coordinates[first[place]].value),
                               0.0),
                  span);
        draft.log_constant += std::log(static_cast<double>(place + 1));

        // One step of Fisher and Yates's shuffle.
        const Expr partner = add_label_coordinate(draft, place, span);
        for (std::size_t other = 0; other < place; ++other) {
            const Expr swaps = equal(partner, static_cast<double>(other));
            for (const std::vector<std::size_t>& vector : vectors) {
                const Expr held = images[vector[place]];
                images[vector[place]] = select(swaps, images[vector[other]], held);
                images[vector[other]] = select(swaps, held, images[vector[other]]);
            }
            if (reflected) {
                images[*reflected] = select(swaps, 1 - images[*reflected], images[*reflected]);
            }
        }
    }
    draft.change_originals(images);
    draft.notes.push_back(fmt::format(
        "the labels of {} are interchangeable: one order is sampled, and shuffled afterwards",
        draft.names(first)));
}

}  // namespace

void use_label_symmetry(Draft& draft) {
    constexpr std::size_t most_labels = 6;
    const std::vector<Expr> nodes = reachable(atoms_of(draft.pieces));
    if (std::none_of(nodes.begin(), nodes.end(), [](Expr x) { return x.is(Op::log_sum_exp); })) {
        return;
    }
    for (std::size_t count = 2; count <= most_labels; ++count) {
        const Vectors vectors = vectors_of_length(draft.coordinates, count);
        std::vector<std::optional<std::size_t>> reflections{std::nullopt};
        for (std::size_t j = 0; count == 2 && j < draft.coordinates.size(); ++j) {
            // 1 - w has too few digits for a weight whose prior piles up at an end.
            const Coordinate& weight = draft.coordinates[j];
            const bool is_in_vector =
                std::any_of(vectors.begin(), vectors.end(),
                            [&](const auto& own) { return own[0] == j || own[1] == j; });
            if (!weight.integer && !is_in_vector && weight.domain.lo >= 0 &&
                weight.domain.lo <= smallest && weight.domain.hi == 1 &&
                weight.log_density.range().hi < 100) {
                reflections.emplace_back(j);
            }
        }
        for (const std::optional<std::size_t>& reflected : reflections) {
            if (!vectors.empty() && is_symmetric(draft, vectors, reflected)) {
                return sample_one_order(draft, vectors, reflected);
            }
        }
    }
}

}  // namespace modelc
