#include "envelope/weigher.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "graph/evaluate.hpp"
#include "graph/operators.hpp"

namespace modelc {
namespace {

/// After the coordinates, the tape of a block with a shared scale takes these.
enum ScaleInput : std::size_t { variate_input, exponent_input, saturated_input, scale_inputs };

// Given S, the log precision t is proposed as log(2 G / S) for G ~ gamma(m), which has density
// G^m exp(-G) / Gamma(m). Under a saturated bound it is proposed directly. The roots are the log
// density, each law's log density, and the scale's coordinate.
std::vector<Expr> density_roots(const Block& block) {
    std::vector<Expr> roots{block.rest};
    for (const BlockAxis& axis : block.axes) {
        roots.push_back(axis.coordinate.log_density);
    }
    if (block.scale) {
        const auto input = [&](ScaleInput which) {
            return block.rest.graph().parameter(block.axes.size() + which, {-largest, largest},
                                                false);
        };
        const Expr variate = input(variate_input);
        const Expr is_saturated = input(saturated_input);
        const Expr misfit = -block.scale->fit;
        const Expr t = select(is_saturated, variate, log(variate / misfit));
        roots[0] =
            roots[0] + scale_log_density(*block.scale, t) -
            select(is_saturated, weighted(misfit, exp(t)), input(exponent_input) * log(variate));
        roots.push_back(scale_coordinate(*block.scale, t));
    }
    return roots;
}

}  // namespace

DensityTape::DensityTape(const BlockTapes& of, const Kernels& kernels)
    : tapes(of),
      roots(density_roots(of.block)),
      tape(roots, of.block.axes.size() + scale_inputs, kernels) {}

Weigher::Weigher(const DensityTape& density)
    : density_(density),
      block_(density.tapes.block),
      evaluator_(density.tape),
      envelopes_(density.tape.lanes()),
      offsets_(envelopes_.size()) {}

void Weigher::add(const Envelope& envelope, std::span<const double> x, Random& random) {
    for (std::size_t j = 0; j < x.size(); ++j) {
        evaluator_.input(j)[count_] = x[j];
    }
    double offset = -envelope.log_density(x);
    if (block_.scale) {
        const ScaleBound& bound = envelope.scale;
        double variate = 0;
        if (bound.is_saturated) {
            const double fall = random.exponential();
            variate = density_.tapes.scale_table->greatest_log_precision() - fall / bound.exponent;
            offset += fall - std::log(bound.exponent);
        } else {
            variate = random.gamma(bound.exponent);
            offset += bound.log_gamma;
        }
        evaluator_.input(x.size() + variate_input)[count_] = variate;
        evaluator_.input(x.size() + exponent_input)[count_] = bound.exponent;
        evaluator_.input(x.size() + saturated_input)[count_] = bound.is_saturated ? 1 : 0;
    }
    envelopes_[count_] = &envelope;
    offsets_[count_++] = offset;
}

void Weigher::evaluate() { evaluator_.run(); }

double Weigher::log_ratio(std::size_t index) {
    double total = evaluator_.result(0)[index] + offsets_[index];
    const std::vector<Factor>& factors = envelopes_[index]->factors;
    for (std::size_t j = 0; j < factors.size(); ++j) {
        total += factors[j].shape == Factor::Shape::prior ? 0 : evaluator_.result(1 + j)[index];
    }
    if (total > 0) {
        check_excess(index, total);
        return 0;
    }
    return total;
}

void Weigher::copy_point(std::size_t index, std::span<double> point) {
    const std::size_t dimension = block_.axes.size();
    for (std::size_t j = 0; j < dimension; ++j) {
        point[j] = evaluator_.input(j)[index];
    }
    if (block_.scale) {
        point[dimension] = evaluator_.result(1 + dimension)[index];
    }
}

void Weigher::check_excess(std::size_t index, double log_ratio) {
    const std::size_t dimension = block_.axes.size();
    Box point;
    std::string place;
    for (std::size_t j = 0; j < dimension + scale_inputs; ++j) {
        const double x = evaluator_.input(j)[index];
        point.push_back({x, x});
        place += j < dimension ? fmt::format("{}{} = {}", j == 0 ? " at " : ", ",
                                             block_.axes[j].coordinate.name, x)
                               : "";
    }
    double least = offsets_[index];
    for (std::size_t root = 0; root <= dimension; ++root) {
        if (root == 0 || envelopes_[index]->factors[root - 1].shape != Factor::Shape::prior) {
            least += enclose(density_.roots[root], point, density_.tapes.arithmetic)[0].lo;
        }
    }
    if (least > 1e-13 * std::abs(offsets_[index])) {
        throw BoundError(fmt::format(
            "internal error: the log density is {} above its bound{}; please report this model",
            log_ratio, place));
    }
}

}  // namespace modelc
