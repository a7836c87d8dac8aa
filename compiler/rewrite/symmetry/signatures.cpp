#include "compiler/rewrite/symmetry/signatures.hpp"

#include <algorithm>

namespace modelc {
namespace {

/// The first entry of a key.
enum SignatureTag : std::size_t {
    term_tag,
    total_tag,
    constant_tag,
    parameter_tag,
    complement_tag,
    stack_tag,
    sum_tag,
    linear_tag,
    function_tags
};

}  // namespace

std::vector<std::size_t> Signatures::of(std::span<const Expr> roots,
                                        const Relabelling& relabelling) {
    for (const Expr x : reachable(roots)) {
        known_[x.id()] = derive(x, relabelling);
    }
    std::vector<std::size_t> numbers(roots.size());
    std::transform(roots.begin(), roots.end(), numbers.begin(),
                   [&](Expr root) { return known_.at(root.id()); });
    return numbers;
}

std::size_t Signatures::of_sum(std::span<const Term> terms, const Relabelling& relabelling) {
    const std::vector<std::size_t> atoms = of(atoms_of(terms), relabelling);
    Key total{total_tag};
    for (std::size_t k = 0; k < terms.size(); ++k) {
        total.push_back(
            number({term_tag, terms[k].is_gate ? 1U : 0U, terms[k].weight.id(), atoms[k]}));
    }
    std::sort(total.begin() + 1, total.end());
    return number(std::move(total));
}

std::size_t Signatures::number(Key key) {
    const auto [place, is_new] = numbers_.try_emplace(std::move(key), keys_.size());
    if (is_new) {
        keys_.push_back(&place->first);
    }
    return place->second;
}

std::size_t Signatures::complement(std::size_t x) {
    const Key& key = *keys_[x];
    if (key[0] == parameter_tag && key[1] == Relabelling::anonymous) {
        return x;
    }
    return key[0] == complement_tag ? key[1] : number({complement_tag, x});
}

std::size_t Signatures::tag_of(const Function& f) {
    return tags_.try_emplace(&f, function_tags + tags_.size()).first->second;
}

std::size_t Signatures::derive(Expr x, const Relabelling& relabelling) {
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

Signatures::Key Signatures::key_of_operation(Expr x) {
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
    Key key{x.kind() == Kind::sum      ? sum_tag
            : x.kind() == Kind::linear ? linear_tag
                                       : tag_of(*x.node().function)};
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

}  // namespace modelc
