// A normal vector is a chain of regressions: component j is its mean, plus multiples B_jk of the
// innovations e_k before it, plus its own, which has the sd tau_j. So the log density is a sum of
// completed squares, -log tau_j - (e_j / tau_j)^2 / 2, and no inverse matrix appears.
//
// The factors are found so that each parameter appears as few times as it can. A variance is taken
// as c_j + s_j^2, with c_j a known part such as a measurement's error, and the s_j are cancelled
// from the covariances, which leaves correlations R_jk. Then for k < j, with D_k = tau_k^2 / s_k^2,
//     G_jk = R_jk - sum(G_jl G_kl / D_l for l < k),    B_jk = s_j G_jk / (s_k D_k),
//     tau_j^2 = c_j + s_j^2 (1 - sum(G_jk^2 / D_k for k < j)).

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/graph/polynomial.hpp"
#include "core/graph/traverse.hpp"
#include "stdlib/distributions/formulas.hpp"
#include "stdlib/distributions/joint/joint.hpp"
#include "stdlib/distributions/joint/scatter.hpp"

namespace modelc {
namespace {

/// The root of a product is the product of the roots, which can then cancel.
Expr root_by_factor(Expr x, int depth = 3) {
    const bool splits = depth > 0 && x.is(Op::multiply) && x.argument(0).range().lo >= 0 &&
                        x.argument(1).range().lo >= 0;
    return splits
               ? root_by_factor(x.argument(0), depth - 1) * root_by_factor(x.argument(1), depth - 1)
               : sqrt(x);
}

Expr correlation_of(Expr covariance, Expr first_sd, Expr second_sd) {
    const Expr split = transform(covariance.graph(), {&covariance, 1}, [](Expr x, Arguments own) {
        return x.is(Op::sqrt) ? root_by_factor(own[0]) : Expr{};
    })[0];
    const Expr plain = split / first_sd / second_sd;
    const Polynomial expanded(plain);
    const Expr reduced = expanded.expr();
    return expanded.cancelled().empty() && reachable(reduced).size() < reachable(plain).size()
               ? reduced
               : plain;
}

/// What the chain knows of one component.
struct ChainLink {
    Expr scale;                 ///< s
    Expr share;                 ///< D
    Expr sd;                    ///< tau
    Expr log_sd;                ///< Defined throughout.
    std::vector<Expr> partial;  ///< G
    std::vector<Expr> slopes;   ///< B
};

/// The log density of `count` innovations, less its squares but for one of known size. With
/// t = log(square / (count tau^2)) it is count / 2 (t - e^t) plus a constant, which stays bounded
/// as tau falls to 0: as a correlation nears 1, for instance.
Expr log_scale_part(Expr log_sd, Expr log_square, double count, Expr value) {
    const Expr log_variance = log_square - std::log(count);
    return at_most(
        value, 0.5 * count * (fall_from_peak(log_variance - 2.0 * log_sd) - 1.0 - log_variance));
}

class MultiNormal final : public JointDistribution {
public:
    MultiNormal(Arguments means, Arguments covariance)
        : means_(means.begin(), means.end()),
          covariance_(covariance.begin(), covariance.end()),
          is_definite_(means[0].graph().constant(1)) {
        for (std::size_t j = 0; j < means.size(); ++j) {
            add_link(j);
        }
    }

    [[nodiscard]] Expr is_valid() const override { return is_definite_; }

    [[nodiscard]] Expr log_density(Arguments x) const override {
        const std::vector<Expr> errors = innovations(residuals_of(x));
        Expr density = graph().constant(-log_two_pi / 2 * static_cast<double>(x.size()));
        for (std::size_t j = 0; j < x.size(); ++j) {
            density = density - (links_[j].log_sd + 0.5 * square(errors[j] / links_[j].sd));
        }
        return defined_if(is_definite_, density);
    }

    [[nodiscard]] Expr pooled_log_density(Arguments x) const override {
        const std::vector<Expr> residuals = residuals_of(x);
        const auto is_shared = [](Expr entry) { return entry.unbroadcast().size() == 1; };
        std::size_t rows = 1;
        for (const Expr residual : residuals) {
            rows = std::max(rows, residual.size());
        }
        if (rows == 1 || !std::all_of(covariance_.begin(), covariance_.end(), is_shared)) {
            return {};
        }
        const auto count = static_cast<double>(rows);
        const std::optional<Scatter> scatter = sufficient_scatter(x, means_, rows);
        const std::vector<Expr> errors = innovations(scatter ? scatter->residuals : residuals);
        Expr total = graph().constant(-log_two_pi / 2 * count * static_cast<double>(x.size()));
        for (std::size_t j = 0; j < x.size(); ++j) {
            total = total + (scatter ? pooled_link(j, errors[j], *scatter, count)
                                     : unreduced_link(j, graph().broadcast(errors[j], rows)));
        }
        return defined_if(is_definite_.unbroadcast(), total);
    }

    [[nodiscard]] std::vector<Expr> draw(const ComponentSource& source) const override {
        std::vector<Expr> errors;
        std::vector<Expr> components;
        for (std::size_t j = 0; j < means_.size(); ++j) {
            const Expr z =
                standard_variate([&](const Variate& variate) { return source(j, variate); },
                                 graph(), "normal", {0.0, 1.0});
            errors.push_back(links_[j].sd * z);
            components.push_back(means_[j] + errors[j] + explained(j, errors));
        }
        return components;
    }

