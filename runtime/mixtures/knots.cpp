#include "runtime/mixtures/knots.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

/// Interpolation loses about rows / knots^4 nats, so this keeps the loss the same for any rows.
double knots_for(double rows) { return 8.5 * std::pow(rows, 0.25); }

std::vector<std::span<const double>> data_of(const MixtureFit& mixture) {
    std::vector<Expr> densities;
    densities.reserve(mixture.components.size());
    for (const MixtureFit::Component& component : mixture.components) {
        densities.push_back(component.log_density);
    }
    std::vector<std::span<const double>> columns;
    for (const Expr node : reachable(densities)) {
        if (node.node().values.size() == mixture.rows()) {
            columns.emplace_back(node.node().values);
        }
    }
    return columns;
}

/// Whether a column rises and falls only a few times when the rows are in that order.
bool is_smooth_in(std::span<const double> column, std::span<const std::size_t> order) {
    constexpr double most_swings = 4;
    double variation = 0;
    for (std::size_t k = 1; k < order.size(); ++k) {
        variation += std::abs(column[order[k]] - column[order[k - 1]]);
    }
    const auto [least, most] = std::minmax_element(column.begin(), column.end());
    return variation <= most_swings * (*most - *least);
}

}  // namespace

Knots::Knots(const MixtureFit& mixture)
    : row_counts_(mixture.counts),
      total_count_(std::accumulate(row_counts_.begin(), row_counts_.end(), 0.0)) {
    const std::vector<std::span<const double>> columns = data_of(mixture);
    const bool has_many = static_cast<double>(mixture.rows()) > 1.5 * knots_for(total_count_);
    std::vector<std::size_t> order(mixture.rows());
    for (const std::span<const double> key : columns) {
        if (!has_many || !places_.empty() ||
            !std::all_of(key.begin(), key.end(), [](double x) { return std::abs(x) < 1e300; })) {
            continue;
        }
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(),
                         [&](std::size_t a, std::size_t b) { return key[a] < key[b]; });
        if (std::all_of(columns.begin(), columns.end(),
                        [&](auto column) { return is_smooth_in(column, order); })) {
            place_along(key, order);
        }
    }
    for (auto row = static_cast<std::uint32_t>(places_.size()); row < mixture.rows(); ++row) {
        places_.push_back({row, row, row_counts_[row], 0});
        counts_.push_back(0);
    }
    add(std::vector<double>(rows(), 1), counts_.data());
}

/// Knots lie on rows, at equal steps of the sum of the square roots of the gaps. Their density is
/// then the root of the data's, which serves a narrow peak and a thin tail alike.
void Knots::place_along(std::span<const double> key, std::span<const std::size_t> order) {
    const auto gap = [&](std::size_t k) { return std::sqrt(key[order[k]] - key[order[k - 1]]); };
    double step = infinity;
    // An outlier's gap counts as one step only.
    for (int pass = 0; pass < 4; ++pass) {
        double total = 0;
        for (std::size_t k = 1; k < order.size(); ++k) {
            total += std::min(gap(k), step);
        }
        step = total / knots_for(total_count_);
    }
    places_.resize(order.size());
    places_[order[0]] = {0, 0, row_counts_[order[0]], 0};
    counts_.assign(1, 0);
    double walked = 0;
    for (std::size_t k = 1, last = 0; k < order.size(); ++k) {
        walked += gap(k);
        if (k + 1 < order.size() && (walked == 0 || walked + 0.5 * gap(k + 1) < step)) {
            continue;
        }
        const auto knot = static_cast<std::uint32_t>(counts_.size());
        const double width = key[order[k]] - key[order[last]];
        for (std::size_t between = last + 1; between <= k; ++between) {
            const std::size_t row = order[between];
            const double share = width > 0 ? (key[row] - key[order[last]]) / width : 1;
            places_[row] = {knot - 1, knot, row_counts_[row] * (1 - share),
                            row_counts_[row] * share};
        }
        counts_.push_back(0);
        last = k;
        walked = 0;
    }
}

void Knots::add(std::span<const double> values, double* sums) const {
    for (std::size_t row = 0; row < values.size(); ++row) {
        const Place& place = places_[row];
        sums[place.first] += place.to_first * values[row];
        sums[place.second] += place.to_second * values[row];
    }
}

double Knots::sum_of_logs(std::span<const double> u) const {
    constexpr double safe = 1e100;
    double total = 0;
    double size = total_count_;
    double product = 1;
    const auto take = [&](double count, double value) {
        const double term = count * std::log(value);
        total += term;
        size += std::abs(term);
    };
    for (std::size_t row = 0; row < rows(); ++row) {
        const Place& place = places_[row];
        const double value = place.to_first * u[place.first] + place.to_second * u[place.second];
        if (row_counts_[row] != 1) {
            take(row_counts_[row], value / row_counts_[row]);
        } else if (product *= value; !(product < safe && product > 1 / safe)) {
            take(1, product);
            product = 1;
        }
    }
    take(1, product);
    return total - rounding() * size;
}

}  // namespace modelc
