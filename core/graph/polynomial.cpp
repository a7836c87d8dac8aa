#include "core/graph/polynomial.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <set>
#include <utility>

#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// a + b for constants, and 0 in the rows where that is within so many roundings of 0.
Expr sum_without_residue(Expr a, Expr b, double roundings = 1) {
    std::vector<double> rows(std::max(a.size(), b.size()));
    for (std::size_t row = 0; row < rows.size(); ++row) {
        const double total = a.value(row) + b.value(row);
        const double size = std::max(std::abs(a.value(row)), std::abs(b.value(row)));
        rows[row] = std::abs(total) <= roundings * epsilon * size ? 0 : total;
    }
    return a.graph().constant(std::move(rows)).unbroadcast();
}

bool is_nil(Expr coefficient) { return coefficient.range().lo == 0 && coefficient.range().hi == 0; }

bool is_reciprocal(Expr x) {
    return x.is(Op::divide) && x.argument(0).is_constant(1) && x.argument(1).node().positive &&
           x.argument(1).node().finite && x.range().total;
}

}  // namespace

Polynomial::Polynomial(Expr x) : graph_(&x.graph()) {
    int steps = 200;
    terms_ = expand(x, steps).terms_;
}

Polynomial Polynomial::expand(Expr x, int& steps) {
    constexpr std::size_t most_terms = 256;
    x = x.unbroadcast();
    Graph& graph = x.graph();
    Polynomial whole(graph);
    if (x.is_finite_constant()) {
        whole.add({}, x);
        return whole;
    }
    whole.add({x.id()}, graph.constant(1));
    if (--steps < 0) {
        return whole;
    }
    if (x.is(Op::negate)) {
        return Polynomial(graph) - expand(x.argument(0), steps);
    }
    if (x.is(Op::divide)) {
        const std::optional<Polynomial> inverse = expand(x.argument(1), steps).reciprocal();
        return inverse ? expand(x.argument(0), steps) * *inverse : whole;
    }
    const bool is_sum = x.is(Op::add) || x.is(Op::subtract);
    if (!is_sum && !x.is(Op::multiply) && !x.is(Op::square)) {
        return whole;
    }
    const Polynomial first = expand(x.argument(0), steps);
    const Polynomial last = x.is(Op::square) ? first : expand(x.argument(1), steps);
    if (is_sum) {
        return x.is(Op::add) ? first + last : first - last;
    }
    return first.terms_.size() * last.terms_.size() <= most_terms ? first * last : whole;
}

/// Of one term whose variables are positive.
std::optional<Polynomial> Polynomial::reciprocal() const {
    if (terms_.size() != 1) {
        return std::nullopt;
    }
    const auto& [product, coefficient] = *terms_.begin();
    Product inverses;
    for (const NodeId id : product) {
        const Expr variable(*graph_, id);
        if (!variable.node().positive || !variable.node().finite || !variable.range().total) {
            return std::nullopt;
        }
        inverses.push_back((is_reciprocal(variable) ? variable.argument(1) : 1.0 / variable).id());
    }
    std::sort(inverses.begin(), inverses.end());
    const Expr inverse = 1.0 / coefficient;
    Polynomial result(*graph_);
    result.add(inverses, inverse);
    return inverse.is_finite_constant() ? std::optional(result) : std::nullopt;
}

Polynomial::Product Polynomial::reduced(const Product& product) const {
    // A reciprocal is a later node than its divisor.
    Product kept;
    for (const NodeId id : product) {
        const Expr variable(*graph_, id);
        const auto divisor = is_reciprocal(variable)
                                 ? std::find(kept.begin(), kept.end(), variable.argument(1).id())
                                 : kept.end();
        if (divisor == kept.end()) {
            kept.push_back(id);
        } else {
            kept.erase(divisor);
        }
    }
    return kept;
}

void Polynomial::add(const Product& product, Expr coefficient) {
    const auto [place, is_new] = terms_.try_emplace(product, coefficient);
    if (!is_new) {
        place->second = sum_without_residue(place->second, coefficient);
    }
}

Polynomial operator+(Polynomial a, const Polynomial& b) {
    for (const auto& [product, coefficient] : b.terms_) {
        a.add(product, coefficient);
    }
    return a;
}

Polynomial operator-(const Polynomial& a, const Polynomial& b) {
    return a + Polynomial(a.graph_->constant(-1)) * b;
}

