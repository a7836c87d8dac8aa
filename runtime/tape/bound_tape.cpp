#include "runtime/tape/bound_tape.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

/// An allowance for underflow that is negligible beside every scale that the constants suggest.
double underflow_allowance(std::span<const Expr> nodes) {
    double least_scale = 1e-100;
    for (const Expr x : nodes) {
        for (const double end : {std::abs(x.range().lo), std::abs(x.range().hi)}) {
            if (x.is_constant() && end > 0 && end < infinity) {
                least_scale = std::min({least_scale, end, 1 / end});
            }
        }
    }
    return std::max(1e-50 * least_scale, 1024 * std::numeric_limits<double>::denorm_min());
}

bool may_be_pinned(const SpineStep& step) {
    return step.code == RelaxCode::leaf || step.is_kernel();
}

}  // namespace

BoundTape::BoundTape(std::span<const Expr> roots, std::size_t dimension, Use use,
                     const SimdBackend& backend)
    : backend_(backend),
      dimension_(dimension),
      layout_(dimension, backend.lanes),
      linear_(dimension) {
    std::vector<std::vector<SpineStep>> spines;
    std::vector<SpineStep> steps;
    std::vector<Expr> formed;
    for (const Expr root : roots) {
        if (use == Use::line) {
            formed.push_back(root);
        } else {
            spines.push_back(find_spine(root));
            steps.insert(steps.end(), spines.back().begin(), spines.back().end());
        }
    }
    // The roundings on the way to one lane's sum: two for each pack of each step, and an allowance
    // for those within a rule.
    std::size_t additions = 64;
    for (const SpineStep& step : steps) {
        if (step.code == RelaxCode::ratio_square) {
            const std::vector<std::size_t> above = parameters_of(step.inputs[0]);
            for (const std::size_t j : parameters_of(step.inputs[1])) {
                const bool is_on_both_sides = std::binary_search(above.begin(), above.end(), j);
                (is_on_both_sides ? denominators_ : scales_)[j] = true;
                has_denominators_ = has_denominators_ || is_on_both_sides;
            }
        }
        has_paired_predictors_ = has_paired_predictors_ ||
                                 (step.is_pair() && std::ranges::any_of(step.inputs, [](Expr x) {
                                      return x.kind() == Kind::linear && x.size() > 1;
                                  }));
        additions += 2 * layout_.packs_in(step.inputs[0].size());
        for (std::size_t k = 0; k < step.inputs.size(); ++k) {
            if (step.reads_form(k)) {
                formed.push_back(step.inputs[k]);
            }
        }
    }
    rounding_ = static_cast<double>(additions) * epsilon;
    tiny_ = underflow_allowance(reachable(roots));
    pin_linear_inputs(steps, formed);

    layout_.add(roots, formed);
    for (const Expr root : roots) {
        roots_.push_back(&layout_.value(root));
    }
    for (const std::vector<SpineStep>& spine : spines) {
        sweeps_.push_back(lay_out(spine));
    }
}

/// An argument that is linear in some coordinates is exactly
///     its value with those pinned at the anchor + sum(coefficient (x - anchor)),
/// which can be bounded however wide their sides are. This adds both parts to `formed`.
void BoundTape::pin_linear_inputs(std::span<const SpineStep> steps, std::vector<Expr>& formed) {
    linear_ = find_linear_coordinates(steps, dimension_);
    LinearParts parts(linear_);
    for (const SpineStep& step : steps) {
        const Expr x = step.inputs[0];
        if (!may_be_pinned(step) || !parts.coefficients(x) || parts.coefficients(x)->empty()) {
            continue;
        }
        const auto pin = [&](Expr node, std::span<const Expr>) {
            const bool is_pinned = node.kind() == Kind::parameter && linear_[node.node().index];
            return is_pinned ? x.graph().parameter(dimension_ + node.node().index,
                                                   {node.range().lo, node.range().hi}, false)
                             : Expr{};
        };
        const Pinned& pinned =
            pinned_[x.id()] = {transform(x.graph(), {&x, 1}, pin)[0], *parts.coefficients(x)};
        formed.push_back(pinned.value);
        for (const auto& [coordinate, coefficient] : pinned.coefficients) {
            formed.push_back(coefficient);
            has_varying_coefficients_ = has_varying_coefficients_ || !coefficient.is_constant();
        }
    }
}

RelaxInput BoundTape::lay_out_input(const SpineStep& step, std::size_t index,
                                    const std::vector<int>& coordinates) {
    const Expr x = step.inputs[index];
    const bool is_divisor = step.code == RelaxCode::scale && index == 0 && step.node.is(Op::divide);
    RelaxInput input{
        .form = layout_.input(is_divisor ? layout_.reciprocal(x) : layout_.value(x), coordinates),
        .is_scalar = x.size() == 1,
        .is_leaf = step.is_direct,
        .is_direct = step.is_direct};
    const auto pinned = pinned_.find(x.id());
    if (((index == 0 && may_be_pinned(step)) || step.is_pair()) && pinned != pinned_.end()) {
        input.pinned = layout_.input(layout_.value(pinned->second.value), coordinates);
        std::vector<Coefficient>& kept = coefficients_.emplace_back();
        for (const auto& [coordinate, coefficient] : pinned->second.coefficients) {
            const auto slot = std::lower_bound(coordinates.begin(), coordinates.end(),
                                               static_cast<int>(coordinate));
            assert(slot != coordinates.end() && *slot == static_cast<int>(coordinate));
            kept.push_back({static_cast<std::size_t>(slot - coordinates.begin()),
                            layout_.input(layout_.value(coefficient), coordinates)});
        }
        input.coefficients = kept.data();
        input.coefficient_count = kept.size();
    }
    return input;
}

std::vector<RelaxStep> BoundTape::lay_out(std::span<const SpineStep> spine) {
    std::unordered_map<NodeId, std::size_t> places;
    std::vector<RelaxStep> sweep;
    for (const SpineStep& step : spine) {
        const FormLayout::Value& node = layout_.value(step.node);
        places[step.node.id()] = sweep.size();
        sweep.push_back({step.code, step.node.node().function, node.place,
                         layout_.allocate(2 * layout_.packs_in(step.node.size())),
                         step.code == RelaxCode::spread ? step.inputs[0].size() : step.node.size(),
                         node.coordinates.data(), node.coordinates.size(), nullptr});
    }
    for (std::size_t place = 0; place < spine.size(); ++place) {
        const SpineStep& step = spine[place];
        const std::vector<int>& coordinates = layout_.value(step.node).coordinates;
        std::vector<RelaxInput>& inputs = inputs_.emplace_back();
        for (std::size_t k = 0; k < step.inputs.size(); ++k) {
            RelaxInput& input = inputs.emplace_back(lay_out_input(step, k, coordinates));
            const auto taker = places.find(step.inputs[k].id());
            if (step.gives_weight(k) && taker != places.end()) {
                assert(taker->second > place && "a step runs after all that give it weight");
                input.weight = sweep[taker->second].weight;
                input.is_leaf = spine[taker->second].code == RelaxCode::leaf;
            }
        }
        if (step.is_pair()) {
            inputs.push_back(
                {.form = layout_.input(layout_.difference(step.inputs[0], step.inputs[1]),
                                       coordinates)});
        }
        sweep[place].inputs = inputs.data();
    }
    return sweep;
}

}  // namespace modelc
