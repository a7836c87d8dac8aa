#include "runtime/groups/capped_marginal.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "runtime/groups/set_tangent.hpp"

namespace modelc {

ConcaveFunction CappedMarginal::function(Removal removal, Guides& guides, bool with_caps) {
    return [this, removal, &guides, with_caps, best = -infinity](std::span<const double> x,
                                                                 bool with_precision) mutable {
        Guides found;
        LocalQuadratic total =
            marginal.tangent(x, removal, guides, with_precision ? &found : nullptr);
        for (std::size_t k = 0; k < x.size(); ++k) {
            double precision = 0;
            if (with_caps && k < coefficients.size()) {
                const FixedEffect& own = coefficients[k];
                precision = 1 / own.sd / own.sd;
                total.value += own.log_cap(x[k]);
                total.gradient[k] -= precision * (x[k] - own.mean);
            }
            if (with_precision) {
                double& diagonal = total.precision[k * x.size() + k];
                diagonal = std::max(diagonal + precision, 1e-100);
            }
        }
        if (with_precision && total.value > best) {
            best = total.value;
            guides = std::move(found);
        }
        return total;
    };
}

OffsetSlice::OffsetSlice(std::vector<double> anchor)
    : anchor_(std::move(anchor)), precisions_(anchor_.size(), 1) {}

ConcaveFunction OffsetSlice::of(ConcaveFunction f) const {
    return [this, whole = std::move(f)](std::span<const double> x, bool with_precision) {
        const std::size_t count = x.size();
        std::vector<double> place(x.begin(), x.end());
        place.insert(place.end(), anchor_.begin(), anchor_.end());
        LocalQuadratic found = whole(place, with_precision);
        found.slides.assign(found.gradient.data() + count, found.gradient.data() + place.size());
        found.gradient.resize(count);
        for (std::size_t k = 0; k < ridge_.size(); ++k) {
            found.slides[k / count] += ridge_[k] * found.gradient[k % count];
        }
        for (std::size_t k = 0; with_precision && k < count * count; ++k) {
            found.precision[k] = found.precision[k / count * place.size() + k % count];
        }
        found.precision.resize(with_precision ? count * count : 0);
        return found;
    };
}

// With A the frame's axes and h the precision between the coefficients and an offset, it is -A A'
// h.
void OffsetSlice::find_ridge(const ConcaveFunction& f, const Frame& frame) {
    if (anchor_.empty()) {
        return;
    }
    const std::size_t count = frame.mode.size();
    std::vector<double> place = frame.mode;
    place.insert(place.end(), anchor_.begin(), anchor_.end());
    const std::vector<double> precision = f(place, true).precision;
    ridge_.assign(anchor_.size() * count, 0);
    for (std::size_t k = 0; k < anchor_.size(); ++k) {
        const double* const row = precision.data() + (count + k) * place.size();
        precisions_[k] = row[count + k];
        for (std::size_t axis = 0; axis < count; ++axis) {
            const double* const column = frame.axes.data() + axis * count;
            const double along = std::inner_product(row, row + count, column, 0.0);
            precisions_[k] -= along * along;
            for (std::size_t j = 0; j < count; ++j) {
                ridge_[k * count + j] -= along * column[j];
            }
        }
    }
}

void OffsetSlice::slide(std::span<const double> offsets, std::span<double> x) const {
    for (std::size_t k = 0; k < ridge_.size(); ++k) {
        x[k % x.size()] += ridge_[k] * (offsets[k / x.size()] - anchor_[k / x.size()]);
    }
}

double OffsetSlice::lift_to(std::span<const double> slides, std::span<const double> offsets) const {
    double total = 0;
    for (std::size_t k = 0; k < anchor_.size(); ++k) {
        total += slides[k] * (offsets[k] - anchor_[k]);
    }
    return total;
}

double OffsetSlice::lift(std::span<const double> slides, std::span<const Range> offsets) const {
    double total = 0;
    for (std::size_t k = 0; k < anchor_.size(); ++k) {
        total += std::max(slides[k] * (offsets[k].lo - anchor_[k]),
                          slides[k] * (offsets[k].hi - anchor_[k]));
    }
    return total;
}

double OffsetSlice::slack(std::span<const Range> offsets) const {
    double total = 0;
    for (std::size_t k = 0; k < anchor_.size(); ++k) {
        const double sds = (offsets[k].hi - offsets[k].lo) * std::sqrt(std::abs(precisions_[k]));
        total += 2 * slack_over(sds);
    }
    return total;
}

}  // namespace modelc
