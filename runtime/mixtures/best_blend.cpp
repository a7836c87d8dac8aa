// Simplicial decomposition (von Hohenbalken, 1977): add the corner toward which the likelihood
// rises fastest, then move shares between the corners kept, as in the vertex exchange method of
// Boehning (1985).

#include "runtime/mixtures/best_blend.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace modelc {
namespace {

constexpr int most_new_corners = 5;
constexpr int exchanges_per_corner = 3;

Eigen::Map<Eigen::VectorXd> mapped(std::vector<double>& x) {
    return {x.data(), static_cast<Eigen::Index>(x.size())};
}

Eigen::Map<const Eigen::VectorXd> viewed(std::span<const double> x) {
    return {x.data(), static_cast<Eigen::Index>(x.size())};
}

/// The point to give shares to, and the one to take them from.
template <class Value>
std::pair<std::size_t, std::size_t> best_and_worst(std::span<const double> shares, Value value) {
    std::pair<std::size_t, std::size_t> found;
    double most = -infinity;
    double least = infinity;
    for (std::size_t t = 0; t < shares.size(); ++t) {
        const double own = value(t);
        if (own > most) {
            most = own;
            found.first = t;
        }
        if (shares[t] > 1e-4 && own < least) {
            least = own;
            found.second = t;
        }
    }
    return found;
}

}  // namespace

void BestBlend::solve(std::span<Hull* const> hulls, const WeightCorners& corners, bool keeps_last) {
    // In nats. A search goes on while it could gain more than this, or a share of what it first
    // could.
    constexpr double small_gain = 0.3;
    constexpr double small_share = 0.03;
    hulls_ = hulls;
    corners_ = &corners;
    start(keeps_last);
    double enough = small_gain;
    for (int round = 0; round < most_new_corners; ++round) {
        const double gain = add_highest_corners() + improve_weights();
        if (round > 0 && gain < enough) {
            break;
        }
        enough = std::max(enough, std::min(small_share * gain, 1e-3 * knots_.total_count()));
        for (int exchange = 0; exchange < exchanges_per_corner; ++exchange) {
            for (std::size_t k = 0; k < hulls_.size(); ++k) {
                improve_component(k);
            }
            improve_weights();
        }
    }
}

void BestBlend::start(bool keeps_last) {
    const std::size_t size = knots_.size();
    const std::size_t count = hulls_.size();
    blends_.resize(count);
    const double even = 1 / static_cast<double>(corners_->size());
    corner_shares_.resize(corners_->size());
    weights_.assign(count, 0);
    mean_.assign(size, 0);
    total_.assign(size, 0);
    direction_.resize(size);
    relative_.resize(size);
    inverse_.resize(size);
    for (double& share : corner_shares_) {
        share = keeps_last ? 0.9 * share + 0.1 * even : even;
    }
    for (std::size_t k = 0; k < count; ++k) {
        Blend& blend = blends_[k];
        blend.points.assign(size, 0);
        blend.shares.assign(1, 1);
        blend.leaves.clear();
        if (hulls_[k] != nullptr) {
            hulls_[k]->mean(blend.points);
        }
        blend.sums = blend.points;
        double mean_weight = 0;
        for (std::size_t v = 0; v < corners_->size(); ++v) {
            weights_[k] += corner_shares_[v] * corners_->weight(v, k);
            mean_weight += even * corners_->weight(v, k);
        }
        mapped(mean_) += mean_weight * viewed(blend.sums);
        mapped(total_) += weights_[k] * viewed(blend.sums);
    }
    if (!keeps_last) {
        update_inverse();
    }
}

void BestBlend::update_inverse() {
    const auto counts = viewed(knots_.counts());
    mapped(total_) = viewed(total_).cwiseMax(counts * (1e-10 / RowDensities::limit));
    mapped(inverse_) = counts.cwiseQuotient(viewed(total_));
}

/// Returns the most that the likelihood could rise by them.
double BestBlend::add_highest_corners() {
    double gain = 0;
    for (std::size_t k = 0; k < hulls_.size(); ++k) {
        if (hulls_[k] == nullptr) {
            continue;
        }
        Blend& blend = blends_[k];
        hulls_[k]->project(inverse_, false);
        const Hull::Leaf& leaf =
            blend.leaves.emplace_back(hulls_[k]->highest_leaf(std::max(weights_[k], 1e-6)));
        blend.shares.push_back(0);
        blend.points.resize(blend.points.size() + knots_.size());
        Hull::corner(leaf, std::span(blend.points).last(knots_.size()));
        gain += leaf.highest(weights_[k]) - leaf.cell->excess -
                weights_[k] * viewed(inverse_).dot(viewed(blend.sums));
    }
    update_inverse();
    return gain;
}

/// A damped Newton step along the direction, of at most that length, which is returned.
double BestBlend::move_along(double most) {
    const auto counts = viewed(knots_.counts());
    mapped(relative_) = viewed(direction_).cwiseQuotient(viewed(total_));
    const double slope = viewed(relative_).dot(counts);
    const double curvature = viewed(relative_).cwiseAbs2().dot(counts);
    if (!(slope > 1e-3) || !(curvature < infinity)) {
        return 0;
    }
    const double newton = slope / curvature;
    const double steepest_fall = std::max(-viewed(relative_).minCoeff(), 0.0);
    // Where the density is far too low, Newton's step only doubles it.
    const double bold = slope > knots_.total_count() ? 0.02 : 0;
    const double length = std::min({std::max(newton / (1 + 0.5 * newton * steepest_fall), bold),
                                    most, 0.9 / std::abs(steepest_fall)});
    mapped(total_) += length * viewed(direction_);
    update_inverse();
    return length;
}

