#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string_view>

#include "core/graph/graph.hpp"
#include "core/numeric/law.hpp"

namespace modelc {

/// A law with its normalised log density (or log mass) as a formula, valid on its support.
struct Variate {
    LawPtr law;
    std::function<Expr(Expr)> log_density;
};

/// Makes a new independent random quantity with the given law: a coordinate for a prior, or noise
/// for a prediction. It may be a vector of independent rows.
using VariateSource = std::function<Expr(const Variate&)>;

/// A distribution whose arguments are expressions, scalars or vectors. Every formula is undefined
/// where an argument is invalid.
class Distribution {
public:
    virtual ~Distribution() = default;

    [[nodiscard]] virtual bool is_discrete() const = 0;

    /// With every constant kept; -inf outside the support.
    [[nodiscard]] virtual Expr log_density(Expr x) const = 0;

    /// log P(X <= x) and log P(X > x).
    [[nodiscard]] virtual Expr log_cdf(Expr x) const = 0;
    [[nodiscard]] virtual Expr log_ccdf(Expr x) const = 0;

    /// An expression with this distribution, given the arguments, as a function of new variates.
    /// With constant scalar arguments it is just one variate.
    [[nodiscard]] virtual Expr draw(const VariateSource& source) const = 0;
};

using DistributionPtr = std::shared_ptr<const Distribution>;

}  // namespace modelc
