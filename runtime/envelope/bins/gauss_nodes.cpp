// The nodes are the zeros of the polynomial that is orthogonal to all of lower degree. Stieltjes's
// procedure gives its recurrence, p_(k+1) = (t - a_k) p_k - b_k p_(k-1), and the signs along that
// recurrence count the zeros below any t (Gautschi, Orthogonal Polynomials, 2004).

#include "runtime/envelope/bins/gauss_nodes.hpp"

#include <algorithm>
#include <utility>

#include "core/numeric/range.hpp"

namespace modelc {
namespace {

struct RecurrenceStep {
    double shift;     ///< a_k
    double coupling;  ///< b_k
};

std::vector<RecurrenceStep> stieltjes(std::span<const double> t, std::span<const double> roots,
                                      std::size_t count) {
    const double heaviest = *std::max_element(roots.begin(), roots.end());
    std::vector<double> before(t.size());
    std::vector<double> values(t.size());  // Of roots * p_k.
    std::transform(roots.begin(), roots.end(), values.begin(),
                   [&](double root) { return root / heaviest; });
    std::vector<RecurrenceStep> steps;
    for (double last_norm = infinity; steps.size() < count;) {
        double norm = 0;
        double moment = 0;
        for (std::size_t i = 0; i < t.size(); ++i) {
            norm += values[i] * values[i];
            moment += t[i] * values[i] * values[i];
        }
        const RecurrenceStep step{moment / norm, norm / std::exchange(last_norm, norm)};
        for (std::size_t i = 0; i < t.size(); ++i) {
            before[i] = (t[i] - step.shift) * values[i] - step.coupling * before[i];
        }
        std::swap(before, values);
        steps.push_back(step);
    }
    return steps;
}

std::size_t zeros_below(double t, std::span<const RecurrenceStep> steps) {
    std::size_t count = 0;
    double ratio = 1;  // p_(k+1) / p_k
    for (const RecurrenceStep& step : steps) {
        ratio = t - step.shift - step.coupling / ratio;
        ratio = ratio == 0 ? smallest : ratio;
        count += ratio > 0 ? 1 : 0;
    }
    return count;
}

}  // namespace

std::vector<double> gauss_nodes(std::span<const double> points, std::span<const double> roots,
                                std::size_t count) {
    const double middle = 0.5 * points.front() + 0.5 * points.back();
    const double half = 0.5 * points.back() - 0.5 * points.front();
    std::vector<double> t(points.size());
    std::transform(points.begin(), points.end(), t.begin(),
                   [&](double x) { return (x - middle) / half; });
    const std::vector<RecurrenceStep> steps = stieltjes(t, roots, count);
    std::vector<double> nodes;
    while (nodes.size() < count) {
        Range zero{-1, 1};
        while (zero.hi - zero.lo > epsilon) {
            const double guess = 0.5 * (zero.lo + zero.hi);
            (zeros_below(guess, steps) > nodes.size() ? zero.hi : zero.lo) = guess;
        }
        nodes.push_back(std::clamp(middle + half * zero.lo, points.front(), points.back()));
    }
    return nodes;
}

}  // namespace modelc