void BestBlend::improve_component(std::size_t k) {
    Blend& blend = blends_[k];
    const std::size_t size = knots_.size();
    const auto point = [&](std::size_t t) {
        return viewed(std::span(blend.points).subspan(t * size, size));
    };
    const auto [best, worst] =
        best_and_worst(blend.shares, [&](std::size_t t) { return point(t).dot(viewed(inverse_)); });
    if (best == worst) {
        return;
    }
    mapped(direction_) = weights_[k] * (point(best) - point(worst));
    const double length = move_along(blend.shares[worst]);
    blend.shares[best] += length;
    blend.shares[worst] -= length;
    mapped(blend.sums) = (viewed(blend.sums) + length * (point(best) - point(worst))).cwiseMax(0);
}

/// A step toward the best corner, and then one from the worst to it. Returns what the first could
/// gain.
double BestBlend::improve_weights() {
    std::array<double, MixtureFit::most_components> values{};
    double gain = 0;
    for (const bool is_exchange : {false, true}) {
        for (std::size_t k = 0; k < hulls_.size(); ++k) {
            values[k] = viewed(blends_[k].sums).dot(viewed(inverse_));
        }
        const auto [best, worst] = best_and_worst(corner_shares_, [&](std::size_t v) {
            double total = 0;
            for (std::size_t k = 0; k < hulls_.size(); ++k) {
                total += corners_->weight(v, k) * values[k];
            }
            return total;
        });
        if (best == worst || (is_exchange && corner_shares_.size() == 2)) {
            break;
        }
        mapped(direction_).setZero();
        for (std::size_t k = 0; k < hulls_.size(); ++k) {
            const double change = corners_->weight(best, k) -
                                  (is_exchange ? corners_->weight(worst, k) : weights_[k]);
            gain += is_exchange ? 0 : change * values[k];
            values[k] = change;
            mapped(direction_) += change * viewed(blends_[k].sums);
        }
        const double length = move_along(is_exchange ? corner_shares_[worst] : 1);
        if (is_exchange) {
            corner_shares_[worst] -= length;
        } else {
            mapped(corner_shares_) *= 1 - length;
        }
        corner_shares_[best] += length;
        for (std::size_t k = 0; k < hulls_.size(); ++k) {
            weights_[k] = std::max(weights_[k] + length * values[k], 0.0);
        }
    }
    return gain;
}

double BestBlend::sure_log_likelihood() {
    const std::size_t size = knots_.size();
    mapped(direction_).setZero();
    for (std::size_t k = 0; k < hulls_.size(); ++k) {
        const Blend& blend = blends_[k];
        if (!blend.leaves.empty()) {
            const auto likeliest = std::max_element(blend.shares.begin() + 1, blend.shares.end()) -
                                   (blend.shares.begin() + 1);
            const std::span<const double> sums =
                blend.leaves[static_cast<std::size_t>(likeliest)].cell->sums;
            mapped(direction_) +=
                weights_[k] *
                (viewed(sums.first(size)) - viewed(sums.subspan(size, size))).cwiseMax(0);
        }
    }
    const auto counts = viewed(knots_.counts());
    return viewed(direction_)
        .cwiseQuotient(counts)
        .cwiseMax(smallest)
        .array()
        .log()
        .matrix()
        .dot(counts);
}

std::vector<double> BestBlend::inverse_density(double shrinkage) const {
    std::vector<double> shrunk(knots_.size());
    mapped(shrunk) =
        viewed(knots_.counts())
            .cwiseQuotient((1 - shrinkage) * viewed(total_) + shrinkage * viewed(mean_));
    for (double& u : shrunk) {
        u = u > 1e-10 / RowDensities::limit ? std::min(u, 1e10 * RowDensities::limit)
                                            : 1e-10 / RowDensities::limit;
    }
    return shrunk;
}

double BestBlend::information_of_weights(std::span<const double> change) {
    // A knot that more than doubles gains only in its log.
    constexpr double most_square = 4;
    mapped(direction_).setZero();
    for (std::size_t k = 0; k < hulls_.size(); ++k) {
        mapped(direction_) += change[k] * viewed(blends_[k].sums);
    }
    return viewed(direction_)
        .cwiseQuotient(viewed(total_))
        .cwiseAbs2()
        .cwiseMin(most_square)
        .dot(viewed(knots_.counts()));
}

double BestBlend::information_across(std::size_t k, std::size_t j) const {
    constexpr double least_share = 0.05;
    const Blend& blend = blends_[k];
    const std::size_t size = knots_.size();
    const double weight = 0.9 * weights_[k] + 0.1 * corners_->most(k);
    const auto counts = viewed(knots_.counts());
    double total = 0;
    double shares = 0;
    for (std::size_t t = 0; t < blend.leaves.size(); ++t) {
        const Hull::Leaf& leaf = blend.leaves[t];
        const double share = blend.shares[t + 1] + least_share;
        const auto slopes = viewed(std::span(leaf.cell->sums).subspan((2 + j) * size, size));
        total +=
            share * leaf.spans[j] * leaf.spans[j] *
            (weight * slopes.cwiseQuotient(viewed(total_))).cwiseAbs2().cwiseMin(1).dot(counts);
        shares += share;
    }
    return total / shares;
}

}  // namespace modelc
