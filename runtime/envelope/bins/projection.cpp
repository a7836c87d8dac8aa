// In a bin, a curve c is its interpolating polynomial, sum(c(z_j) L_j), plus an error e. Take the
// triangular factor R of the weighted columns L_1 .. L_p and the known ones. Row k of R is their
// projection on one of some orthonormal directions, which span them all. So c projects to
// sum(R_kj c(z_j)), plus at most the weighted length |e|. At Gauss's nodes the L_j are orthogonal,
// and each row holds one node: what rounding leaves beside the diagonal counts as an error.
//
// Two bounds on |e| hold. At each x, e is prod(x - z_j) c^(p)(t) / p! for some t in the bin. And e
// is the same for c less a constant, so |e| <= (|1| + |sum_j |R_kj||) max|c - constant|.

#include "runtime/envelope/bins/projection.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/envelope/bins/gauss_nodes.hpp"
#include "runtime/envelope/margins.hpp"

namespace modelc {
namespace {

/// Raises a length for the rounding of its sum, over up to a billion rows.
constexpr double length_margin = 1 + 1e-6;

/// Half of the cuts part the rows evenly, and half part the predictor's range evenly.
std::vector<std::size_t> bin_edges(std::span<const double> x, std::size_t bins) {
    const std::size_t parts = (bins + 1) / 2;
    std::vector<std::size_t> edges{0, x.size()};
    for (std::size_t k = 1; k < parts; ++k) {
        const double share = static_cast<double>(k) / static_cast<double>(parts);
        for (const double cut :
             {x[k * x.size() / parts], (1 - share) * x.front() + share * x.back()}) {
            edges.push_back(
                static_cast<std::size_t>(std::lower_bound(x.begin(), x.end(), cut) - x.begin()));
        }
    }
    std::sort(edges.begin(), edges.end());
    edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
    return edges;
}

/// The distinct values of rising x, or the first `most` of them.
std::vector<double> distinct_values(std::span<const double> x, std::size_t most) {
    std::vector<double> values;
    for (auto next = x.begin(); next != x.end() && values.size() < most;
         next = std::upper_bound(next, x.end(), *next)) {
        values.push_back(*next);
    }
    return values;
}

Columns lagrange_columns(std::span<const double> x, std::span<const double> nodes) {
    Columns columns(nodes.size(), std::vector<double>(x.size(), 1.0));
    for (std::size_t j = 0; j < nodes.size(); ++j) {
        for (std::size_t other = 0; other < nodes.size(); ++other) {
            const double zero = nodes[other];
            const double slope = 1 / (nodes[j] - zero);
            for (std::size_t i = 0; other != j && i < x.size(); ++i) {
                columns[j][i] *= (x[i] - zero) * slope;
            }
        }
    }
    return columns;
}

/// |roots * prod(x - z_j)|, which the range of a long double keeps from underflowing.
double length_of_product(std::span<const double> x, std::span<const double> roots,
                         std::span<const double> nodes) {
    long double squares = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
        long double product = roots[i];
        for (const double node : nodes) {
            product *= x[i] - node;
        }
        squares += product * product;
    }
    return length_margin * static_cast<double>(std::sqrt(squares)) + smallest;
}

class Projector {
public:
    Projector(const SortedRows& rows, std::size_t order) : rows_(rows), order_(order) {
        result.known.resize(rows.known.size());
    }

    /// A bin is halved for as long as its nodes are far from orthogonal.
    void add_bin(std::size_t first, std::size_t end) {
        const std::span<const double> x = std::span(rows_.predictor).subspan(first, end - first);
        if (try_bin(first, x)) {
            return;
        }
        const double middle = std::max(0.5 * x.front() + 0.5 * x.back(), distinct_values(x, 2)[1]);
        const std::size_t cut =
            first +
            static_cast<std::size_t>(std::lower_bound(x.begin(), x.end(), middle) - x.begin());
        add_bin(first, cut);
        add_bin(cut, end);
    }

    Projection result;

private:
    [[nodiscard]] Columns factor_of(std::size_t first, std::span<const double> x,
                                    std::span<const double> nodes) const {
        Columns columns = lagrange_columns(x, nodes);
        for (const std::vector<double>& known : rows_.known) {
            columns.emplace_back(&known[first], &known[first] + x.size());
        }
        std::vector<double> roots(&rows_.roots[first], &rows_.roots[first] + x.size());
        roots.resize(std::max(x.size(), columns.size()));
        for (std::vector<double>& column : columns) {
            column.resize(roots.size());
        }
        return triangular_factor(columns, roots);
    }

    bool try_bin(std::size_t first, std::span<const double> x) {
        // A few rows soon part into bins with a node on each row, which leak nothing.
        const double most_leak = x.size() > 16 * order_ ? 1e-4 : 1e-12;
        const std::span<const double> roots = std::span(rows_.roots).subspan(first, x.size());
        std::vector<double> nodes = distinct_values(x, order_ + 1);
        const bool is_exact = nodes.size() <= order_;
        nodes = is_exact ? nodes : gauss_nodes(x, roots, order_);
        const Columns factor = factor_of(first, x, nodes);

        std::vector<double> gains(factor.size());
        std::vector<double> leaks(factor.size());
        std::vector<double> sizes(factor.size());
        for (std::size_t j = 0; j < nodes.size(); ++j) {
            for (std::size_t k = 0; k <= j; ++k) {
                gains[k] += factor[j][k];
                leaks[k] += k < j ? std::abs(factor[j][k]) : 0;
                sizes[k] += std::abs(factor[j][k]);
            }
        }
        // The L_j add up to 1, so the gains are as long as the roots.
        const double length = length_margin * length_of(sizes);
        if (!is_exact && !(length_of(leaks) < most_leak * length)) {
            return false;
        }
        const double by_derivative = is_exact ? 0 : length_of_product(x, roots, nodes);
        const double rounding = margins::after(4 * static_cast<int>(order_) + 16) * length;
        for (std::size_t k = 0; k < factor.size(); ++k) {
            if (k >= nodes.size() && is_only_rounding(factor, k)) {
                continue;
            }
            result.lo.push_back(x.front());
            result.hi.push_back(x.back());
            result.node.push_back(nodes[k < nodes.size() ? k : nodes.size() / 2]);
            result.gain.push_back(gains[k]);
            result.by_variation.push_back(is_exact ? 0 : 2 * length);
            result.by_derivative.push_back(by_derivative);
            result.by_size.push_back(2 * leaks[k] + rounding);
            for (std::size_t j = 0; j < result.known.size(); ++j) {
                result.known[j].push_back(factor[nodes.size() + j][k]);
            }
        }
        return true;
    }

    /// A known column that is a polynomial, as a baseline is, needs no direction of its own.
    static bool is_only_rounding(const Columns& factor, std::size_t k) {
        return std::all_of(factor.begin(), factor.end(), [&](const std::vector<double>& column) {
            return std::abs(column[k]) <= margins::short_formula * length_of(column);
        });
    }

    const SortedRows& rows_;
    std::size_t order_;
};

}  // namespace

Projection project(const SortedRows& rows, std::size_t bins, std::size_t order) {
    Projector projector(rows, order);
    const std::vector<std::size_t> edges = bin_edges(rows.predictor, bins);
    for (std::size_t k = 0; k + 1 < edges.size(); ++k) {
        projector.add_bin(edges[k], edges[k + 1]);
    }
    return std::move(projector.result);
}

}  // namespace modelc
