#include "compiler/rewrite/rewrites.hpp"

namespace modelc {

void narrow_to_positive(Draft& draft) {
    std::vector<Expr> images(draft.coordinates.size());
    bool is_changed = false;
    for (const Piece& piece : draft.pieces) {
        const Expr test = piece.atom;
        if (!piece.is_gate || !test.is(Op::less) || !test.argument(0).is_constant(0) ||
            test.argument(1).kind() != Kind::parameter) {
            continue;
        }
        const std::size_t j = test.argument(1).node().index;
        Coordinate& coordinate = draft.coordinates[j];
        if (images[j] || coordinate.integer || coordinate.domain.hi <= smallest) {
            continue;
        }
        if (piece.weight.range().empty() && coordinate.domain.lo < 0) {
            draft.warnings.push_back(
                diagnostic(piece.span, "warning",
                           "this is undefined where " + coordinate.name +
                               " is not positive, so the density there is zero"));
        }
        coordinate.domain.lo = smallest;
        images[j] = draft.graph.parameter(j, coordinate.domain, false);
        coordinate.log_density = substitute(coordinate.log_density, coordinate.value, images[j]);
        coordinate.value = images[j];
        is_changed = true;
    }
    if (is_changed) {
        draft.rewrite_pieces(replacing_parameters(images));
        draft.change_originals(images);
    }
}

}  // namespace modelc
