// Gauss's rule of n points for a sum over consecutive integers is exact for polynomials of degree
// 2 n - 1 (Gautschi, Orthogonal Polynomials, 2004, 1.4.2 and 1.5.2). log(c + x) is analytic for
// x > 0, so its error for each integer is of order rho^(-2 n), where log(rho) is the acosh of the
// integers' centre over their half width.

#include "compiler/rewrite/groups/integer_sums.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/numeric/range.hpp"

namespace modelc {
namespace {

/// The polynomials that are orthonormal on `count` evenly spaced points, at the middles of the
/// equal parts of [-1, 1], obey x p_k = c_(k+1) p_(k+1) + c_k p_(k-1).
class GramPolynomials {
public:
    GramPolynomials(double count, std::size_t degree) : couplings_(degree) {
        for (std::size_t place = 1; place < degree; ++place) {
            const auto k = static_cast<double>(place);
            couplings_[place] = k * std::sqrt((1 - k * k / (count * count)) / (4 * k * k - 1));
        }
    }

    /// Of the polynomial of the given degree, by bisection on Sturm's count.
    [[nodiscard]] double root(std::size_t place) const {
        double lo = -1;
        double hi = 1;
        while (hi - lo > epsilon) {
            const double middle = 0.5 * (lo + hi);
            (roots_below(middle) > place ? hi : lo) = middle;
        }
        return 0.5 * (lo + hi);
    }

    /// Christoffel's number: the share of the points that a root stands for.
    [[nodiscard]] double share(double root) const {
        double before = 0;
        double value = 1;
        double squares = 1;
        for (std::size_t k = 1; k < couplings_.size(); ++k) {
            const double next = (root * value - couplings_[k - 1] * before) / couplings_[k];
            before = value;
            value = next;
            squares += value * value;
        }
        return 1 / squares;
    }

private:
    [[nodiscard]] std::size_t roots_below(double x) const {
        std::size_t count = 0;
        double pivot = 1;
        for (const double coupling : couplings_) {
            pivot = x - coupling * coupling / pivot;
            pivot = pivot == 0 ? smallest : pivot;
            count += pivot > 0 ? 1 : 0;
        }
        return count;
    }

    std::vector<double> couplings_;
};

/// For a run that ends by twice its beginning, so that a dozen points are enough.
void add_rule_for(IntegerRun run, std::vector<WeightedPoint>& points) {
    const double count = run.end - run.begin;
    const double centre = run.begin + 0.5 * (count - 1);
    const double needed =
        count == 1 ? 1 : std::ceil(-0.5 * std::log(epsilon) / std::acosh(centre / (0.5 * count)));
    const auto size = static_cast<std::size_t>(std::min(needed, count));
    if (count <= needed) {
        for (std::size_t k = 0; k < size; ++k) {
            points.push_back({run.begin + static_cast<double>(k), run.weight});
        }
        return;
    }
    const GramPolynomials polynomials(count, size);
    for (std::size_t k = 0; k < size; ++k) {
        const double root = polynomials.root(k);
        points.push_back(
            {centre + 0.5 * count * root, run.weight * count * polynomials.share(root)});
    }
}

}  // namespace

std::vector<WeightedPoint> summation_rule(std::span<const IntegerRun> runs) {
    std::map<double, double> steps;
    for (const IntegerRun& run : runs) {
        if (run.begin < run.end) {
            steps[run.begin] += run.weight;
            steps[run.end] -= run.weight;
        }
    }
    std::vector<WeightedPoint> points;
    double begin = 0;
    double weight = 0;
    for (const auto& [place, step] : steps) {
        while (weight != 0 && begin < place) {
            const double end = std::clamp(2 * begin, 1.0, place);
            add_rule_for({begin, end, weight}, points);
            begin = end;
        }
        begin = place;
        weight += step;
    }
    return points;
}

}  // namespace modelc