Polynomial operator*(const Polynomial& a, const Polynomial& b) {
    Polynomial result(*a.graph_);
    for (const auto& [left, left_coefficient] : a.terms_) {
        for (const auto& [right, right_coefficient] : b.terms_) {
            Polynomial::Product product(left.size() + right.size());
            std::merge(left.begin(), left.end(), right.begin(), right.end(), product.begin());
            result.add(a.reduced(product), left_coefficient * right_coefficient);
        }
    }
    return result;
}

bool Polynomial::is_zero() const {
    return std::all_of(terms_.begin(), terms_.end(),
                       [](const auto& term) { return is_nil(term.second); });
}

std::vector<Expr> Polynomial::cancelled() const {
    std::vector<Expr> variables;
    for (const auto& [product, coefficient] : terms_) {
        for (std::size_t k = 0; is_nil(coefficient) && k < product.size(); ++k) {
            variables.emplace_back(*graph_, product[k]);
        }
    }
    return variables;
}

std::vector<Expr> Polynomial::variables() const {
    std::set<NodeId> ids;
    for (const auto& [product, coefficient] : terms_) {
        ids.insert(product.begin(), product.end());
    }
    std::vector<Expr> found;
    found.reserve(ids.size());
    for (const NodeId id : ids) {
        found.emplace_back(*graph_, id);
    }
    return found;
}

std::optional<Polynomial> Polynomial::quotient(const Polynomial& divisor) const {
    std::vector<std::pair<Product, Expr>> pivots(divisor.terms_.begin(), divisor.terms_.end());
    std::stable_sort(pivots.begin(), pivots.end(),
                     [](const auto& a, const auto& b) { return a.first.size() > b.first.size(); });
    for (const auto& [pivot, size] : pivots) {
        Polynomial multiple(*graph_);
        for (const auto& [product, coefficient] : terms_) {
            if (!pivot.empty() && std::ranges::includes(product, pivot) &&
                (coefficient / size).is_finite_constant()) {
                Product others;
                std::ranges::set_difference(product, pivot, std::back_inserter(others));
                multiple.add(others, coefficient / size);
            }
        }
        if (!multiple.is_zero() &&
            std::ranges::all_of((*this - multiple * divisor).terms_, [](const auto& term) {
                return term.first.size() <= 1 || is_nil(term.second);
            })) {
            return multiple;
        }
    }
    return std::nullopt;
}

std::vector<Expr> Polynomial::squared_variables() const {
    std::vector<Expr> variables;
    for (const auto& [product, coefficient] : terms_) {
        for (std::size_t k = 1; k < product.size(); ++k) {
            if (product[k] == product[k - 1]) {
                variables.emplace_back(*graph_, product[k]);
            }
        }
    }
    return variables;
}

Polynomial Polynomial::free_of(Expr variable) const {
    Polynomial result = *this;
    std::erase_if(result.terms_, [&](const auto& term) {
        return std::binary_search(term.first.begin(), term.first.end(), variable.id());
    });
    return result;
}

std::optional<Polynomial> Polynomial::without(const Polynomial& part) const {
    constexpr double roundings = 16;
    Polynomial result = *this;
    for (const auto& [product, coefficient] : part.terms_) {
        if (is_nil(coefficient)) {
            continue;
        }
        const auto own = result.terms_.extract(product);
        if (!own || !is_nil(sum_without_residue(own.mapped(), -coefficient, roundings))) {
            return std::nullopt;
        }
    }
    return result;
}

Expr Polynomial::expr() const {
    std::vector<std::pair<Product, Expr>> terms;
    std::copy_if(terms_.begin(), terms_.end(), std::back_inserter(terms),
                 [](const auto& term) { return !is_nil(term.second); });
    Product shared = terms.empty() ? Product{} : terms[0].first;
    for (const auto& [product, coefficient] : terms) {
        Product common;
        std::set_intersection(shared.begin(), shared.end(), product.begin(), product.end(),
                              std::back_inserter(common));
        shared = std::move(common);
    }
    const auto times = [&](Expr x, const Product& product) {
        for (const NodeId id : product) {
            x = x * Expr(*graph_, id);
        }
        return x;
    };
    Expr gains = graph_->constant(0);
    Expr losses = gains;
    for (const auto& [product, coefficient] : terms) {
        Product own;
        std::set_difference(product.begin(), product.end(), shared.begin(), shared.end(),
                            std::back_inserter(own));
        if (coefficient.range().hi <= 0) {
            losses = losses + times(-coefficient, own);
        } else {
            gains = gains + times(coefficient, own);
        }
    }
    return times(gains - losses, shared);
}

}  // namespace modelc
