#include "runtime/envelope/acceptance_test.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/graph/evaluate.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

// Given S, the log precision t is proposed as log(2 G / S) for G ~ gamma(m), which has density
// G^m exp(-G) / Gamma(m). Under a saturated bound it is proposed directly.
std::vector<Expr> density_roots(const Block& block, Expr rest) {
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
    if (block.scale) {
        const Expr variate = field(proposal_field::variate);
        const Expr is_saturated = field(proposal_field::is_saturated);
        const Expr misfit = -block.scale->fit;
        const Expr t = select(is_saturated, variate, log(variate / misfit));
        total = total + scale_log_density(*block.scale, t) -
                select(is_saturated, weighted(misfit, exp(t)),
                       field(proposal_field::exponent) * log(variate));
        scale = scale_coordinate(*block.scale, t);
    }
    return {total + offset, exp(total + offset), scale};
}

std::vector<Expr> squeezed_roots(const Block& block, const Squeeze& squeeze) {
    std::vector<Expr> roots = density_roots(block, squeeze.estimate);
    const Expr estimate = roots[DensityTape::log_ratio];
    roots.push_back(exp(estimate - squeeze.doubt));
    roots.push_back(exp(estimate + squeeze.doubt));
    return roots;
}

}  // namespace

DensityTape::DensityTape(const BlockTapes& of, PointTape::Use use)
    : tapes(of),
      roots(density_roots(of.block, of.block.rest)),
      tape(roots, proposal_size(of.block.axes.size()), of.backend, use) {}

DensityTape::DensityTape(const BlockTapes& of, const Squeeze& squeeze)
    : tapes(of),
      roots(squeezed_roots(of.block, squeeze)),
      tape(roots, proposal_size(of.block.axes.size()), of.backend) {}

AcceptanceTest::AcceptanceTest(const DensityTape& density)
    : density_(density),
      block_(density.tapes.block),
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

void AcceptanceTest::check_excess(std::size_t index) {
    const std::size_t dimension = block_.axes.size();
    const ProposalView view = proposal(index);
    Box point;
    for (std::size_t k = 0; k < proposal_size_; ++k) {
        point.push_back({view[k], view[k]});
    }
    const double least =
        enclose(density_.roots[DensityTape::log_ratio], point, density_.tapes.arithmetic)[0].lo;
    if (!(least > 1e-13 * std::abs(view[2 * dimension + proposal_field::offset]))) {
        return;
    }
    std::string place;
    for (std::size_t j = 0; j < dimension; ++j) {
        place += fmt::format("{}{} = {}", j == 0 ? " at " : ", ", block_.axes[j].coordinate.name,
                             view[j]);
    }
    throw BoundError(fmt::format(
        "internal error: the log density is {} above its bound{}; please report this model",
        results(DensityTape::log_ratio)[index], place));
}

}  // namespace modelc
