#include "runtime/groups/sparse_factor.hpp"

#include <Eigen/SparseCholesky>
#include <algorithm>
#include <cmath>
#include <limits>

namespace modelc {

std::size_t SparsePattern::place(std::size_t i, std::size_t j) const {
    const std::size_t column = std::max(i, j);
    return static_cast<std::size_t>(std::lower_bound(rows.begin() + starts[column],
                                                     rows.begin() + starts[column + 1],
                                                     static_cast<int>(std::min(i, j))) -
                                    rows.begin());
}

template <class Real>
struct SparseFactor<Real>::State
    : Eigen::SimplicialLDLT<Eigen::SparseMatrix<Real>, Eigen::Upper, Eigen::NaturalOrdering<int>> {
    explicit State(const SparsePattern& given) : pattern(given) {
        const auto size = static_cast<Eigen::Index>(pattern.size());
        matrix.resize(size, size);
        matrix.resizeNonZeros(static_cast<Eigen::Index>(pattern.rows.size()));
        std::copy(pattern.starts.begin(), pattern.starts.end(), matrix.outerIndexPtr());
        std::copy(pattern.rows.begin(), pattern.rows.end(), matrix.innerIndexPtr());
        std::fill_n(matrix.valuePtr(), pattern.rows.size(), Real{0});
        this->analyzePattern(matrix);
    }

    /// L below its diagonal, by columns whose rows rise.
    [[nodiscard]] std::size_t start(std::size_t j) const {
        return static_cast<std::size_t>(this->m_matrix.outerIndexPtr()[j]);
    }
    [[nodiscard]] std::size_t row(std::size_t k) const {
        return static_cast<std::size_t>(this->m_matrix.innerIndexPtr()[k]);
    }
    [[nodiscard]] Real value(std::size_t k) const { return this->m_matrix.valuePtr()[k]; }
    [[nodiscard]] Real pivot(std::size_t j) const { return this->m_diag.data()[j]; }

    void solve_transposed(std::span<Real> x) const {
        for (std::size_t j = x.size(); j-- > 0;) {
            for (std::size_t k = start(j); k < start(j + 1); ++k) {
                x[j] -= value(k) * x[row(k)];
            }
        }
    }

    const SparsePattern& pattern;
    Eigen::SparseMatrix<Real> matrix;

    /// The product of two numbers that are this far from 1 is still a normal number.
    const Real limit = std::sqrt(std::numeric_limits<Real>::max()) / 4;
};

template <class Real>
SparseFactor<Real>::SparseFactor(const SparsePattern& pattern)
    : state_(std::make_unique<State>(pattern)) {}

template <class Real>
SparseFactor<Real>::~SparseFactor() = default;

template <class Real>
std::size_t SparseFactor<Real>::entries() const {
    return state_->start(state_->pattern.size());
}

template <class Real>
double SparseFactor<Real>::operations() const {
    double total = 0;
    for (std::size_t j = 0; j < state_->pattern.size(); ++j) {
        const auto count = static_cast<double>(state_->start(j + 1) - state_->start(j));
        total += 0.5 * count * count;
    }
    return total;
}

template <class Real>
std::span<Real> SparseFactor<Real>::values() {
    return {state_->matrix.valuePtr(), state_->pattern.rows.size()};
}

template <class Real>
bool SparseFactor<Real>::factorise() {
    State& state = *state_;
    state.factorize(state.matrix);
    bool is_sound = state.info() == Eigen::Success;
    const Real least = 1 / state.limit;
    for (std::size_t j = 0; is_sound && j < state.pattern.size(); ++j) {
        is_sound = state.pivot(j) > least && state.pivot(j) < state.limit;
    }
    return is_sound;
}

template <class Real>
Real SparseFactor<Real>::log_determinant() const {
    const Real least = 1 / state_->limit;
    Real total = 0;
    Real product = 1;
    for (std::size_t j = 0; j < state_->pattern.size(); ++j) {
        product *= state_->pivot(j);
        if (product < least || product > state_->limit) {
            total += std::log(product);
            product = 1;
        }
    }
    return total + std::log(product);
}

template <class Real>
Real SparseFactor<Real>::growth() const {
    Real total = 0;
    for (std::size_t j = 0; j < state_->pattern.size(); ++j) {
        total += state_->matrix.valuePtr()[state_->pattern.diagonal(j)] / state_->pivot(j);
    }
    return total;
}

template <class Real>
void SparseFactor<Real>::solve(std::span<Real> x) const {
    const State& state = *state_;
    for (std::size_t j = 0; j < x.size(); ++j) {
        for (std::size_t k = state.start(j); k < state.start(j + 1); ++k) {
            x[state.row(k)] -= state.value(k) * x[j];
        }
        x[j] /= state.pivot(j);
    }
    state.solve_transposed(x);
}

template <class Real>
void SparseFactor<Real>::correlate(std::span<Real> x) const {
    for (std::size_t j = 0; j < x.size(); ++j) {
        x[j] /= std::sqrt(state_->pivot(j));
    }
    state_->solve_transposed(x);
}

// With C = M^-1 and l a column of L below its diagonal, C's column there is -C l, and its diagonal
// entry is 1 / D + l' C l. That reads C only where later columns of L have entries.
template <class Real>
void SparseFactor<Real>::invert(std::vector<Real>& inverse) const {
    const State& state = *state_;
    const std::size_t size = state.pattern.size();
    std::vector<Real> below(entries());
    std::vector<Real> column(size);
    std::vector<Real> product(size);
    inverse.resize(state.pattern.rows.size());
    for (std::size_t j = size; j-- > 0;) {
        const std::size_t first = state.start(j);
        const std::size_t end = state.start(j + 1);
        for (std::size_t k = first; k < end; ++k) {
            column[state.row(k)] = state.value(k);
            product[state.row(k)] = 0;
        }
        Real diagonal = 1 / state.pivot(j);
        for (std::size_t k = first; k < end; ++k) {
            const std::size_t i = state.row(k);
            Real own = product[i] + inverse[state.pattern.diagonal(i)] * column[i];
            for (std::size_t m = state.start(i); m < state.start(i + 1); ++m) {
                own += below[m] * column[state.row(m)];
                product[state.row(m)] += below[m] * column[i];
            }
            below[k] = -own;
            diagonal += own * column[i];
        }
        inverse[state.pattern.diagonal(j)] = diagonal;
        for (std::size_t k = first; k < end; ++k) {
            column[state.row(k)] = 0;
        }
    }
    // Columns of the pattern come in order, so each column of L is read from top to bottom.
    std::vector<std::size_t> passed(size);
    state.pattern.for_each([&](std::size_t place, std::size_t i, std::size_t j) {
        if (i != j) {
            while (state.row(state.start(i) + passed[i]) != j) {
                ++passed[i];
            }
            inverse[place] = below[state.start(i) + passed[i]];
        }
    });
}

template class SparseFactor<double>;
template class SparseFactor<long double>;

}  // namespace modelc
