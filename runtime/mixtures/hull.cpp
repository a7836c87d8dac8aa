#include "runtime/mixtures/hull.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace modelc {
namespace {

/// With this many, the cells' remainders cost about as much as the width of the box does.
std::size_t most_leaves(std::size_t dimension) { return dimension < 2 ? 8 : 32; }

Eigen::Map<const Eigen::VectorXd> part_of_sums(const Cell& cell, std::size_t index,
                                               std::size_t knots) {
    return {cell.sums.data() + index * knots, static_cast<Eigen::Index>(knots)};
}

}  // namespace

double Hull::Leaf::highest(double weight) const {
    double total = top;
    for (const double slope : slopes) {
        total += std::abs(slope);
    }
    return weight * total + cell->excess;
}

void Hull::set_box(std::span<const Range> sides) {
    whole_ = &reader_.whole(sides);
    knots_ = whole_->sums.size() / (2 + sides.size());
    leaves_.assign(1, {whole_});
}

void Hull::cut(std::size_t index) {
    Leaf& lower = leaves_[index];
    const Cell* const parent = lower.cell;
    if (!parent->split) {
        return;
    }
    lower.spans[parent->split->coordinate] *= 2;
    lower.share /= 2;
    Leaf upper = lower;
    lower.cell = &reader_.child(*parent, false);
    upper.cell = &reader_.child(*parent, true);
    leaves_.push_back(upper);
}

void Hull::project(std::span<const double> u, bool with_gaps) {
    const Eigen::Map<const Eigen::VectorXd> along(u.data(), static_cast<Eigen::Index>(knots_));
    for (Leaf& leaf : leaves_) {
        leaf.top = along.dot(part_of_sums(*leaf.cell, 0, knots_));
        leaf.gap = with_gaps ? along.dot(part_of_sums(*leaf.cell, 1, knots_)) : 0;
        for (std::size_t j = 0; j < dimension(); ++j) {
            leaf.slopes[j] = along.dot(part_of_sums(*leaf.cell, 2 + j, knots_));
        }
    }
}

bool Hull::refine(double weight, double tolerance) {
    // Halving both sides of a cell quarters its gap, so a leaf this far over is cut twice.
    constexpr double far_over = 2;
    double sure = 0;
    for (const Leaf& leaf : leaves_) {
        sure = std::max(sure, leaf.highest(weight) - leaf.cell->excess - weight * leaf.gap);
    }
    std::vector<std::pair<double, std::size_t>> loose;
    for (std::size_t index = 0; index < leaves_.size(); ++index) {
        const double over = leaves_[index].highest(weight) - sure;
        if (over > tolerance && leaves_[index].cell->split) {
            loose.emplace_back(-over, index);
        }
    }
    std::sort(loose.begin(), loose.end());
    const std::size_t before = leaves_.size();
    const std::size_t room = most_leaves(dimension());
    loose.resize(std::min(loose.size(), room - before));
    for (const auto& [minus_over, index] : loose) {
        cut(index);
    }
    for (std::size_t k = 0; k < loose.size(); ++k) {
        if (-loose[k].first > far_over * tolerance && leaves_.size() + 2 <= room) {
            cut(loose[k].second);
            cut(before + k);
        }
    }
    return !loose.empty();
}

const Hull::Leaf& Hull::highest_leaf(double weight) const {
    return *std::max_element(leaves_.begin(), leaves_.end(), [&](const Leaf& a, const Leaf& b) {
        return a.highest(weight) < b.highest(weight);
    });
}

void Hull::corner(const Leaf& leaf, std::span<double> sums) {
    Eigen::Map<Eigen::VectorXd> out(sums.data(), static_cast<Eigen::Index>(sums.size()));
    out = part_of_sums(*leaf.cell, 0, sums.size());
    for (std::size_t j = 0; j < leaf.cell->frame.size(); ++j) {
        out += std::copysign(1.0, leaf.slopes[j]) * part_of_sums(*leaf.cell, 2 + j, sums.size());
    }
    out = out.cwiseMax(1e-6 * part_of_sums(*leaf.cell, 0, sums.size()));
}

void Hull::mean(std::span<double> sums) const {
    Eigen::Map<Eigen::VectorXd> out(sums.data(), static_cast<Eigen::Index>(sums.size()));
    out.setZero();
    for (const Leaf& leaf : leaves_) {
        out += leaf.share * part_of_sums(*leaf.cell, 0, knots_);
    }
}

Hull::PerCoordinate Hull::mean_slopes(double weight) const {
    PerCoordinate slopes{};
    for (const Leaf& leaf : leaves_) {
        for (std::size_t j = 0; j < dimension(); ++j) {
            slopes[j] += leaf.share * weight * leaf.slopes[j] *
                         (whole_->frame[j].unit / leaf.cell->frame[j].unit);
        }
    }
    return slopes;
}

// A knot's slopes are at most its top in size, so the top bounds what the products lost to
// rounding.
double Hull::most(double weight, const PerCoordinate& tilts) const {
    const double rounding = static_cast<double>(4 * tilts.size() * (knots_ + 16)) * epsilon;
    double result = -infinity;
    for (const Leaf& leaf : leaves_) {
        double value = weight * leaf.top + leaf.cell->excess;
        double size = value;
        for (std::size_t j = 0; j < dimension(); ++j) {
            if (tilts[j] == 0) {
                value += weight * std::abs(leaf.slopes[j]);
                continue;
            }
            const FramedSide& own = leaf.cell->frame[j];
            const FramedSide& box = whole_->frame[j];
            value += std::abs(weight * leaf.slopes[j] - tilts[j] * (own.unit / box.unit)) -
                     tilts[j] * ((own.centre - box.centre) / box.unit);
            size += std::abs(tilts[j]);
        }
        result = std::max(result, std::isnan(value) ? infinity : value + rounding * size);
    }
    return result;
}

}  // namespace modelc
