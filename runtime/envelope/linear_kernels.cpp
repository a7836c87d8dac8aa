#include "runtime/envelope/linear_kernels.hpp"

#include <algorithm>

namespace modelc {
namespace {

bool is_kernel_of_linear(Expr x) {
    return (x.is(Op::log1p_exp) || x.is(Op::exp)) && x.argument(0).kind() == Kind::linear;
}

/// What priors and the linear terms of a regression look like.
bool is_plain(const Term& term) {
    return term.atom.size() == 1 || term.atom.kind() == Kind::linear || as_square(term);
}

}  // namespace

std::optional<LinearKernels> as_regression(const Block& block, Bounds bounds) {
    if (bounds == Bounds::constant || bounds == Bounds::linear || block.scale) {
        return std::nullopt;
    }
    const std::vector<Expr> nodes = reachable(block.rest);
    if (std::none_of(nodes.begin(), nodes.end(), is_kernel_of_linear)) {
        return std::nullopt;
    }
    // The enclosure in within(x, enclosure) serves bounds alone.
    const auto plain = [](Expr x, std::span<const Expr> arguments) {
        return x.is(Op::within) ? x.graph().broadcast(arguments[0], x.size()) : Expr{};
    };
    std::vector<Term> terms;
    LinearKernels parts;
    parts.constant =
        take_apart(transform(block.rest.graph(), {&block.rest, 1}, plain)[0], {}, terms);
    for (const Term& term : terms) {
        const bool is_kernel =
            !term.is_gate && is_kernel_of_linear(term.atom) && term.weight.range().hi <= 0;
        (is_kernel ? parts.kernels : parts.others).push_back(term);
    }
    if (parts.kernels.empty() || !std::all_of(parts.others.begin(), parts.others.end(), is_plain)) {
        return std::nullopt;
    }
    return parts;
}

}  // namespace modelc
