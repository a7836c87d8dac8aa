#pragma once

#include <map>
#include <optional>
#include <set>
#include <tuple>
#include <unordered_map>
#include <vector>

#include "core/graph/graph.hpp"

namespace modelc {

/// coefficient * factor * a latent coordinate.
struct Addend {
    static constexpr std::size_t no_latent = ~std::size_t{0};

    std::size_t latent = no_latent;
    std::size_t factor = 0;  ///< Number 0 is the constant 1.
    double coefficient = 0;

    [[nodiscard]] bool is_constant() const { return latent == no_latent && factor == 0; }
};

/// Sorts the addends, adds those that are alike, and drops those that cancel to within rounding.
void collect_addends(std::vector<Addend>& addends);

/// Multiplies out single rows of expressions that are linear in some latent coordinates. A factor
/// is a product of powers of scalars that hold no latent. It takes time in proportion to the
/// addends of the row, however many latents there are.
class RowExpansion {
public:
    /// The degrees are those of `degrees`, in the latents. It gives up after so many steps.
    RowExpansion(Graph& graph, std::unordered_map<NodeId, int> degree_of, std::size_t most_steps);

    /// Appends weight * the row. False if it is not of that form, or has too many factors.
    bool expand(Expr x, std::size_t row, double weight, std::vector<Addend>& addends);

    /// The row of an expression that holds no latent, as one addend.
    std::optional<Addend> separate(Expr x, std::size_t row);

    [[nodiscard]] Expr factor(std::size_t number) const;

    /// The expansions are right where all of these hold. Elsewhere their rows are undefined.
    [[nodiscard]] const std::set<NodeId>& conditions() const { return conditions_; }

private:
    using Powers = std::map<NodeId, int>;

    struct Branch {
        Expr x;
        std::size_t row;
        Addend times;
    };

    bool step(const Branch& branch, std::vector<Addend>& addends);
    bool step_through_function(const Branch& branch, std::vector<Addend>& addends);
    bool add_whole(const Branch& branch, std::vector<Addend>& addends);
    std::optional<Addend> separate_anew(Expr x, std::size_t row);
    std::optional<Addend> times(Addend a, std::optional<Addend> b, int power);
    std::optional<Addend> numbered(const Powers& powers);
    [[nodiscard]] bool has_latent(Expr x) const { return degrees_.at(x.id()) > 0; }

    Graph& graph_;
    std::unordered_map<NodeId, int> degrees_;
    std::size_t steps_left_;
    std::size_t depth_ = 0;
    std::vector<Powers> factors_{{}};
    std::map<std::tuple<std::size_t, std::size_t, int>, std::size_t> products_;
    std::unordered_map<NodeId, std::optional<Addend>> scalars_;
    std::set<NodeId> conditions_;
    std::vector<Branch> waiting_;
};

}  // namespace modelc
