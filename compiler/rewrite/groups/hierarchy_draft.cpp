#include "compiler/rewrite/groups/hierarchy_draft.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/graph/evaluate.hpp"
#include "core/graph/linear_parts.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// Boxes multiply with each. Beyond this, no hierarchy would be sampled in useful time.
constexpr std::size_t most_hyperparameters = 8;

/// Enough for rows with a hundred addends.
std::size_t steps_allowed(std::span<const Term> terms) {
    std::size_t rows = 0;
    for (const Term& term : terms) {
        rows += term.atom.size();
    }
    return 500 * rows + 2'000'000;
}

/// At least the peak of a function of parameter 0, by halving the range with the highest bound.
double log_peak(Expr log_density, Range domain) {
    constexpr int halvings = 200;
    std::vector<std::pair<double, Range>> parts;
    const auto add = [&](Range side) {
        const Range value = enclose(log_density, {&side, 1}, Arithmetic::fast)[0];
        parts.emplace_back(value.empty() ? -infinity : value.hi, side);
    };
    const auto highest = [&] {
        return std::max_element(parts.begin(), parts.end(),
                                [](const auto& a, const auto& b) { return a.first < b.first; });
    };
    add({domain.lo, domain.hi});
    for (int k = 0; k < halvings && !log_density.is_constant(); ++k) {
        const Range side = highest()->second;
        const double cut = side.lo > 0
                               ? std::sqrt(side.lo) * std::sqrt(side.hi)
                               : std::sinh(0.5 * std::asinh(side.lo) + 0.5 * std::asinh(side.hi));
        if (!(cut > side.lo && cut < side.hi)) {
            break;
        }
        parts.erase(highest());
        add({side.lo, cut});
        add({cut, side.hi});
    }
    return highest()->first;
}

}  // namespace

std::optional<Law::Gaussian> whole_gaussian(const Coordinate& coordinate) {
    const bool is_whole = coordinate.domain.lo == -largest && coordinate.domain.hi == largest;
    return coordinate.law && is_whole ? coordinate.law->gaussian() : std::nullopt;
}

bool is_nearly(double a, double b) { return std::abs(a - b) <= 16 * epsilon * std::abs(a); }

HierarchyDraft::HierarchyDraft(const ModelIr& ir, const Component& component,
                               const std::vector<Term>& terms, double constant,
                               std::vector<bool> latents)
    : ir_(ir),
      component_(component),
      latents_(std::move(latents)),
      has_role_(latents_.size()),
      degrees_(degrees(reachable(atoms_of(terms)), latents_)),
      expansion_(ir.graph, degrees_, steps_allowed(terms)),
      constant_(constant),
      factors_{ir.graph.constant(1)} {
    for (const Term& term : terms) {
        (degree(term.atom) > 0 ? rows_ : rest_).push_back(term);
    }
}

bool HierarchyDraft::expand(Expr x, std::size_t row, double weight, std::vector<Addend>& addends) {
    addends.clear();
    if (!expansion_.expand(x, row, weight, addends)) {
        return false;
    }
    collect_addends(addends);
    return true;
}

bool HierarchyDraft::add_to_rest(Expr log_density) {
    std::vector<Term> added;
    constant_ += take_apart(log_density, {}, added);
    bool has_cancelled = true;
    for (Term& term : added) {
        const double size = sum(abs(term.weight)).value();
        const auto is_same = [&](const Term& old) {
            return !old.is_gate && !term.is_gate && old.atom == term.atom;
        };
        has_cancelled = has_cancelled && std::any_of(rest_.begin(), rest_.end(), is_same);
        for (const Term& old : rest_) {
            term.weight = is_same(old) ? term.weight + old.weight : term.weight;
        }
        std::erase_if(rest_, is_same);
        if (term.is_gate || sum(abs(term.weight)).value() > 16 * epsilon * size) {
            rest_.push_back(term);
        }
    }
    return has_cancelled;
}

