// With M the log marginal of J groups, and w their variance over that at the anchor,
//     H = M + (J / 2) (log w - (w - 1))
// is at most M, and by Prekopa's theorem is concave in the coefficients, the offsets and w
// together. So it is above the planes through its values at the anchor and at a point each way
// along every axis. Those points span a cross-polytope. Ranges of the offsets and of w that take a
// share r of it leave a section for the coefficients that is 1 - r times as wide as the central
// one. The integral over that is at least its volume times exp of the planes' mean, by Jensen's
// inequality.

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "runtime/groups/group_marginal.hpp"
#include "runtime/groups/marginal_floor.hpp"

namespace modelc {
namespace {

/// A vertex, at a distance from the anchor, and what H gains there.
struct Spoke {
    double length = 0;
    double gain = 0;
};

/// Toward lower values, and toward higher ones.
using Spokes = std::array<Spoke, 2>;

class CrossPolytope {
public:
    CrossPolytope(const EffectSetting& setting, const GroupedRows& rows, FloorAnchor anchor)
        : block_(setting.block),
          coefficients_(block_.hierarchy->coefficients),
          groups_(static_cast<double>(rows.effects.size())),
          scale_(std::max(std::abs(anchor.factors[rows.scale]), smallest)),
          radius_(std::sqrt(static_cast<double>(rows.outer.width + 2))),
          marginal_(rows, setting.backend, setting.poll) {
        for (const FixedEffect& own : coefficients_) {
            centre_.push_back(anchor.point[own.axis]);
        }
        for (const std::size_t factor : rows.offsets) {
            centre_.push_back(anchor.factors[factor]);
        }
        precision_ = marginal_.tangent(centre_, {.scale = scale_}, {}, &guides_).precision;
        centre_.push_back(1);
        height_ = height_at(centre_);
    }

    [[nodiscard]] double scale() const { return scale_; }

    /// For the offsets, and then for w.
    std::vector<Spokes> outer_spokes() {
        const std::size_t width = centre_.size() - 1;
        std::vector<Spokes> found;
        for (std::size_t k = coefficients_.size(); k <= width; ++k) {
            std::vector<double> direction(centre_.size());
            direction[k] = 1;
            found.push_back(spokes_along(
                direction, k == width ? std::min(radius_ * std::sqrt(2 / groups_), 0.9)
                                      : radius_ / std::sqrt(precision_[k * width + k])));
        }
        return found;
    }

    /// The log of the central section's volume times exp(H) at the anchor, with the priors that are
    /// not in H at their least; and the mean gain of the planes on that section.
    std::pair<double, double> central_section() {
        const std::size_t count = coefficients_.size();
        const std::optional<Frame> frame = whitening();
        if (!frame) {
            return {-infinity, 0};
        }
        double level = height_ + frame->log_volume;
        double mean_gain = 0;
        std::vector<double> reach(count);
        for (std::size_t k = 0; k < count; ++k) {
            std::vector<double> direction(centre_.size());
            std::copy_n(frame->axes.data() + k * count, count, direction.begin());
            const auto [down, up] = spokes_along(direction, radius_);
            const double across = down.length + up.length;
            level += std::log(across / static_cast<double>(k + 1));
            mean_gain += (down.length * down.gain + up.length * up.gain) / across;
            for (std::size_t j = 0; j < count; ++j) {
                reach[j] = std::max(reach[j], radius_ * std::abs(direction[j]));
            }
        }
        for (std::size_t j = 0; j < count; ++j) {
            level += coefficients_[j].log_density
                         ? least_log_prior(coefficients_[j],
                                           {centre_[j] - reach[j], centre_[j] + reach[j]})
                         : 0;
        }
        return {level, mean_gain / static_cast<double>(count + 1)};
    }

private:
    /// At most H, with the normal priors, at the coefficients, the offsets and w.
    double height_at(std::span<const double> place) {
        const double w = place.back();
        double total = marginal_.value(place.first(place.size() - 1),
                                       {.scale = scale_ * std::sqrt(w)}, guides_) +
                       groups_ / 2 * (std::log(w / (2 * std::numbers::pi)) - (w - 1));
        for (std::size_t j = 0; j < coefficients_.size(); ++j) {
            total += coefficients_[j].log_density ? 0 : coefficients_[j].log_cap(place[j]);
        }
        return total - groups_ * margin_for_group - 1e-12 * std::abs(total);
    }

