#pragma once

#include <span>
#include <utility>
#include <vector>

#include "runtime/groups/group_lines.hpp"
#include "runtime/groups/orthants.hpp"

namespace modelc {

/// A normal approximation to each group's likelihood, near some coefficients. It only places grids.
struct Guides {
    std::vector<double> origin;

    /// For each group: its precision in b, its slope at b = 0, and how that falls with each
    /// coefficient.
    std::vector<double> values;

    [[nodiscard]] double precision(std::size_t group) const {
        return values[group * (origin.size() + 2)];
    }
};

/// How the effects b = scale * t are removed.
struct Removal {
    enum class Method : std::uint8_t {
        /// Integrated under exp(-precision t^2 / 2). The note is the sum of E t^2.
        integral,
        /// The same, but an open group, whose likelihood rises to a limit, is put at that limit.
        closed_integral,
        /// Each group's rows are replaced by their tangent near the mode, at b = 0. The note is the
        /// sum of the tangents' squared slopes in b.
        tangent
    };

    Method method = Method::integral;
    double scale = 1;
    double precision = 1;
};

/// The log likelihood of the coefficients, with the effects removed. By Prekopa's theorem it is
/// concave. It belongs to one thread.
class GroupMarginal {
public:
    GroupMarginal(const GroupedRows& groups, const SimdBackend& backend, Poll poll);

    [[nodiscard]] std::size_t open_groups() const;

    /// Rough nanoseconds for a value.
    [[nodiscard]] double cost() const { return cost_; }

    /// NaN if it is lost.
    double value(std::span<const double> x, Removal removal, const Guides& guides);

    /// With the precision if `found` is not null, which then gets new guides.
    LocalQuadratic tangent(std::span<const double> x, Removal removal, const Guides& guides,
                           Guides* found);

    /// Puts standard normal effects, given the rest, in the point. Returns log(their conditional
    /// density / their prior), or NaN if that is lost.
    double draw(std::span<const double> x, double scale, const Guides& guides, Random& random,
                std::span<double> point);

    /// The counted nanoseconds since the last call.
    double take_work() { return std::exchange(work_, 0); }

private:
    struct Guess {
        double centre;
        double sd;
    };

    [[nodiscard]] GroupLine line(std::size_t group, std::span<const double> x,
                                 Removal removal) const;
    [[nodiscard]] Guess guess(const GroupLine& line, const Guides& guides) const;
    bool integrate(const GroupLine& line, const Guides& guides);
    double at(const GroupLine& line, double t);
    double kernel_at(const ConcaveRows::Row& row, double u, bool is_slope);
    double add_slopes(const GroupLine& line, std::span<const double> t,
                      std::span<const double> weights, LocalQuadratic& total, Guides* found);
    bool add_group(GroupLine own, Removal::Method method, const Guides& guides,
                   LocalQuadratic& total, Guides* found);
    void add_limit(const GroupLine& line, LocalQuadratic& total);

    const GroupedRows& groups_;
    Poll poll_;
    GroupLines lines_;
    LineIntegral integral_;
    std::vector<double>
        openings_;  ///< For each group, the sign of the b that nears its limit, or 0.
    std::vector<std::vector<std::size_t>> twins_;  ///< Groups that have the same rows.
    std::vector<double> slopes_;
    double cost_;
    double work_ = 0;
};

}  // namespace modelc
