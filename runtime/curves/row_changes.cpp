// Let a row's argument differ by d from r, that of the reference row. By the mean value theorem for
// f, and then for log |f'|,
//     f(r + d) - f(r) = f'(r) d exp(b t),   for some t between 0 and d, and b = f'' / f' on the
//     way.
// Each step thus moves the size of the change into a scalar, and leaves a factor that nears 1.

#include "runtime/curves/row_changes.hpp"

#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"
#include "runtime/curves/unary_map.hpp"

namespace modelc {
namespace {

Expr in_reference_row(Expr x) { return take_row(x, x.size() / 2); }

std::optional<Summand> change_of(Expr x, Expr place, int depth) {
    if (x.is_finite_constant()) {
        return Summand{x.graph().constant(1), x - in_reference_row(x)};
    }
    std::vector<Summand> parts = uneven_parts(x);
    if (const std::optional<Summand> own = scaled_square(x)) {
        parts = {*own};
    }
    if (parts.size() != 1 || depth == 0 || x.is_constant()) {
        return std::nullopt;
    }
    if (parts[0].column != x) {
        const std::optional<Summand> inner = change_of(parts[0].column, place, depth - 1);
        return inner ? std::optional(Summand{parts[0].scalar * inner->scalar, inner->column})
                     : inner;
    }
    const std::optional<UnaryMap> map = UnaryMap::of(x, place);
    if (!map || !map->bend) {
        return std::nullopt;
    }
    const std::optional<Summand> inner = change_of(map->inner, place, depth - 1);
    if (!inner) {
        return inner;
    }
    const Expr reference = in_reference_row(map->inner);
    if (x.is(Op::square)) {
        return Summand{inner->scalar, inner->column * (map->inner + reference)};
    }
    const Expr bend = map->at(map->bend, call(Op::hull, {map->inner, reference}));
    const Expr factor = exp(bend * call(Op::hull, {inner->scalar * inner->column, 0.0}));
    // Where the slope may vanish or have a pole, the bend has no bound.
    const Expr endless = x.graph().constant(infinity);
    return Summand{map->at(map->slope, reference) * inner->scalar,
                   inner->column * select(less(abs(bend), largest), factor,
                                          call(Op::hull, {-endless, endless}))};
}

/// For a slow wave, by Taylor's theorem at an angle of 0.
std::optional<Summand> change_of_wave(Expr x) {
    const std::vector<Summand> parts = superposition(x.argument(0));
    if (parts.size() != 1 || !parts[0].column.is_finite_constant()) {
        return std::nullopt;
    }
    const auto [rate, places] = parts[0];
    const Expr factor = call(Op::cos, {call(Op::hull, {x.argument(0), 0.0})});
    return x.is(Op::sin) ? Summand{rate, places * factor}
                         : Summand{-0.5 * square(rate), square(places) * factor};
}

}  // namespace

std::optional<Summand> row_changes(Expr column, std::size_t first_spare) {
    constexpr int deepest = 16;
    Graph& graph = column.graph();
    const Expr bare = without_enclosures(column);
    std::optional<Summand> change =
        bare.is(Op::sin) || bare.is(Op::cos)
            ? change_of_wave(bare)
            : change_of(bare, graph.parameter(first_spare, {-largest, largest}, false), deepest);
    if (change) {
        // The constants in it have been rounded.
        change->column =
            change->column * call(Op::hull, {graph.constant(1 - 8 * epsilon), 1 + 8 * epsilon});
    }
    return change;
}

}  // namespace modelc