    [[nodiscard]] std::optional<Invalid> check_arguments() const override {
        const std::size_t size = means_.size();
        for (std::size_t j = 0; j < size; ++j) {
            for (std::size_t k = 0; k < j; ++k) {
                if (!is_mirrored(entry(j, k), entry(k, j))) {
                    return Invalid{
                        "multi_normal: the covariance must be symmetric, but this differs "
                        "from its mirror image",
                        size + j * size + k};
                }
            }
        }
        std::optional<Invalid> invalid = check_rows(is_definite_, [](std::size_t /*row*/) {
            return "multi_normal: the covariance must be positive definite";
        });
        if (invalid) {
            invalid->argument = size;
        }
        return invalid;
    }

    [[nodiscard]] std::optional<Invalid> check_outcome(Arguments x) const override {
        return check_each("multi_normal", "the outcome", Constraint::finite, x);
    }

private:
    [[nodiscard]] Graph& graph() const { return means_[0].graph(); }
    [[nodiscard]] Expr entry(std::size_t j, std::size_t k) const {
        return covariance_[j * means_.size() + k];
    }

    static bool is_mirrored(Expr a, Expr b) {
        constexpr double tolerance = 1e-8;
        if (a.is_constant() && b.is_constant()) {
            return less_equal(abs(a - b), tolerance * abs(a)).is_constant(1);
        }
        return a == b || (Polynomial(a) - Polynomial(b)).is_zero();
    }

    void add_link(std::size_t j) {
        const Expr variance = entry(j, j).unbroadcast();
        const bool has_known_part = variance.is(Op::add) && variance.argument(0).is_constant() &&
                                    variance.argument(0).range().lo >= 0 &&
                                    variance.argument(1).node().positive;
        const Expr own = has_known_part ? variance.argument(1) : variance;
        ChainLink link{.scale = root_by_factor(own)};
        Expr rest = graph().constant(1);
        for (std::size_t k = 0; k < j; ++k) {
            const ChainLink& earlier = links_[k];
            Expr partial = correlation_of(entry(j, k), link.scale, earlier.scale);
            for (std::size_t l = 0; l < k; ++l) {
                partial = partial - link.partial[l] * (earlier.partial[l] / links_[l].share);
            }
            link.partial.push_back(partial);
            link.slopes.push_back(partial / earlier.share * (link.scale / earlier.scale));
            rest = rest - square(partial) / earlier.share;
        }
        // In the bounds on a box, rounding would take it below 0 again.
        rest = has_known_part && rest.range().lo >= 0 ? max_of(rest, 0.0) : rest;
        const Expr total = has_known_part ? variance.argument(0) + own * rest : rest;
        is_definite_ = both(is_definite_, both(less(0.0, own), less(0.0, total)));
        const Expr kept = max_of(total, 0.0);  // Rounding may take its range below 0.
        link.share = has_known_part ? variance.argument(0) / own + rest : total;
        link.share = max_of(link.share, smallest);  // A quotient by it is then defined throughout.
        link.sd = has_known_part ? sqrt(kept) : link.scale * sqrt(kept);
        link.log_sd = has_known_part ? 0.5 * log(kept) : log_of_size(link.scale) + 0.5 * log(kept);
        links_.push_back(std::move(link));
    }

    [[nodiscard]] std::vector<Expr> residuals_of(Arguments x) const {
        std::vector<Expr> residuals(x.size());
        std::transform(x.begin(), x.end(), means_.begin(), residuals.begin(),
                       [](Expr own, Expr mean) { return own - mean; });
        return residuals;
    }

    /// The part of residual j that the innovations before it account for.
    [[nodiscard]] Expr explained(std::size_t j, Arguments errors) const {
        Expr total = graph().constant(0);
        for (std::size_t k = 0; k < j; ++k) {
            const Expr slope = links_[j].slopes[k];
            total = links_[j].partial[k].is_constant(0) ? total : total + slope * errors[k];
        }
        return total;
    }

    [[nodiscard]] std::vector<Expr> innovations(std::vector<Expr> residuals) const {
        for (std::size_t j = 0; j < residuals.size(); ++j) {
            residuals[j] = residuals[j] - explained(j, residuals);
        }
        return residuals;
    }

    [[nodiscard]] Expr pooled_link(std::size_t j, Expr errors, const Scatter& scatter,
                                   double count) const {
        const ChainLink& link = links_[j];
        std::vector<std::size_t> varying(scatter.explained + j);
        std::iota(varying.begin(), varying.end(), 0);
        const Expr squares = -0.5 * sum(square(take_rows(errors, varying) / link.sd));
        if (scatter.unexplained[j] == 0) {
            return squares - count * link.log_sd;
        }
        const Expr log_square = graph().constant(2 * std::log(scatter.unexplained[j]));
        const Expr value = -count * link.log_sd - 0.5 * exp(log_square - 2.0 * link.log_sd);
        return squares + log_scale_part(link.log_sd, log_square, count, value);
    }

    [[nodiscard]] Expr unreduced_link(std::size_t j, Expr errors) const {
        const ChainLink& link = links_[j];
        const auto count = static_cast<double>(errors.size());
        const Expr value = -count * link.log_sd - 0.5 * sum(square(errors / link.sd));
        return link.sd.is_constant()
                   ? value
                   : log_scale_part(link.log_sd, log(sum(square(errors))), count, value);
    }

    std::vector<Expr> means_;
    std::vector<Expr> covariance_;
    std::vector<ChainLink> links_;
    Expr is_definite_;
};

}  // namespace

std::unique_ptr<JointDistribution> multi_normal(Arguments elements, std::size_t dimension) {
    return std::make_unique<MultiNormal>(elements.first(dimension), elements.subspan(dimension));
}

}  // namespace modelc
