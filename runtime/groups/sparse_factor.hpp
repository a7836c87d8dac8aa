#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

namespace modelc {

/// The upper triangle of a symmetric matrix, by columns. Rows rise, and end on the diagonal.
struct SparsePattern {
    std::vector<int> starts{0};
    std::vector<int> rows;

    [[nodiscard]] std::size_t size() const { return starts.size() - 1; }
    [[nodiscard]] std::size_t diagonal(std::size_t j) const {
        return static_cast<std::size_t>(starts[j + 1] - 1);
    }

    /// The place of an entry that is in the pattern, or whose mirror image is.
    [[nodiscard]] std::size_t place(std::size_t i, std::size_t j) const;

    /// Calls visit(place, row, column) for each entry.
    template <class Visit>
    void for_each(Visit visit) const {
        for (std::size_t j = 0, k = 0; j < size(); ++j) {
            for (; k <= diagonal(j); ++k) {
                visit(k, static_cast<std::size_t>(rows[k]), j);
            }
        }
    }
};

/// M = L D L' for matrices of one pattern, in the order given, by Eigen. For double and long
/// double.
template <class Real>
class SparseFactor {
public:
    explicit SparseFactor(const SparsePattern& pattern);
    SparseFactor(const SparseFactor&) = delete;
    SparseFactor& operator=(const SparseFactor&) = delete;
    ~SparseFactor();

    /// Of L, and the multiplications that it takes.
    [[nodiscard]] std::size_t entries() const;
    [[nodiscard]] double operations() const;

    /// M, in the pattern's order.
    std::span<Real> values();

    /// False unless every pivot is positive, and far from overflow and underflow.
    bool factorise();

    [[nodiscard]] Real log_determinant() const;

    /// The sum of M_jj / D_j. A pivot has lost that ratio of its precision to cancellation.
    [[nodiscard]] Real growth() const;

    /// x becomes M^-1 x.
    void solve(std::span<Real> x) const;

    /// Standard normal variates become a draw with the precision M.
    void correlate(std::span<Real> x) const;

    /// The entries of M^-1 that are in the pattern, by the recurrence of Takahashi, Fagan and Chen.
    void invert(std::vector<Real>& inverse) const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace modelc
