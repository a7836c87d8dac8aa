#pragma once

#include <map>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "compiler/rewrite/terms.hpp"

namespace modelc {

/// Coordinate j goes to images[j], or to 1 - images[j] if it is the reflected one.
struct Relabelling {
    /// An image that stands for any coordinate, and for 1 minus it too.
    static constexpr std::size_t anonymous = ~std::size_t{0};

    std::vector<std::size_t> images;
    std::optional<std::size_t> reflected;
};

/// Numbers relabelled expressions so that two have one number only if they are equal: up to the
/// order of the terms in sums, products and log_sum_exp, and to log1p(-x) being log(1 - x).
class Signatures {
public:
    std::vector<std::size_t> of(std::span<const Expr> roots, const Relabelling& relabelling);
    std::size_t of_sum(std::span<const Term> terms, const Relabelling& relabelling);

private:
    using Key = std::vector<std::size_t>;

    std::size_t number(Key key);
    std::size_t complement(std::size_t x);
    std::size_t tag_of(const Function& f);
    std::size_t derive(Expr x, const Relabelling& relabelling);
    Key key_of_operation(Expr x);

    std::map<Key, std::size_t> numbers_;
    std::vector<const Key*> keys_;
    std::unordered_map<const Function*, std::size_t> tags_;
    std::unordered_map<NodeId, std::size_t> known_;
};

}  // namespace modelc
