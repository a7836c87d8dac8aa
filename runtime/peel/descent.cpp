#include "runtime/peel/descent.hpp"

#include <algorithm>
#include <cmath>

#include "core/numeric/special.hpp"
#include "runtime/peel/tuning.hpp"

namespace modelc {

Descent::Descent(const Regression& regression, SlabRows& rows, const Slab& slab,
                 const Anchor& anchor, std::span<const double> widths, Layer outermost,
                 Targets targets)
    : regression_(regression),
      rows_(rows),
      slab_(slab),
      anchor_(anchor),
      widths_(widths),
      targets_(targets),
      expansion_(regression, anchor.coefficients),
      ranges_(regression.supports) {
    cut(std::move(outermost));
}

/// Inside the shell, a predictor is within radius * width of its value at the centre.
void Descent::cut(Layer shell) {
    const Expansion middle(regression_, shell.bound.centre);
    const std::vector<double> widths = regression_.design.widths(shell.bound.metric);
    const double radius = shell.radius * (1 + shell.bound.metric.error());
    for (std::size_t row = 0; row < ranges_.size(); ++row) {
        const double reach = radius * widths[row] + 2 * middle.errors[row];
        ranges_[row] = {std::max(ranges_[row].lo, middle.predictors[row] - reach),
                        std::min(ranges_[row].hi, middle.predictors[row] + reach)};
        is_empty_ = is_empty_ || ranges_[row].lo > ranges_[row].hi;
    }
    log_shell_mass_ = log_sum_exp(log_shell_mass_, shell.log_mass);
    shells_.push_back(std::move(shell));
    if (is_empty_ && log_shell_mass_ < best_.log_mass) {
        best_ = {shells_.size(), std::nullopt, log_shell_mass_};
    }
}

void Descent::cut_bulk_of(const Layer& gaussian, double log_shell) {
    if (std::optional<Layer> shell = shell_of(gaussian.bound, slab_, log_shell)) {
        cut(std::move(*shell));
    }
}

Layer Descent::keep_if_better(RadialBound gaussian) {
    Layer core = gaussian_layer(std::move(gaussian), slab_);
    if (const double log_mass = log_sum_exp(log_shell_mass_, core.log_mass);
        log_mass < best_.log_mass) {
        best_ = {shells_.size(), core, log_mass};
    }
    return core;
}

/// Rows that are not concave are bounded by their hulls, whose sum has its mode elsewhere. The
/// point of expansion follows it, as far as the ranges allow.
void Descent::move_expansion(std::vector<double> step) {
    const std::vector<double> moves = regression_.design.times(step);
    double length = 1;
    for (std::size_t row = 0; row < moves.size(); ++row) {
        const double room =
            (moves[row] > 0 ? ranges_[row].hi : ranges_[row].lo) - expansion_.predictors[row];
        length = moves[row] == 0 ? length : std::min(length, 0.7 * room / moves[row]);
    }
    for (std::size_t j = 0; j < step.size(); ++j) {
        step[j] = expansion_.coefficients[j] + step[j] * std::max(length, 0.0);
    }
    expansion_ = Expansion(regression_, std::move(step));
}

std::optional<Layer> Descent::fit(GaussianPlan::Aim aim) {
    double log_volume = log_tilted_volume(rows_.tilt(), slab_);
    for (std::size_t j = 0; j < anchor_.coefficients.size(); ++j) {
        log_volume += std::log(ranges_[j].hi - ranges_[j].lo) + 2;
    }
    ++bounds_;
    std::optional<GaussianBound> found =
        bound_by_gaussian(regression_, rows_, expansion_, ranges_,
                          {aim, widths_, targets_.log_light - log_volume}, polygons_);
    if (!found) {
        return std::nullopt;
    }
    const double before = best_.log_mass;
    Layer core = keep_if_better(std::move(found->bound));
    if (best_.log_mass < before) {
        best_parabolas_.emplace(expansion_, std::move(found->parabolas));
    }
    if (aim != GaussianPlan::Aim::misfit) {
        move_expansion(std::move(found->step));
    }
    return core;
}

/// The log of the ranges' typical length, over that of the posterior's bulk.
double Descent::log_extent() const {
    double ratios = 0;
    for (std::size_t row = 0; row < ranges_.size(); ++row) {
        ratios += widths_[row] > 0 ? (ranges_[row].hi - ranges_[row].lo) / widths_[row] : 0;
    }
    const double bulk = 2 * std::sqrt(static_cast<double>(anchor_.coefficients.size()) + 12);
    return std::log(ratios / (bulk * static_cast<double>(ranges_.size())));
}

/// A new table has finer cells once the ranges' log extent has halved. Wide ranges get a rough one,
/// until that stops narrowing them.
bool Descent::tabulate_if_worthwhile(bool is_stalled) {
    constexpr double rough_extent = 2;
    const double extent = log_extent();
    const bool is_rough = extent > rough_extent && !is_stalled;
    if (!(std::max(extent, 0.6) < 0.5 * tabulated_extent_) && !(is_table_rough_ && !is_rough)) {
        return false;
    }
    rows_.tabulate(is_rough ? SlabRows::Resolution::rough : SlabRows::Resolution::fine,
                   expansion_.predictors, widths_, ranges_);
    tabulated_extent_ = extent;
    is_table_rough_ = is_rough;
    return true;
}

/// Whether the envelope is near enough to the slab's evidence, given the slab's width.
bool Descent::is_tight() const {
    constexpr double least_excess = 0.8;
    return best_.log_mass <
           std::max(targets_.log_evidence + rows_.total_slack(), targets_.log_light) + least_excess;
}

/// Goes on while the mass falls or the ranges shrink. Either aim may do that once the other fails.
void Descent::peel_outer_shells(bool is_far) {
    using Aim = GaussianPlan::Aim;
    constexpr int most_rounds = 1000;
    constexpr double least_gain = 0.4;
    constexpr double least_shrinking = 0.15;
    constexpr double near_extent = 1.5;
    constexpr double far_extent = 3.5;
    bool seeks_least_mass = true;
    int failures = 0;
    for (int round = 0; round < most_rounds && !is_done(); ++round) {
        const double mass_before = best_.log_mass;
        const double extent_before = log_extent();
        const bool is_near = extent_before < near_extent;
        if (extent_before < far_extent) {
            tabulate_if_worthwhile(false);
        }
        const bool is_least =
            is_near || (extent_before < far_extent ? seeks_least_mass : failures > 0);
        const std::optional<Layer> core = fit(is_far     ? Aim::misfit
                                              : is_least ? Aim::least_mass
                                                         : Aim::narrower_ranges);
        if (is_done() || is_tight()) {
            return;
        }
        if (core) {
            cut_bulk_of(*core, targets_.log_shell);
        }
        const double excess = best_.log_mass - targets_.log_light + peel_tuning::log_light_share;
        const double worthwhile =
            least_gain + (rows_.total_slack() > 1 ? 0.1 * std::max(excess, 0.0) : 0);
        const bool is_gaining =
            core && (extent_before - log_extent() > least_shrinking ||
                     (mass_before < infinity && mass_before - best_.log_mass > worthwhile));
        failures = is_gaining || tabulate_if_worthwhile(true) ? 0 : failures + 1;
        seeks_least_mass = is_gaining ? seeks_least_mass : !is_least;
        if (failures >= (is_near || is_far ? 1 : 2)) {
            return;
        }
    }
}

/// Whether it gained enough to try again.
bool Descent::tighten_core() {
    constexpr double least_gain = 0.25;
    const double before = best_.log_mass;
    auto& [expansion, parabolas] = *best_parabolas_;
    if (!is_empty_ && rows_.polygons(ranges_, expansion.predictors, polygons_)) {
        ++bounds_;
        if (auto bound = tighten(regression_, rows_, expansion, ranges_, polygons_, parabolas)) {
            keep_if_better(std::move(*bound));
        }
    }
    return before - best_.log_mass > least_gain;
}

/// With many coefficients the Gaussian is far wider than the posterior, and in the end it pays to
/// leave a tenth of it outside for the sake of narrower ranges inside.
void Descent::peel_inner_shells() {
    const auto is_loose = [&] { return !is_done() && best_.core && !is_tight(); };
    while (is_loose() && tighten_core()) {
        if (best_.core) {
            cut_bulk_of(*best_.core, targets_.log_shell);
        }
        tabulate_if_worthwhile(false);
    }
    while (is_loose()) {
        cut_bulk_of(*best_.core, best_.core->log_mass + peel_tuning::log_inner_share);
        if (!tighten_core()) {
            return;
        }
    }
}

void Descent::run(bool is_far) {
    peel_outer_shells(is_far);
    if (!is_far) {
        peel_inner_shells();
    }
}

std::vector<Layer> Descent::take_layers() {
    shells_.resize(best_.shells);
    if (best_.core) {
        shells_.push_back(std::move(*best_.core));
    }
    return std::move(shells_);
}

}  // namespace modelc
