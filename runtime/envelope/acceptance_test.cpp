#include "runtime/envelope/acceptance_test.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/graph/evaluate.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"
#include "runtime/envelope/envelope.hpp"
#include "runtime/envelope/margins.hpp"

namespace modelc {
namespace {

constexpr double log_never_accepted = -50;

/// Whether only sums and products go into a test, so that rounding can turn it only within a sliver
/// about its boundary.
bool is_plain_test(Expr test) {
    const std::vector<Expr> nodes = reachable(test);
    return std::all_of(nodes.begin(), nodes.end(), [](Expr x) {
        const auto ops = {Op::add,  Op::subtract,   Op::multiply, Op::negate, Op::abs, Op::min,
                          Op::less, Op::less_equal, Op::equal,    Op::select, Op::max, Op::square};
        return x.kind() != Kind::apply ||
               std::any_of(ops.begin(), ops.end(), [&](Op op) { return x.is(op); });
    });
}

/// 0 where one of the plain gates round a log density is closed. Nothing was lost to doubles there.
Expr plain_gates_are_open(Expr log_density) {
    Expr is_open = log_density.graph().constant(1);
    for (Expr x = log_density;
         x.is(Op::select) && x.argument(2).is_constant() && !(x.argument(2).value() > -infinity);
         x = x.argument(1)) {
        is_open = is_plain_test(x.argument(0)) ? both(x.argument(0), is_open) : is_open;
    }
    return is_open;
}

// Given S, the log precision t is proposed as log(2 G / S) for G ~ gamma(m), which has density
// G^m exp(-G) / Gamma(m). Under a saturated bound it is proposed directly.
std::vector<Expr> density_roots(const Block& block, Expr rest, Expr fit) {
    const std::size_t dimension = block.axes.size();
    const auto input = [&](std::size_t index) {
        return rest.graph().parameter(index, {-largest, largest}, false);
    };
    const auto field = [&](std::size_t which) { return input(2 * dimension + which); };
    Expr total = rest;
    for (std::size_t j = 0; j < dimension; ++j) {
        total = total + select(input(dimension + j), 0.0, block.axes[j].coordinate.log_density);
    }
    const Expr offset = field(proposal_field::offset);
    Expr scale = offset;
    Expr is_open = plain_gates_are_open(rest);
    if (block.scale) {
        const Expr variate = field(proposal_field::variate);
        const Expr is_saturated = field(proposal_field::is_saturated);
        const Expr misfit = -fit;
        const Expr t = select(is_saturated, variate, log(variate / misfit));
        total = total + scale_log_density(*block.scale, t) -
                select(is_saturated, weighted(misfit, exp(t)),
                       field(proposal_field::exponent) * log(variate));
        scale = scale_coordinate(*block.scale, t);
        // A finite t that puts the scale outside its prior is trusted like any finite value.
        const Range domain = block.scale->axis.coordinate.domain;
        const Expr is_outside = either(both(less(smallest, scale), less(scale, domain.lo)),
                                       both(less(domain.hi, scale), less(scale, largest)));
        const bool is_bounded = domain.lo > smallest || domain.hi < largest;
        is_open = is_bounded ? select(is_outside, 0.0, is_open) : is_open;
    }
    return {total + offset, exp(total + offset), scale, is_open};
}

std::vector<Expr> squeezed_roots(const Block& block, const Squeeze& squeeze) {
    std::vector<Expr> roots = density_roots(block, squeeze.estimate, squeeze.fit);
    const Expr estimate = roots[DensityTape::log_ratio];
    roots.push_back(exp(estimate - squeeze.doubt));
    roots.push_back(exp(estimate + squeeze.doubt));
    return roots;
}

}  // namespace

DensityTape::DensityTape(const Block& of, const SimdBackend& backend, Arithmetic chosen,
                         PointTape::Use use)
    : block(of),
      arithmetic(chosen),
      roots(density_roots(of, of.rest, of.scale ? of.scale->fit : Expr{})),
      tape(roots, proposal_size(of.axes.size()), backend, use) {}

DensityTape::DensityTape(const Block& of, const SimdBackend& backend, Arithmetic chosen,
                         const Squeeze& squeeze)
    : block(of),
      arithmetic(chosen),
      roots(squeezed_roots(of, squeeze)),
      tape(roots, proposal_size(of.axes.size()), backend) {}

AcceptanceTest::AcceptanceTest(const DensityTape& density)
    : density_(density),
      block_(density.block),
      evaluator_(density.tape),
      proposal_size_(proposal_size(block_.axes.size())),
      capacity_(density.tape.lanes()) {}

void AcceptanceTest::copy_point(std::size_t index, double* point) {
    const std::size_t dimension = block_.axes.size();
    const ProposalView view = proposal(index);
    for (std::size_t j = 0; j < dimension; ++j) {
        point[j] = view[j];
    }
    if (block_.scale) {
        point[dimension] = results(DensityTape::scale)[index];
    }
}

std::vector<double> AcceptanceTest::inputs_of(std::size_t index) {
    std::vector<double> inputs(proposal_size_);
    for (std::size_t k = 0; k < proposal_size_; ++k) {
        inputs[k] = proposal(index)[k];
    }
    return inputs;
}

Range AcceptanceTest::enclose_log_ratio(std::span<const double> inputs) const {
    Box box;
    for (const double input : inputs) {
        box.push_back({input, input});
    }
    return enclose(density_.roots[DensityTape::log_ratio], box, density_.arithmetic)[0];
}

// An enclosure is some tens of times wider than the error that it covers.
double AcceptanceTest::confirmed_ratio(std::size_t index, const Poll& poll) {
    constexpr double widest = 0.02;
    const double in_doubles = results(DensityTape::log_ratio)[index];
    const Range range = enclose_log_ratio(inputs_of(index));
    const double highest = std::max(range.hi, in_doubles);
    const bool is_confirmed =
        highest - std::min(range.lo, in_doubles) < widest || highest < log_never_accepted;
    return is_confirmed ? ratio(index, poll) : recover_ratio(index, poll);
}

double AcceptanceTest::recover_ratio(std::size_t index, const Poll& poll) {
    const double in_doubles = results(DensityTape::log_ratio)[index];
    if (results(DensityTape::is_open)[index] == 0) {
        return results(DensityTape::ratio)[index];
    }
    const std::vector<double> inputs = inputs_of(index);
    const Expr root = density_.roots[DensityTape::log_ratio];
    const double rounding =
        margins::assembled * std::abs(inputs[2 * block_.axes.size() + proposal_field::offset]);
    if (in_doubles > 0 && in_doubles <= clear_excess) {
        if (enclose_log_ratio(inputs).lo > rounding) {
            throw above_bound_error(block_, inputs, in_doubles);
        }
        return 1;
    }
    // An excess is not left to intervals, which take a rewrite's word for what `within` says.
    const double value = in_doubles > 0
                             ? evaluate_precisely(root, inputs, poll)
                             : recover_log_density(root, inputs, log_never_accepted, poll);
    // An infinity that is left comes from a function that exists only in doubles, or from a pole at
    // the very point, and is believed only if intervals agree.
    if (value > rounding + clear_excess &&
        (value < infinity || enclose_log_ratio(inputs).lo > rounding)) {
        throw above_bound_error(block_, inputs, value);
    }
    return value > 0 ? 1 : std::exp(value);
}

BoundError above_bound_error(const Block& block, std::span<const double> point, double excess) {
    std::string place;
    for (std::size_t j = 0; j < block.axes.size(); ++j) {
        place += fmt::format("{}{} = {}", j == 0 ? " at " : ", ", block.axes[j].coordinate.name,
                             point[j]);
    }
    return BoundError(fmt::format(
        "internal error: the log density is {} above its bound{}; please report this model", excess,
        place));
}

}  // namespace modelc
