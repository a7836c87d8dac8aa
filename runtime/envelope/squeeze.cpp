// For a row with kernel g, predictor t at the centre and step s = a . d from it,
//     |g(t + s) - its Taylor cubic| <= K s^4 / 24,
// where K is 1/8 for log1p_exp and exp(t + |s|) for exp. Summed over the rows, the cubics and the
// quartics are each one polynomial in d.

#include "runtime/envelope/squeeze.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "compiler/rewrite/terms.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

constexpr std::size_t error_degree = 4;

/// A product of coordinates: that of its parent, times one more that is no earlier than theirs.
struct Monomial {
    std::size_t parent;
    std::size_t coordinate;
    std::size_t degree;
    double repeats;  ///< Of the last coordinate.
};

/// By rising degree, from the constant.
std::vector<Monomial> monomials_of(std::size_t dimension) {
    std::vector<Monomial> all{{0, 0, 0, 0}};
    for (std::size_t parent = 0; parent < all.size() && all[parent].degree < error_degree;
         ++parent) {
        const Monomial last = all[parent];
        for (std::size_t j = last.coordinate; j < dimension; ++j) {
            all.push_back(
                {parent, j, last.degree + 1, j == last.coordinate ? last.repeats + 1 : 1});
        }
    }
    return all;
}

/// g and its first three derivatives, then K without its growth.
std::array<double, error_degree + 1> derivatives_at(double t, bool is_exp) {
    if (is_exp) {
        const double value = std::exp(t);
        return {value, value, value, value, value + smallest};
    }
    const double tail = std::exp(-std::abs(t));
    const double share = 1 / (1 + tail);
    const double slope = t > 0 ? share : tail * share;
    const double bend = tail * share * share;
    return {std::max(t, 0.0) + std::log1p(tail), slope, bend, bend * (1 - 2 * slope), 0.125};
}

class TaylorSums {
public:
    explicit TaylorSums(std::span<const BlockAxis> axes)
        : axes_(axes),
          monomials_(monomials_of(axes.size())),
          sums_(monomials_.size()),
          products_(monomials_.size(), 1.0),
          slopes_(axes.size()),
          steepest_(axes.size()) {}

    void add(const Term& term) {
        const bool is_exp = term.atom.is(Op::exp);
        grows_ = grows_ || is_exp;
        for (std::size_t row = 0; row < term.atom.size(); ++row) {
            add_row(term.atom.argument(0), row, -term.weight.value(row), is_exp);
        }
    }

    /// Of the kernels alone.
    [[nodiscard]] Squeeze squeeze(Graph& graph) const {
        std::vector<Expr> steps;
        Expr reach = graph.constant(0);  // At least |s| in every row.
        for (std::size_t j = 0; j < axes_.size(); ++j) {
            steps.push_back(axes_[j].coordinate.value - axes_[j].centre);
            reach = reach + steepest_[j] * abs(steps.back());
        }
        steps.push_back(graph.constant(1));
        // Up to the size, (1 + reach)^4 bounds the terms of either polynomial and of the rows' sum.
        const double rounding = static_cast<double>(rows_ + 2 * monomials_.size() + 64) * epsilon;
        const Expr doubt = polynomial(steps, true) + rounding * size_ * square(square(1.0 + reach));
        return {-polynomial(steps, false), grows_ ? doubt * exp(reach) : doubt, monomials_.size()};
    }

private:
    void add_row(Expr predictor, std::size_t row, double weight, bool is_exp) {
        double t = predictor.argument(0).value(row);
        double t_size = std::abs(t);
        std::fill(slopes_.begin(), slopes_.end(), 0.0);
        for (std::size_t k = 1; k < predictor.arity(); k += 2) {
            const std::size_t j = predictor.argument(k + 1).node().index;
            const double slope = predictor.argument(k).value(row);
            slopes_[j] += slope;
            steepest_[j] = std::max(steepest_[j], std::abs(slopes_[j]));
            t += slope * axes_[j].centre;
            t_size += std::abs(slope * axes_[j].centre);
        }
        std::array derivatives = derivatives_at(t, is_exp);
        for (double& derivative : derivatives) {
            derivative *= weight;
        }
        size_ += (derivatives[0] + derivatives[1] + derivatives[error_degree]) * (1 + t_size);
        sums_[0] += derivatives[0];
        for (std::size_t m = 1; m < monomials_.size(); ++m) {
            const Monomial& monomial = monomials_[m];
            products_[m] = products_[monomial.parent] * slopes_[monomial.coordinate];
            sums_[m] += derivatives[monomial.degree] * products_[m];
        }
        ++rows_;
    }

