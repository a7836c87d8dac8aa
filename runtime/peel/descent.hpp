#pragma once

#include <span>
#include <utility>
#include <vector>

#include "runtime/peel/anchor.hpp"
#include "runtime/peel/gaussian_bound.hpp"

namespace modelc {

/// The peeling of one slab, from its outermost shell inward.
class Descent {
public:
    struct Targets {
        double log_evidence;  ///< A guess, for this slab.
        double log_shell;     ///< The mass of each outer shell.
        double log_light;     ///< A mass so small that it needs no more work.
    };

    Descent(const Regression& regression, SlabRows& rows, const Slab& slab, const Anchor& anchor,
            std::span<const double> widths, Layer outermost, Targets targets);

    /// Peels until the gains are small. A slab that is far from the mass has no anchor of its own.
    void run(bool is_far);

    /// Of the best envelope found; infinite if there is none.
    [[nodiscard]] double log_mass() const { return best_.log_mass; }
    std::vector<Layer> take_layers();

    [[nodiscard]] std::size_t bounds() const { return bounds_; }

private:
    /// So many shells, and a Gaussian inside them unless no mass is.
    struct Best {
        std::size_t shells = 0;
        std::optional<Layer> core;
        double log_mass = infinity;
    };

    void cut(Layer shell);
    void cut_bulk_of(const Layer& gaussian, double log_shell);
    Layer keep_if_better(RadialBound gaussian);
    std::optional<Layer> fit(GaussianPlan::Aim aim);
    void move_expansion(std::vector<double> step);
    [[nodiscard]] double log_extent() const;
    bool tabulate_if_worthwhile(bool is_stalled);
    [[nodiscard]] bool is_done() const { return is_empty_ || best_.log_mass < targets_.log_light; }
    [[nodiscard]] bool is_tight() const;
    void peel_outer_shells(bool is_far);
    bool tighten_core();
    void peel_inner_shells();

    const Regression& regression_;
    SlabRows& rows_;
    const Slab& slab_;
    const Anchor& anchor_;
    std::span<const double> widths_;
    Targets targets_;
    Expansion expansion_;
    std::vector<Range> ranges_;  ///< Of the predictors, inside the shells.
    std::vector<Layer> shells_;
    double log_shell_mass_ = -infinity;
    Best best_;
    std::optional<std::pair<Expansion, Parabolas>> best_parabolas_;
    std::vector<Polygon> polygons_;
    double tabulated_extent_ = infinity;
    bool is_table_rough_ = false;
    bool is_empty_ = false;
    std::size_t bounds_ = 0;
};

}  // namespace modelc
