#pragma once

#include <array>
#include <deque>
#include <span>
#include <utility>
#include <vector>

#include "runtime/groups/effect_sampler.hpp"
#include "runtime/groups/line_integral.hpp"

namespace modelc {

/// One group's log density along its effect, which is origin + scale * t, with the prior
/// exp(-precision t^2 / 2).
struct GroupLine {
    const ConcaveRows& rows;
    std::size_t group;
    std::span<const double> shared;  ///< The rows' x.
    double origin = 0;
    double scale = 1;
    double precision = 0;

    [[nodiscard]] std::size_t first() const { return rows.starts[group]; }
    [[nodiscard]] std::size_t end() const { return rows.starts[group + 1]; }

    /// A row's argument at t = 0.
    [[nodiscard]] double predictor(std::size_t row) const;
};

/// Evaluates the functions of grouped rows. It belongs to one thread.
class GroupLines {
public:
    GroupLines(const GroupedRows& groups, const SimdBackend& backend);

    /// Adds weight * a kernel, or its slope, at offset + scale * t to each total.
    void add_kernel(std::size_t kernel, bool is_slope, double weight, double offset, double scale,
                    std::span<const double> t, std::span<double> totals);

    void evaluate(const GroupLine& line, std::span<const double> t, std::span<double> values);

    /// `centre` and `sd` are guesses at those of t.
    bool integrate(const GroupLine& line, double centre, double sd, LineIntegral& integral);

    /// A draw of t from a line that has been integrated, and the line's value there.
    std::pair<double, double> draw(const GroupLine& line, LineIntegral& integral, Random& random);

    /// Draws a group's baseline given the argument of its kernel, if there are baselines. Returns
    /// log(its conditional density / its prior), or NaN if that is lost or
    /// the series of its integral is out by more than the margin.
    double draw_baseline(std::size_t group, double u, Random& random, std::span<double> point);

    /// Beyond arguments of this size, a group's kernel is only bounded from above.
    [[nodiscard]] double reach(std::size_t group) const;

    /// Rough nanoseconds for one value of every row.
    [[nodiscard]] static double cost(const GroupedRows& groups);

private:
    static constexpr std::size_t terms = 14;

    /// A Chebyshev series for a group's kernel between two arguments, or else two halves.
    struct Panel {
        std::array<double, terms> series{};
        double lo = 0;
        double hi = 0;
        std::size_t halves = 0;  ///< The place of the first.
        bool is_fitted = false;
    };

    bool add_by_powers(const GroupLine& line, std::span<const double> t, std::span<double> values);
    [[nodiscard]] Smoothness smoothness(const GroupLine& line) const;
    [[nodiscard]] double baseline_kernel(std::size_t group, double u) const;
    [[nodiscard]] GroupLine baseline_line(std::size_t group, const double& u) const;
    bool integrate_baseline(const GroupLine& line);
    const Panel& panel_at(std::size_t group, double u);
    bool fit(std::size_t group, Panel& panel);
    double tabulated(std::size_t group, double u, bool is_slope);

    const GroupedRows& groups_;
    std::deque<VectorFunction> functions_;  ///< Each kernel, and then its slope.
    std::vector<Smoothness> smoothness_;    ///< Of each kernel, in its own argument.
    VectorFunction exp_;
    VectorFunction log_;
    std::vector<double> rising_;
    std::vector<double> falling_;
    std::vector<double> products_;
    LineIntegral baseline_;
    std::vector<std::vector<Panel>> panels_;
};

}  // namespace modelc
