#pragma once

#include <string_view>

#include "core/graph/graph.hpp"

namespace modelc {

/// A probability p, as log p and log(1 - p). Each stays accurate where p rounds to 0 or to 1.
struct Probability {
    Expr log_p;
    Expr log_q;

    [[nodiscard]] Probability complement() const { return {log_q, log_p}; }

    /// False for an exponential that may pass 1, where log_q is undefined.
    [[nodiscard]] bool is_proper() const { return log_p.range().hi <= 0 && log_q.range().hi <= 0; }

    /// t, if p is inv_logit(t); otherwise no expression.
    [[nodiscard]] Expr logistic_argument() const;
};

/// A node that equals low + width * p.
struct Sigmoid {
    double low = 0;
    Expr width;
    Probability probability;
};

/// Whether the node is erf, erfc, tanh, inv_logit, atan, exp, expm1, a share a / (a + b) of
/// non-negative parts, or a stack of probabilities made of those. It adds nothing to the graph.
bool is_sigmoid(Expr x);
Sigmoid as_sigmoid(Expr x);

/// A share with no exponential among its parts, whose own log is best taken as it stands.
bool is_rational_share(Expr x);

/// log(1 - e^x), if x is the log of a probability whose other tail has a formula of its own.
Expr other_tail(Expr x);

/// log(a - b), undefined where a < b. No expression if it has no form that avoids cancelling.
Expr log_difference(const Probability& a, const Probability& b);

inline bool is_named(Expr x, std::string_view name) {
    return x.kind() == Kind::apply && x.node().function->name == name;
}

/// A product or quotient with an exponential among its factors.
bool has_exponential_factor(Expr x, int depth = 4);

/// A function of a prior's quantile. The rewrites that integrate it out need to see it whole.
bool is_latent_variate(Expr x);

}  // namespace modelc