    /// A row for each monomial. `steps` ends with 1, which fills out those of lower degree.
    [[nodiscard]] Expr polynomial(std::span<const Expr> steps, bool is_error) const {
        std::vector<std::vector<std::size_t>> picks(is_error ? error_degree : error_degree - 1);
        std::vector<double> coefficients;
        for (std::size_t m = 0; m < monomials_.size(); ++m) {
            if ((monomials_[m].degree == error_degree) != is_error) {
                continue;
            }
            coefficients.push_back(sums_[m]);
            std::size_t part = m;
            for (std::vector<std::size_t>& column : picks) {
                column.push_back(part == 0 ? axes_.size() : monomials_[part].coordinate);
                coefficients.back() /= part == 0 ? 1 : monomials_[part].repeats;
                part = monomials_[part].parent;
            }
        }
        Graph& graph = steps[0].graph();
        Expr terms = graph.constant(std::move(coefficients));
        for (const std::vector<std::size_t>& column : picks) {
            terms = terms * graph.stack(steps, column);
        }
        return sum(terms);
    }

    std::span<const BlockAxis> axes_;
    std::vector<Monomial> monomials_;
    std::vector<double> sums_;
    std::vector<double> products_;
    std::vector<double> slopes_;
    std::vector<double> steepest_;
    double size_ = 0;
    std::size_t rows_ = 0;
    bool grows_ = false;
};

bool is_kernel_of_linear(Expr x) {
    return (x.is(Op::log1p_exp) || x.is(Op::exp)) && x.argument(0).kind() == Kind::linear;
}

bool is_worth_squeezing(std::span<const Term> kernels, std::size_t dimension) {
    double rows = 0;
    for (const Term& term : kernels) {
        rows += static_cast<double>(term.atom.size());
    }
    const auto d = static_cast<double>(dimension);
    const double monomials = (d + 1) * (d + 2) * (d + 3) * (d + 4) / 24;
    constexpr double fewest_rows = 100;
    constexpr double most_monomials = 2000;
    return rows >= fewest_rows + monomials && monomials <= most_monomials;
}

}  // namespace

std::optional<Squeeze> find_squeeze(const Block& block) {
    Graph& graph = block.rest.graph();
    // The enclosure in within(x, enclosure) serves bounds alone.
    const auto plain = [&](Expr x, std::span<const Expr> arguments) {
        return x.is(Op::within) ? graph.broadcast(arguments[0], x.size()) : Expr{};
    };
    std::vector<Term> terms;
    const double constant = take_apart(transform(graph, {&block.rest, 1}, plain)[0], {}, terms);
    std::vector<Term> kernels;
    std::vector<Term> others;
    for (const Term& term : terms) {
        const bool is_kernel =
            !term.is_gate && is_kernel_of_linear(term.atom) && term.weight.range().hi <= 0;
        (is_kernel ? kernels : others).push_back(term);
    }
    if (block.scale || !is_worth_squeezing(kernels, block.axes.size())) {
        return std::nullopt;
    }
    TaylorSums expansion(block.axes);
    for (const Term& term : kernels) {
        expansion.add(term);
    }
    Squeeze squeeze = expansion.squeeze(graph);
    squeeze.estimate = squeeze.estimate + constant + put_together(graph, others);
    return squeeze;
}

}  // namespace modelc
