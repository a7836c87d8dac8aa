#include "stdlib/distributions/families.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "stdlib/distributions/formulas.hpp"

namespace modelc {

std::span<const Family> families() {
    static const std::vector<Family> all = [] {
        std::vector<Family> joined;
        for (const std::span<const Family> group :
             {location_families(), half_families(), positive_families(), bounded_families(),
              discrete_families(), skewed_families(), extreme_families(), ordinal_families(),
              restated_families()}) {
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

Expr logistic_variate(const VariateSource& source, Graph& graph) {
    return standard_variate(source, graph, "logistic", {0.0, 1.0});
}

}  // namespace modelc