    /// Each is shortened while H falls much further than a Gaussian would.
    Spokes spokes_along(const std::vector<double>& direction, double length) {
        constexpr int most_shortenings = 12;
        Spokes found;
        std::vector<double> place(centre_.size());
        for (const bool is_up : {false, true}) {
            Spoke& own = found[is_up ? 1 : 0];
            own = {3 * length, -infinity};
            for (int k = 0; k < most_shortenings && !(own.gain > -4 * radius_ * radius_); ++k) {
                own.length /= 3;
                for (std::size_t j = 0; j < place.size(); ++j) {
                    place[j] = centre_[j] + (is_up ? own.length : -own.length) * direction[j];
                }
                own.gain = height_at(place) - height_;
            }
        }
        return found;
    }

    /// Added precision keeps the vertices where the priors have their mass.
    [[nodiscard]] std::optional<Frame> whitening() const {
        const std::size_t count = coefficients_.size();
        LocalQuadratic quadratic{0, std::vector<double>(count), {}};
        for (std::size_t j = 0; j < count; ++j) {
            const double* const row = precision_.data() + j * (centre_.size() - 1);
            quadratic.precision.insert(quadratic.precision.end(), row, row + count);
            const BlockAxis& axis = block_.axes[coefficients_[j].axis];
            const Range domain = axis.coordinate.domain;
            const double room = std::min(centre_[j] - domain.lo, domain.hi - centre_[j]);
            const double sd =
                std::min(0.9 * room / radius_, axis.coordinate.law ? axis.scale : 1e100);
            double& diagonal = quadratic.precision[j * count + j];
            diagonal = 1.000001 * std::max(diagonal, 0.0) + 1 / sd / sd;
        }
        return find_frame([&](auto /*x*/, bool /*with_precision*/) { return quadratic; },
                          quadratic.gradient, 1);
    }

    const Block& block_;
    const std::vector<FixedEffect>& coefficients_;
    double groups_;
    double scale_;
    double radius_;  ///< In standard deviations.
    GroupMarginal marginal_;
    Guides guides_;
    std::vector<double> centre_;
    std::vector<double> precision_;
    double height_ = 0;
};

}  // namespace

MarginalFloor concave_floor(const EffectSetting& setting, const GroupedRows& rows,
                            FloorAnchor anchor) {
    CrossPolytope polytope(setting, rows, anchor);
    const std::pair<double, double> section = polytope.central_section();
    if (!std::isfinite(section.first)) {
        return {};
    }
    const auto count = static_cast<double>(setting.block.hierarchy->coefficients.size());
    return [&rows, section, count, scale = polytope.scale(), spokes = polytope.outer_spokes(),
            centre = std::vector(anchor.factors.begin(), anchor.factors.end())](
               std::span<const Range> factors) {
        double total = section.first;
        double left = 1;
        const auto take = [&](const Spokes& own, double below, double above) {
            const double down = std::max(below, 0.0) / own[0].length;
            const double up = std::max(above, 0.0) / own[1].length;
            total += std::min(down * std::min(own[0].gain, 0.0), up * std::min(own[1].gain, 0.0));
            left -= std::max(down, up);
        };
        for (std::size_t k = 0; k < rows.offsets.size(); ++k) {
            const std::size_t j = rows.offsets[k];
            take(spokes[k], centre[j] - factors[j].lo, factors[j].hi - centre[j]);
        }
        const Range sds = sizes_of(factors[rows.scale]);
        take(spokes.back(), 1 - std::pow(sds.lo / scale, 2), std::pow(sds.hi / scale, 2) - 1);
        const bool is_known = std::ranges::none_of(
            spokes, [](const Spokes& own) { return std::isnan(own[0].gain + own[1].gain); });
        return is_known && left > 0 ? total + count * std::log(left) + left * section.second
                                    : -infinity;
    };
}

}  // namespace modelc
