#include "envelope/linear_kernels.hpp"

#include <algorithm>

namespace modelc {
namespace {

bool is_linear_kernel(const Piece& piece) {
    return !piece.is_gate && (piece.atom.is(Op::log1p_exp) || piece.atom.is(Op::exp)) &&
           piece.atom.argument(0).kind() == Kind::linear && piece.weight.range().hi <= 0;
}

/// What priors and the linear terms of a regression look like.
bool is_plain(const Piece& piece) {
    return piece.atom.size() == 1 || piece.atom.kind() == Kind::linear || as_square(piece);
}

}  // namespace

LinearKernels::LinearKernels(Expr log_density) {
    const std::vector<Expr> nodes = reachable(log_density);
    if (std::none_of(nodes.begin(), nodes.end(), [](Expr x) {
            return (x.is(Op::log1p_exp) || x.is(Op::exp)) && x.argument(0).kind() == Kind::linear;
        })) {
        others.push_back({log_density.graph().constant(1), log_density, {}});
        return;
    }
    std::vector<Piece> pieces;
    // The enclosure in within(x, enclosure) serves bounds alone.
    const auto plain = [](Expr x, std::span<const Expr> arguments) {
        return x.is(Op::within) ? x.graph().broadcast(arguments[0], x.size()) : Expr{};
    };
    constant = take_apart(transform(log_density.graph(), {&log_density, 1}, plain)[0], {}, pieces);
    for (const Piece& piece : pieces) {
        (is_linear_kernel(piece) ? kernels : others).push_back(piece);
    }
}

bool LinearKernels::is_regression() const {
    return !kernels.empty() && std::all_of(others.begin(), others.end(), is_plain);
}

}  // namespace modelc
