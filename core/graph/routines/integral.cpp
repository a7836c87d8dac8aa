// The variable of integration is one more unknown of an affine form. On a panel of width h the
// integrand is c + g . u + s v +- r, with v running over [-1, 1], so its integral is
// h (c + g . u +- r): the slope s drops out. That holds for any integrand, kinks and jumps
// included, and r is of order h^2 where it is smooth. Panels are halved until they cause little of
// the error.
//
// At a point the same panels prove the integral to a thousandth of that of |f|, so no narrow peak
// is missed. An adaptive Gauss-Kronrod rule on each then finds the other digits.

#include "core/graph/routines/integral.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/graph/evaluate.hpp"

namespace modelc {
namespace {

struct Panel {
    Range side;
    AffineForm form;

    [[nodiscard]] double width() const { return side.hi - side.lo; }
    [[nodiscard]] double middle() const { return 0.5 * side.lo + 0.5 * side.hi; }
};

struct PanelGoal {
    double tolerance;  ///< Of the integral of |f|.
    std::size_t most_panels;
};

constexpr PanelGoal goal_on_box{1e-7, 512};
constexpr PanelGoal goal_at_point{1e-3, 20'000};

/// The integrand of one row at a time, in affine forms. The variable follows the coordinates.
class PanelMaker {
public:
    PanelMaker(const Formula& body, std::span<const AffineForm> arguments, std::size_t coordinates,
               Arithmetic arithmetic)
        : body_(body),
          arguments_(arguments),
          variable_(coordinates),
          affine_(coordinates + 1, 0, arithmetic),
          registers_(body.registers()) {}

    /// False if the panels fall short of the goal.
    bool cover(std::size_t row, Range side, PanelGoal goal) {
        row_ = row;
        panels_.assign(1, panel_on(side));
        for (;;) {
            const std::optional<double> allowed = allowance(goal.tolerance);
            const std::size_t count = panels_.size();
            for (std::size_t k = 0; allowed && k < count && count < goal.most_panels; ++k) {
                const Panel& panel = panels_[k];
                const Range whole = panel.side;
                const double middle = panel.middle();
                if (fault_of(panel) > *allowed && whole.lo < middle && middle < whole.hi) {
                    if (panel.form.radius == infinity &&
                        (panel.width() < epsilon * (side.hi - side.lo) ||
                         panel_on({middle, middle}).form.radius == infinity)) {
                        return false;
                    }
                    panels_[k] = panel_on({whole.lo, middle});
                    panels_.push_back(panel_on({middle, whole.hi}));
                }
            }
            if (panels_.size() == count) {
                return !allowed;
            }
        }
    }

    [[nodiscard]] std::span<const Panel> panels() const { return panels_; }

    /// Adds sign times the integral over the panels.
    void add_to(AffineForm& total, double sign) const {
        const AffineArithmetic plain(variable_, 0, affine_.arithmetic);
        for (const Panel& panel : panels_) {
            const Range width = enclose(Op::subtract, {panel.side.hi, panel.side.hi},
                                        {panel.side.lo, panel.side.lo});
            const AffineForm factor =
                AffineForm::of_range(sign > 0 ? width : Range{-width.hi, -width.lo});
            const AffineForm mean = mean_on(panel);
            const AffineForm before = total;
            AffineForm part;
            plain.apply(function(Op::multiply), std::array{&factor, &mean}, part);
            plain.apply(function(Op::add), std::array<const AffineForm*, 2>{&before, &part}, total);
        }
    }

private:
    Panel panel_on(Range side) {
        using Source = Formula::Input::Source;
        AffineForm variable = AffineForm::of_range(side);
        variable.scores = {};
        variable.slopes[variable_] = std::exchange(variable.remainder, 0);
        for (std::size_t k = 0; k < body_.inputs.size(); ++k) {
            const Formula::Input& input = body_.inputs[k];
            registers_[k] = input.source == Source::own ? variable
                            : input.source == Source::column
                                ? AffineForm::constant(input.entry(row_))
                                : arguments_[input.number(row_)];
        }
        body_.run(registers_,
                  [&](const Formula::Operation& operation, auto operands, AffineForm& result) {
                      affine_.apply(*operation.function, operands, result);
                  });
        Panel panel{side, registers_[body_.results[0]]};
        affine_.scale_scores(panel.form, panel.form.remainder);
        return panel;
    }

    /// The mean of v is not quite 0, since the middle of the panel is rounded.
    [[nodiscard]] AffineForm mean_on(const Panel& panel) const {
        AffineForm mean = panel.form;
        const double size = std::abs(panel.side.lo) + std::abs(panel.side.hi) + smallest;
        const double offset = std::min(1.0, 4 * epsilon * (size / panel.width()));
        mean.remainder += offset * std::abs(std::exchange(mean.slopes[variable_], 0));
        mean.remainder *= 1 + 4 * epsilon;
        // Narrower boxes get narrower panels, so the coordinates answer for the variable's error.
        mean.scores[variable_] = 0;
        const AffineArithmetic plain(variable_, 0, affine_.arithmetic);
        plain.scale_scores(mean, mean.remainder);
        plain.settle(mean);
        return mean;
    }

    [[nodiscard]] double fault_of(const Panel& panel) const {
        // With no coordinates, all the error is the variable's, whatever the scores say.
        const double own = variable_ == 0 ? panel.form.remainder : panel.form.scores[variable_];
        return panel.form.radius == infinity && own > 0 ? infinity : panel.width() * own;
    }

    /// The error that a panel's width may cause; nothing if they cause little enough in all.
    [[nodiscard]] std::optional<double> allowance(double tolerance) const {
        constexpr double share_of_slopes = 0.005;
        constexpr double share_of_error = 0.3;
        constexpr double negligible_error = 1e-280;
        double fault = 0;
        double allowed = negligible_error;
        for (const Panel& panel : panels_) {
            const AffineForm& f = panel.form;
            double own = tolerance * std::abs(f.centre);
            for (std::size_t j = 0; f.radius < infinity && j < variable_; ++j) {
                own += share_of_slopes * std::abs(f.slopes[j]) + share_of_error * f.scores[j];
            }
            allowed += panel.width() * own;
            fault += fault_of(panel);
        }
        return fault > allowed ? std::optional(allowed / static_cast<double>(panels_.size()))
                               : std::nullopt;
    }

    const Formula& body_;
    std::span<const AffineForm> arguments_;
    std::size_t variable_;
    AffineArithmetic affine_;
    std::vector<AffineForm> registers_;
    std::vector<Panel> panels_;
    std::size_t row_ = 0;
};

/// Halves the side until the Gauss and Kronrod rules agree to within `allowed`.
template <class F>
double kronrod_sum(F f, Range side, double allowed, int levels = 20) {
    constexpr unsigned points = 7;
    const double half = 0.5 * side.hi - 0.5 * side.lo;
    const double middle = 0.5 * side.lo + 0.5 * side.hi;
    double error = 0;
    const double sum =
        half * boost::math::quadrature::gauss_kronrod<double, points>::integrate(
                   [&](double v) { return f(middle + half * v); }, -1, 1, 0, 0, &error);
    if (levels == 0 || !(half * error > allowed)) {
        return sum;
    }
    return kronrod_sum(f, {side.lo, middle}, allowed, levels - 1) +
           kronrod_sum(f, {middle, side.hi}, allowed, levels - 1);
}

}  // namespace

Integral::Integral(Formula body, std::span<const double> starts, std::span<const double> ends,
                   ModelError refusal)
    : Routine("integral", std::move(body), ends.size()), refusal_(std::move(refusal)) {
    const bool is_one_integrand =
        std::all_of(formula().inputs.begin(), formula().inputs.end(),
                    [](const Formula::Input& input) { return input.entries.size() == 1; });
    // Each row is reached from an end that the rows share, by way of the nearer ones on its side.
    const bool is_from_end = std::ranges::all_of(ends, [&](double end) { return end == ends[0]; });
    const std::span<const double> bases = is_from_end ? ends : starts;
    const std::span<const double> tips = is_from_end ? starts : ends;
    const auto path_of = [&](std::size_t row) {
        return std::pair(bases[row], tips[row] < bases[row]);
    };
    const auto rank_of = [&](std::size_t row) {
        return std::pair(path_of(row), tips[row] < bases[row] ? -tips[row] : tips[row]);
    };
    std::vector<std::size_t> order(rows());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return rank_of(a) < rank_of(b); });
    for (const std::size_t row : order) {
        std::optional<std::size_t> earlier;
        if (is_one_integrand && !segments_.empty() &&
            path_of(segments_.back().row) == path_of(row)) {
            earlier = segments_.back().row;
        }
        const double from = earlier ? tips[*earlier] : bases[row];
        segments_.push_back({row,
                             earlier,
                             {std::min(from, tips[row]), std::max(from, tips[row])},
                             ends[row] < starts[row] ? -1.0 : 1.0});
    }
}

