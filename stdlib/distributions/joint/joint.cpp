#include "stdlib/distributions/joint/joint.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "stdlib/distributions/conditions.hpp"

namespace modelc {
namespace {

constexpr std::size_t most_normal_components = 8;
constexpr std::size_t most_categories = 1000;

constexpr std::array multi_normal_roles{JointRole{{"mean", "the mean"}},
                                        JointRole{{"covariance", "the covariance"}, Rank::matrix}};
constexpr std::array dirichlet_roles{JointRole{{"alpha", "the shape", Constraint::positive}}};
constexpr std::array multinomial_roles{
    JointRole{{"p", "the weight", Constraint::non_negative}},
    JointRole{{"n", "the number of trials", Constraint::count}, Rank::number}};

constexpr std::array joint_table{
    JointFamily{"multi_normal", "multi_normal(mean, covariance)", multi_normal_roles, 2, 1,
                most_normal_components, false, multi_normal},
    JointFamily{"dirichlet", "dirichlet(alpha)", dirichlet_roles, 1, 2, most_categories, false,
                dirichlet},
    JointFamily{"multinomial", "multinomial(p) or multinomial(p, n)", multinomial_roles, 1, 2,
                most_categories, true, multinomial},
};

}  // namespace

std::span<const JointFamily> joint_families() { return joint_table; }

const JointFamily* find_joint_family(std::string_view name) {
    const auto* const found =
        std::find_if(joint_table.begin(), joint_table.end(),
                     [&](const JointFamily& family) { return family.name == name; });
    return found == joint_table.end() ? nullptr : found;
}

std::optional<Invalid> check_each(std::string_view family, std::string_view meaning,
                                  Constraint constraint, std::span<const Expr> values) {
    for (std::size_t k = 0; k < values.size(); ++k) {
        const Expr x = values[k];
        for (std::size_t row = 0; x.is_constant() && row < x.node().values.size(); ++row) {
            if (const auto reason = objection_to(constraint, x.value(row))) {
                return Invalid{
                    fmt::format("{}: {}{} is {}, but {}{}", family, meaning,
                                values.size() > 1 ? fmt::format(" in place {}", k + 1) : "",
                                x.value(row), *reason,
                                x.size() > 1 ? fmt::format(" (row {})", row + 1) : ""),
                    k, row};
            }
        }
    }
    return std::nullopt;
}

std::optional<Invalid> check_rows(Expr condition,
                                  const std::function<std::string(std::size_t)>& message) {
    for (std::size_t row = 0; condition.is_constant() && row < condition.size(); ++row) {
        if (!(condition.value(row) > 0)) {
            return Invalid{
                message(row) + (condition.size() > 1 ? fmt::format(" (row {})", row + 1) : ""), 0,
                row};
        }
    }
    return std::nullopt;
}

}  // namespace modelc
