#include "runtime/advice/landscape.hpp"

#include <algorithm>
#include <cmath>

namespace modelc {
namespace {

/// Maps the real line onto a coordinate's domain.
class Chart {
public:
    explicit Chart(const Coordinate& coordinate)
        : domain_(coordinate.domain),
          is_integer_(coordinate.integer),
          has_floor_(!is_integer_ && domain_.lo > -largest),
          has_ceiling_(!is_integer_ && domain_.hi < largest) {}

    [[nodiscard]] double value_at(double u) const {
        const double x = has_floor_ && has_ceiling_
                             ? domain_.lo + (domain_.hi - domain_.lo) / (1 + std::exp(-u))
                         : has_floor_   ? domain_.lo + std::exp(u)
                         : has_ceiling_ ? domain_.hi - std::exp(u)
                         : is_integer_  ? std::round(u)
                                        : u;
        return std::clamp(x, domain_.lo, domain_.hi);
    }

    /// Up to a constant.
    [[nodiscard]] double log_jacobian(double u) const {
        if (has_floor_ && has_ceiling_) {
            return -std::abs(u) - 2 * std::log1p(std::exp(-std::abs(u)));
        }
        if (has_floor_ || has_ceiling_) {
            return u < farthest ? u : -infinity;
        }
        return u >= domain_.lo - 0.5 && u <= domain_.hi + 0.5 ? 0 : -infinity;
    }

    [[nodiscard]] double site_of(double x) const {
        const auto log_of = [](double distance) {
            return std::clamp(std::log(std::max(distance, 0.0)), -farthest, farthest);
        };
        if (!has_floor_ && !has_ceiling_) {
            return x;
        }
        const double below = has_ceiling_ ? log_of(domain_.hi - x) : 0;
        return has_floor_ ? log_of(x - domain_.lo) - below : below;
    }

private:
    static constexpr double farthest = 700;  ///< The exp of it is a double.

    Range domain_;
    bool is_integer_;
    bool has_floor_;
    bool has_ceiling_;
};

}  // namespace

std::vector<double> Landscape::heights(std::span<const Site> sites) const {
    Sites points(sites.begin(), sites.end());
    std::vector<double> found(sites.size());
    for (std::size_t j = 0; j < dimension(); ++j) {
        const Chart chart(density_.block.axes[j].coordinate);
        for (std::size_t k = 0; k < sites.size(); ++k) {
            const double u = std::isfinite(sites[k][j]) ? sites[k][j] : 0;
            points[k][j] = chart.value_at(u);
            found[k] += u == sites[k][j] ? chart.log_jacobian(u) : -infinity;
        }
    }
    const std::vector<double> densities = density_.values.totals_at(points);
    for (std::size_t k = 0; k < sites.size(); ++k) {
        found[k] += densities[k];
        found[k] = std::isfinite(found[k]) ? found[k] : -infinity;
    }
    return found;
}

Site Landscape::centre() const {
    Site site;
    for (const BlockAxis& axis : density_.block.axes) {
        site.push_back(Chart(axis.coordinate).site_of(axis.centre));
    }
    return site;
}

double Landscape::draw(std::size_t axis, Random& random) const {
    const BlockAxis& own = density_.block.axes[axis];
    const Range domain = own.coordinate.domain;
    const Chart chart(own.coordinate);
    if (own.coordinate.law) {
        return chart.site_of(own.coordinate.law->draw(side_for_law(domain), random));
    }
    const double reach = own.scale * std::exp(2 * random.normal());
    const double x = own.centre + reach * random.normal();
    return x > domain.lo && x < domain.hi ? chart.site_of(x)
                                          : chart.site_of(own.centre) + random.normal();
}

void Landscape::place(const Site& site, Site& whole) const {
    for (std::size_t j = 0; j < dimension(); ++j) {
        whole[density_.block.axes[j].place] =
            Chart(density_.block.axes[j].coordinate).value_at(site[j]);
    }
}

}  // namespace modelc