std::vector<double> Integral::at_point(std::span<const double> arguments) const {
    using Source = Formula::Input::Source;
    // This estimates the error of the Gauss rule. The Kronrod rule's is far smaller.
    constexpr double gauss_tolerance = 1e-10;
    std::vector<AffineForm> exact(arguments.size());
    std::transform(arguments.begin(), arguments.end(), exact.begin(), AffineForm::constant);
    PanelMaker maker(formula(), exact, 0, Arithmetic::fast);
    std::vector<double> registers(formula().registers());
    std::vector<double> results(rows());
    for (const Segment& segment : segments_) {
        double& total = results[segment.row] = segment.earlier ? results[*segment.earlier] : 0;
        if (segment.side.lo == segment.side.hi) {
            continue;
        }
        const auto integrand = [&](double z) {
            for (std::size_t k = 0; k < formula().inputs.size(); ++k) {
                const Formula::Input& input = formula().inputs[k];
                registers[k] = input.source == Source::own ? z
                               : input.source == Source::column
                                   ? input.entry(segment.row)
                                   : arguments[input.number(segment.row)];
            }
            formula().run_at_point(registers);
            return registers[formula().results[0]];
        };
        const bool is_proved = maker.cover(segment.row, segment.side, goal_at_point);
        double size = 0;
        for (const Panel& panel : maker.panels()) {
            size += panel.width() * (std::abs(panel.form.centre) + panel.form.radius);
        }
        for (const Panel& panel : maker.panels()) {
            const double part = kronrod_sum(integrand, panel.side, gauss_tolerance * size);
            total += panel.form.range.empty() ? undefined : segment.sign * part;
        }
        if (!is_proved && std::isfinite(total)) {
            throw refusal_;
        }
    }
    return results;
}

std::vector<AffineForm> Integral::on_box(std::span<const AffineForm> arguments,
                                         std::size_t coordinates, Arithmetic arithmetic) const {
    PanelMaker maker(formula(), arguments, coordinates, arithmetic);
    std::vector<AffineForm> results(rows());
    for (const Segment& segment : segments_) {
        results[segment.row] =
            segment.earlier ? results[*segment.earlier] : AffineForm::constant(0);
        if (segment.side.lo < segment.side.hi) {
            maker.cover(segment.row, segment.side, goal_on_box);
            maker.add_to(results[segment.row], segment.sign);
        }
    }
    return results;
}

double Integral::point_cost() const {
    constexpr double usual_panels = 20;
    const auto alone = std::count_if(segments_.begin(), segments_.end(),
                                     [](const Segment& segment) { return !segment.earlier; });
    return (static_cast<double>(rows()) + usual_panels * static_cast<double>(alone)) * 250 *
           static_cast<double>(formula().operations.size() + 1);
}

double Integral::box_cost() const { return 3 * point_cost(); }

}  // namespace modelc