std::size_t HierarchyDraft::factor(std::size_t expanded, double multiple) {
    const Expr value = multiple * expansion_.factor(expanded);
    const auto number = static_cast<std::size_t>(
        std::find(factors_.begin(), factors_.end(), value) - factors_.begin());
    if (number == factors_.size()) {
        factors_.push_back(value);
    }
    return number;
}

std::size_t HierarchyDraft::axis_of(std::size_t j) const {
    const std::vector<std::size_t>& all = component_.coordinates;
    return static_cast<std::size_t>(std::lower_bound(all.begin(), all.end(), j) - all.begin());
}

Effect HierarchyDraft::effect(std::size_t j) {
    has_role_[j] = true;
    const Law::Gaussian law = whole_gaussian(coordinate(j)).value_or(Law::Gaussian{0, 1});
    return {axis_of(j), law.mean, law.sd};
}

std::optional<FixedEffect> HierarchyDraft::coefficient(std::size_t j) {
    has_role_[j] = true;
    const Coordinate& own = coordinate(j);
    const Range domain = own.domain;
    FixedEffect found{axis_of(j), domain};
    if (const std::optional<Law::Gaussian> law = whole_gaussian(own)) {
        const double log_height = -std::log(law->sd) - 0.5 * std::log(2 * std::numbers::pi);
        return FixedEffect{found.axis, domain, law->mean, law->sd, log_height, {}};
    }
    if (!own.law && domain.lo == -largest && domain.hi == largest) {
        return found;
    }
    found.log_density = transform(*graph_, {&own.log_density, 1}, [&](Expr node, auto) {
        return node.kind() == Kind::parameter ? graph_->parameter(0, domain, false) : Expr{};
    })[0];
    if (const std::optional<Law::Gaussian> law = own.law ? own.law->gaussian() : std::nullopt) {
        const double inside = std::clamp(law->mean, domain.lo, domain.hi);
        found.mean = law->mean;
        found.sd = law->sd;
        found.log_height = evaluate(found.log_density, {&inside, 1})[0] - found.log_cap(inside);
    } else {
        // A bounded range gets a wide normal cap, so that the others need not determine it.
        constexpr double widths_in_sd = 2;
        if (domain.hi - domain.lo < 1e100) {
            found.mean = 0.5 * domain.lo + 0.5 * domain.hi;
            found.sd = widths_in_sd * (domain.hi - domain.lo);
            found.log_height = -found.log_cap(domain.lo);
        }
        found.log_height += log_peak(found.log_density, domain);
    }
    found.log_height += 1e-9 * (1 + std::abs(found.log_height));
    return std::isfinite(found.log_height) ? std::optional(found) : std::nullopt;
}

std::optional<Hierarchy> HierarchyDraft::finish(std::vector<FixedEffect> coefficients,
                                                std::variant<NormalRows, GroupedRows> rows) {
    Hierarchy found{{}, {}, std::move(coefficients), std::move(rows), graph_, {}, {}};
    std::vector<Expr> images(coordinates());
    for (const std::size_t j : component_.coordinates) {
        const Coordinate& own = coordinate(j);
        if (own.integer && !own.law) {
            return std::nullopt;
        }
        if (!latents_[j]) {
            images[j] = graph_->parameter(found.hyperparameters.size(), own.domain, own.integer);
            found.hyperparameters.push_back(axis_of(j));
        } else if (!has_role_[j]) {
            if (!own.law) {
                return std::nullopt;
            }
            found.idle.push_back(axis_of(j));
        }
    }
    if (found.hyperparameters.size() > most_hyperparameters || !std::isfinite(constant_)) {
        return std::nullopt;
    }
    for (const NodeId condition : expansion_.conditions()) {
        rest_.push_back({ir_.graph.constant(undefined), {ir_.graph, condition}, {}, true});
    }
    const std::vector<Expr> roots{ir_.graph.stack(factors_),
                                  put_together(ir_.graph, rest_) + constant_};
    const std::vector<Expr> copies = transform(*graph_, roots, replacing_parameters(images));
    found.factors = copies[0];
    found.rest = copies[1];
    return found;
}

}  // namespace modelc
