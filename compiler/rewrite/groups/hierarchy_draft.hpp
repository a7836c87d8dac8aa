#pragma once

#include <optional>
#include <vector>

#include "compiler/rewrite/groups/hierarchy.hpp"
#include "compiler/rewrite/groups/row_expansion.hpp"
#include "compiler/rewrite/independence.hpp"

namespace modelc {

/// Fewer effects than this are left to the other rewrites.
inline constexpr std::size_t fewest_effects = 3;

/// So many with a fixed prior are worth integrating out, though they share no scale.
inline constexpr std::size_t many_effects = 13;

/// A component on its way to being a hierarchy, for one choice of the latent coordinates.
class HierarchyDraft {
public:
    /// The terms are the component's without their caps, and `constant` is what they lack.
    HierarchyDraft(const ModelIr& ir, const Component& component, const std::vector<Term>& terms,
                   double constant, std::vector<bool> latents);

    [[nodiscard]] const Coordinate& coordinate(std::size_t j) const { return ir_.coordinates[j]; }
    [[nodiscard]] std::size_t coordinates() const { return ir_.coordinates.size(); }
    [[nodiscard]] int degree(Expr x) const { return degrees_.at(x.id()); }

    /// The terms that hold latents.
    [[nodiscard]] const std::vector<Term>& rows() const { return rows_; }
    RowExpansion& expansion() { return expansion_; }

    /// Appends weight * a row, and collects the addends.
    bool expand(Expr x, std::size_t row, double weight, std::vector<Addend>& addends);

    /// Adds to the terms of the hyperparameters. False if it did not cancel against them.
    bool add_to_rest(Expr log_density);
    void add_constant(double constant) { constant_ += constant; }

    /// The hierarchy's number for a multiple of one of the expansion's factors.
    std::size_t factor(std::size_t expanded, double multiple = 1);

    /// Each of these gives a latent its role. Nothing if its prior does not suit.
    Effect effect(std::size_t j);
    std::optional<FixedEffect> coefficient(std::size_t j);

    /// Latents that have no role are idle. Nothing if there are too many hyperparameters.
    std::optional<Hierarchy> finish(std::vector<FixedEffect> coefficients,
                                    std::variant<NormalRows, GroupedRows> rows);

private:
    [[nodiscard]] std::size_t axis_of(std::size_t j) const;

    const ModelIr& ir_;
    const Component& component_;
    std::vector<bool> latents_;
    std::vector<bool> has_role_;
    std::unordered_map<NodeId, int> degrees_;
    RowExpansion expansion_;
    std::vector<Term> rows_;
    std::vector<Term> rest_;
    double constant_;
    std::vector<Expr> factors_;
    std::shared_ptr<Graph> graph_ = std::make_shared<Graph>();
};

/// Its law, if that is a normal one on the whole line.
std::optional<Law::Gaussian> whole_gaussian(const Coordinate& coordinate);

/// Whether two numbers are the same but for a few roundings.
bool is_nearly(double a, double b);

/// Nothing unless all the rows are normal, and some of the latents are effects.
std::optional<Hierarchy> with_normal_rows(HierarchyDraft& draft);

/// Nothing unless each row is a concave function of one predictor, which has one effect at most.
std::optional<Hierarchy> with_grouped_rows(HierarchyDraft& draft);

}  // namespace modelc
