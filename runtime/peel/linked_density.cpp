#include "runtime/peel/linked_density.hpp"

#include <algorithm>
#include <cmath>

#include "core/graph/operators.hpp"
#include "core/numeric/special.hpp"
#include "runtime/peel/normal_form.hpp"
#include "runtime/peel/predictors.hpp"
#include "runtime/peel/shape_axes.hpp"

namespace modelc {
namespace {

using Scale = LinkedAxis::Scale;

LinkedAxis link_axis(const BlockAxis& axis, std::size_t index, bool keeps_identity) {
    const Range domain = axis.coordinate.domain;
    if (keeps_identity || domain.lo <= 0) {
        return {index, Scale::identity, domain, axis.centre, axis.scale};
    }
    LinkedAxis linked{index, domain.lo == smallest && domain.hi == 1 ? Scale::logit : Scale::log};
    // The last double below 1 stands for 1.
    linked.domain = {linked.linked(domain.lo),
                     linked.linked(linked.link == Scale::log ? domain.hi : 1 - epsilon / 2)};
    linked.centre = std::clamp(linked.linked(axis.centre), linked.domain.lo, linked.domain.hi);
    return linked;
}

/// g sum(f) is sum(g f), for a scalar g such as a shared precision.
void spread_over_sums(std::vector<Term>& terms) {
    const auto has_sum = [](Expr x) {
        const std::vector<Expr> nodes = reachable(x);
        return std::any_of(nodes.begin(), nodes.end(),
                           [](Expr node) { return node.kind() == Kind::sum; });
    };
    std::vector<Term> spread;
    for (const Term& term : terms) {
        const Expr x = term.atom;
        if (term.is_gate || x.size() > 1 || !x.is(Op::multiply) ||
            has_sum(x.argument(0)) == has_sum(x.argument(1))) {
            spread.push_back(term);
            continue;
        }
        const std::size_t k = has_sum(x.argument(0)) ? 0 : 1;
        const Expr factor = x.argument(1 - k);
        std::vector<Term> parts;
        const double constant = take_apart(x.argument(k), {}, parts);
        if (std::any_of(parts.begin(), parts.end(),
                        [](const Term& part) { return part.is_gate; })) {
            spread.push_back(term);
            continue;
        }
        for (const Term& part : parts) {
            spread.push_back({term.weight * part.weight, factor * part.atom, {}});
        }
        if (constant != 0) {
            spread.push_back({term.weight * constant, factor, {}});
        }
    }
    terms = std::move(spread);
}

LinkedDensity on_axes(const Block& block, std::vector<LinkedAxis> axes) {
    LinkedDensity density{std::move(axes)};
    Graph& graph = block.rest.graph();
    std::vector<Expr> images;
    for (std::size_t j = 0; j < block.axes.size(); ++j) {
        const Coordinate& coordinate = block.axes[j].coordinate;
        const LinkedAxis& axis = density.axes[j];
        Expr t = graph.parameter(j, axis.domain, false);
        for (const auto& [other, factor] : axis.shear) {
            t = t - factor * graph.parameter(other, density.axes[other].domain, false);
        }
        const bool is_log = axis.link == Scale::log;
        const bool is_logit = axis.link == Scale::logit;
        images.push_back(is_log ? exp(t) : is_logit ? call("inv_logit", {t}) : t);
        const Expr jacobian = is_log     ? t
                              : is_logit ? -log1p_exp(t) - log1p_exp(-t)
                                         : graph.constant(0);
        density.priors.push_back(normal_form(
            substitute(coordinate.log_density, coordinate.value, images.back()) + jacobian));
    }
    std::vector<Term> written;
    density.constant = take_apart(block.rest, {}, written);
    spread_over_sums(written);
    for (Term& term : written) {
        term.atom = normal_form(transform(graph, {&term.atom, 1}, [&](Expr x, auto) {
            return x.kind() == Kind::parameter ? images[x.node().index] : Expr{};
        })[0]);
        if (term.is_gate || term.atom.kind() == Kind::linear) {
            density.terms.push_back(term);
        } else {
            density.constant += take_apart(term.rows(), {}, density.terms);
        }
    }
    density.chosen = choose_coefficients(density.terms, block.axes.size());
    return density;
}

LinkedDensity with_links(const Block& block, const std::vector<bool>& keeps_identity) {
    std::vector<LinkedAxis> axes;
    axes.reserve(block.axes.size());
    for (std::size_t j = 0; j < block.axes.size(); ++j) {
        axes.push_back(link_axis(block.axes[j], j, keeps_identity[j]));
    }
    return on_axes(block, std::move(axes));
}

/// The coordinates that stand in a linear node of several rows, but for those whose prior has a
/// pole, which only a link removes.
std::vector<bool> linear_as_written(const Block& block) {
    constexpr double log_of_pole = 100;
    std::vector<bool> is_linear(block.axes.size());
    for (const Expr node : reachable(normal_form(block.rest))) {
        for (std::size_t k = 2; node.kind() == Kind::linear && k < node.arity(); k += 2) {
            const std::size_t j = node.argument(k).node().index;
            is_linear[j] =
                is_linear[j] ||
                (node.size() > 1 && block.axes[j].coordinate.log_density.range().hi < log_of_pole);
        }
    }
    return is_linear;
}

LinkedDensity with_most_coefficients(const Block& block) {
    const auto is_kept_positive = [](const LinkedAxis& axis) {
        return axis.link == Scale::identity && axis.domain.lo > 0;
    };
    // A positive coordinate keeps its own scale only if it is a coefficient on that scale.
    std::vector<bool> keeps_identity = linear_as_written(block);
    LinkedDensity density = with_links(block, keeps_identity);
    bool is_relinked = false;
    for (const LinkedAxis& axis : density.axes) {
        if (is_kept_positive(axis) && !density.chosen[axis.index]) {
            keeps_identity[axis.index] = false;
            is_relinked = true;
        }
    }
    if (is_relinked) {
        density = with_links(block, keeps_identity);
    }
    // Positive factors, such as a rate for each group, join a predictor only in their logs.
    if (density.coefficient_count() < block.axes.size() &&
        std::any_of(density.axes.begin(), density.axes.end(), is_kept_positive)) {
        LinkedDensity in_logs = with_links(block, std::vector<bool>(block.axes.size()));
        if (in_logs.coefficient_count() > density.coefficient_count()) {
            return in_logs;
        }
    }
    return density;
}

}  // namespace

double LinkedAxis::linked(double x) const {
    return link == Scale::identity ? x : link == Scale::log ? std::log(x) : logit(x);
}

double LinkedAxis::unlinked(double t) const {
    return link == Scale::identity ? t : link == Scale::log ? std::exp(t) : inv_logit(t);
}

Range LinkedAxis::support() const {
    if (link != Scale::log) {
        return link == Scale::logit || is_drawn_in ? Range{} : side_for_law(domain);
    }
    return {domain.lo <= std::log(smallest) ? -infinity : domain.lo,
            domain.hi >= std::log(largest) ? infinity : domain.hi};
}

double LinkedAxis::log_jacobian(double t) const {
    return link == Scale::identity ? 0 : link == Scale::log ? t : -log1p_exp(t) - log1p_exp(-t);
}

std::size_t LinkedDensity::coefficient_count() const {
    return static_cast<std::size_t>(std::count(chosen.begin(), chosen.end(), true));
}

LinkedDensity link_density(const Block& block) {
    LinkedDensity density = with_most_coefficients(block);
    if (LinkedDensity centred = density; centre_shapes(centred)) {
        centred = on_axes(block, std::move(centred.axes));
        density = centred.chosen == density.chosen ? centred : density;
    }
    draw_in_edges(density);
    return density;
}

}  // namespace modelc
