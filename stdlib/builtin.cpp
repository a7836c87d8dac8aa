#include "stdlib/builtin.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "modelc/error.hpp"

namespace modelc {

std::span<const Family> families() {
    static const std::vector<Family> all = [] {
        std::vector<Family> joined;
        for (const std::span<const Family> group :
             {location_families(), positive_families(), bounded_families(), discrete_families()}) {
            joined.insert(joined.end(), group.begin(), group.end());
        }
        return joined;
    }();
    return all;
}

const Family* find_family(std::string_view name) {
    const std::span<const Family> all = families();
    const auto found = std::find_if(all.begin(), all.end(),
                                    [&](const Family& family) { return family.name == name; });
    return found == all.end() ? nullptr : &*found;
}

std::string signature(const Family& family) {
    std::string list;
    for (const Role& role : family.roles) {
        list += fmt::format("{}{}", list.empty() ? "" : ", ", role.name);
    }
    return fmt::format("{}({})", family.name, list);
}

Expr standard_variate(const VariateSource& source, Graph& graph, std::string_view family,
                      std::initializer_list<Operand> arguments) {
    std::vector<Expr> scalars(arguments.size());
    std::transform(arguments.begin(), arguments.end(), scalars.begin(),
                   [&](const Operand& argument) { return argument.in(graph).unbroadcast(); });
    return make_distribution(*find_family(family), scalars)->draw(source);
}

Expr Builtin::draw(const VariateSource& source) const {
    LawPtr known = law();
    if (!known) {
        return dependent_draw(source);
    }
    return source({std::move(known),
                   [self = shared_from_this()](Expr x) { return self->log_density_inside(x); }});
}

LawPtr law_of(const Distribution& distribution) {
    const Builtin* const builtin = as_builtin(distribution);
    return builtin != nullptr ? builtin->law() : nullptr;
}

Expr draw_between(const Distribution& distribution, const VariateSource& source, Expr lo, Expr hi) {
    const Builtin* const builtin = as_builtin(distribution);
    if (builtin == nullptr) {
        throw ModelError("a distribution that is given by its log density cannot be truncated");
    }
    return builtin->draw_between(source, lo, hi);
}

Expr guarded(const Conditions& conditions, Expr x, double otherwise) {
    for (auto condition = conditions.rbegin(); condition != conditions.rend(); ++condition) {
        x = select(*condition, x, otherwise);
    }
    return x;
}

void add_conditions(Conditions& conditions, Constraint constraint, Expr x) {
    // Elsewhere an infinite argument is an overflow, and the formulas give it no density.
    if (x.is_constant() && constraint != Constraint::any && constraint != Constraint::weights) {
        conditions.push_back(less(constraint == Constraint::log_scale ? x : abs(x), infinity));
    }
    switch (constraint) {
        case Constraint::positive:
            conditions.push_back(less(0.0, x));
            break;
        case Constraint::probability:
            conditions.push_back(less_equal(x, 1.0));
            [[fallthrough]];
        case Constraint::non_negative:
            conditions.push_back(less_equal(0.0, x));
            break;
        case Constraint::count:
            conditions.push_back(less_equal(0.0, x));
            [[fallthrough]];
        case Constraint::integer:
            if (!x.node().integer) {
                conditions.push_back(call("is_integer", {x}));
            }
            break;
        case Constraint::weights:
            conditions.push_back(equal(sum(less(x, 0.0)), 0.0));
            conditions.push_back(less(0.0, sum(x)));
            break;
        case Constraint::any:
        case Constraint::log_scale:
        case Constraint::finite:
            if (x.is_constant()) {
                conditions.push_back(equal(x, x));
            }
    }
}

Conditions conditions_of(const Support& support, Expr x) {
    Conditions conditions;
    if (support.lo && !support.lo.is_constant(-infinity)) {
        conditions.push_back(support.open_below ? less(support.lo, x) : less_equal(support.lo, x));
    }
    if (support.hi && !support.hi.is_constant(infinity)) {
        conditions.push_back(support.open_above ? less(x, support.hi) : less_equal(x, support.hi));
    }
    return conditions;
}

bool never_hold(const Conditions& conditions) {
    return std::any_of(conditions.begin(), conditions.end(),
                       [](Expr condition) { return !(condition.range().hi > 0); });
}

}  // namespace modelc
