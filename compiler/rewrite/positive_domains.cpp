#include "compiler/rewrite/rewrites.hpp"

namespace modelc {

void narrow_to_positive(ModelIr& ir) {
    std::vector<Expr> images(ir.coordinates.size());
    bool is_changed = false;
    for (const Term& term : ir.terms) {
        const Expr test = term.atom;
        if (!term.is_gate || !test.is(Op::less) || !test.argument(0).is_constant(0) ||
            test.argument(1).kind() != Kind::parameter) {
            continue;
        }
        const std::size_t j = test.argument(1).node().index;
        Coordinate& coordinate = ir.coordinates[j];
        if (images[j] || coordinate.integer || coordinate.domain.hi <= smallest) {
            continue;
        }
        if (term.weight.range().empty() && coordinate.domain.lo < 0) {
            ir.warnings.push_back(diagnostic(term.span, "warning",
                                             "this is undefined where " + coordinate.name +
                                                 " is not positive, so the density there is zero"));
        }
        coordinate.domain.lo = smallest;
        images[j] = ir.graph.parameter(j, coordinate.domain, false);
        coordinate.log_density = substitute(coordinate.log_density, coordinate.value, images[j]);
        coordinate.value = images[j];
        is_changed = true;
    }
    if (is_changed) {
        ir.rewrite_terms(replacing_parameters(images));
        ir.change_originals(images);
    }
}

}  // namespace modelc
