// Let f(a, x) be the log of a tail of the gamma law, and t the log of a variate. Then
//     d^2 f / da^2 = Var(t | the tail) - Var(t).
// The law of t is log-concave, so its variance on an interval grows with the interval. Thus f is
// concave in a, and most so where the tail is shortest. In x it is concave, or for the upper tail
// and a < 1, convex. Such a function is off its chord by at most twice as much as at the middle.
// So three middles of a box's edges bound how far f is from the bilinear function of its corners.

#include "core/numeric/rules/gamma_tail_plane.hpp"

#include <algorithm>
#include <cmath>

#include "core/numeric/rules/estimate.hpp"
#include "core/numeric/special.hpp"

namespace modelc::rules {
namespace {

/// A function at the ends of a side, and by how much it is above their mean at the middle.
struct Edge {
    double first;
    double last;
    double bulge;

    [[nodiscard]] double mean() const { return 0.5 * (first + last); }
    [[nodiscard]] double rise() const { return last - first; }
    [[nodiscard]] double size() const { return std::abs(first) + std::abs(last) + std::abs(bulge); }
};

double middle_of(Range side) { return 0.5 * side.lo + 0.5 * side.hi; }

/// A point, or a side whose rounded middle is within a millionth of its width of the true one.
bool has_sharp_middle(Range side) {
    return side.lo > 1e-100 && side.hi < 1e100 &&
           (side.lo == side.hi || side.hi - side.lo > 1e-9 * side.hi);
}

double slope_along(Range side, double rise) {
    return side.lo == side.hi ? 0 : rise / (side.hi - side.lo);
}

}  // namespace

Plane gamma_tail_plane(GammaTail tail, Range a, Range x) {
    if (!has_sharp_middle(a) || !has_sharp_middle(x)) {
        return {};
    }
    const bool is_lower = tail == GammaTail::lower;
    const auto f = is_lower ? log_gamma_p : log_gamma_q;
    const auto along_x = [&](double shape) {
        Edge edge{f(shape, x.lo), f(shape, x.hi), 0};
        edge.bulge = f(shape, middle_of(x)) - edge.mean();
        return edge;
    };
    const Edge low = along_x(a.lo);
    const Edge high = a.lo == a.hi ? low : along_x(a.hi);
    Edge across = is_lower ? Edge{low.first, high.first, 0} : Edge{low.last, high.last, 0};
    across.bulge = a.lo == a.hi ? 0 : f(middle_of(a), is_lower ? x.lo : x.hi) - across.mean();

    const double size = low.size() + high.size() + across.size();
    if (!(size < 1e100)) {
        return {};
    }
    // Halves of the most that f is above and below its chords.
    const double above_a = std::max(across.bulge, 0.0);
    const double above_x = std::max({low.bulge, high.bulge, 0.0});
    const double below_x = std::max({-low.bulge, -high.bulge, 0.0});
    const double twist = std::abs(high.rise() - low.rise()) / 4;
    const double rise_a = high.mean() - low.mean();
    const double rise_x = 0.5 * (low.rise() + high.rise());
    const double rounding =
        8 * special_error * size + 1e-300 + 1e-6 * (std::abs(rise_a) + std::abs(rise_x) + twist);
    constexpr double off_middle = 1 + 1e-5;
    return {.value = 0.5 * (low.mean() + high.mean()) + above_a + above_x - below_x,
            .from = {middle_of(a), middle_of(x)},
            .slope = {slope_along(a, rise_a), slope_along(x, rise_x)},
            .error = {off_middle * above_a + twist / 2,
                      off_middle * (above_x + below_x) + twist / 2 + rounding}};
}

}  // namespace modelc::rules
