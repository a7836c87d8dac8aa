// Shares of a whole, and counts that follow them. A Dirichlet vector is a stick broken at
// independent beta shares, and a multinomial's log density is a sum over those shares. So the two
// together part into problems of one parameter each.

#include <fmt/core.h>

#include "stdlib/distributions/formulas.hpp"
#include "stdlib/distributions/joint/joint.hpp"

namespace modelc {
namespace {

/// For each k, the sum of the values from k on.
std::vector<Expr> sums_from(Arguments values) {
    std::vector<Expr> sums(values.begin(), values.end());
    for (std::size_t k = sums.size() - 1; k > 0; --k) {
        sums[k - 1] = finite_sum(sums[k - 1], sums[k]);
    }
    return sums;
}

Expr all_meet(Constraint constraint, Arguments values) {
    Expr all = values[0].graph().constant(1);
    for (const Expr x : values) {
        all = both(all, meets(constraint, x));
    }
    return all;
}

Expr draw_component(const ComponentSource& source, std::size_t k, std::string_view family,
                    Expr first, Expr second) {
    return standard_variate([&](const Variate& variate) { return source(k, variate); },
                            first.graph(), family, {first, second});
}

class Dirichlet final : public JointDistribution {
public:
    explicit Dirichlet(Arguments shapes) : shapes_(shapes.begin(), shapes.end()) {}

    [[nodiscard]] Expr is_valid() const override { return all_meet(Constraint::positive, shapes_); }

    // As for a beta: gamma variates whose rate is the sum of the shapes, given that they sum to 1.
    [[nodiscard]] Expr log_density(Arguments x) const override {
        const Expr total = sums_from(shapes_)[0];
        Expr density = total.is_constant() ? lgamma(total) : -log_gamma_peak(total);
        for (std::size_t k = 0; k < x.size(); ++k) {
            const Expr shape = shapes_[k];
            const Expr log_x = log_of_factors(x[k]);
            density = density + (total.is_constant()
                                     ? weighted(shape - 1.0, log_x) - lgamma(shape)
                                     : log_gamma_kernel(shape, total, x[k], log_x) - log_x);
        }
        return defined_if(is_valid(), supported_if(is_whole(x), density));
    }

    [[nodiscard]] std::vector<Expr> draw(const ComponentSource& source) const override {
        const std::vector<Expr> later = sums_from(shapes_);
        std::vector<Expr> shares;
        Expr rest = shapes_[0].graph().constant(1);
        for (std::size_t k = 0; k + 1 < shapes_.size(); ++k) {
            const Expr share = draw_component(source, k, "beta", shapes_[k], later[k + 1]);
            shares.push_back(rest * share);
            rest = rest * (1.0 - share);
        }
        shares.push_back(rest);
        return shares;
    }

    [[nodiscard]] std::optional<Invalid> check_outcome(Arguments x) const override {
        if (auto invalid = check_each("dirichlet", "the share", Constraint::positive, x)) {
            return invalid;
        }
        return check_rows(is_whole(x), [&](std::size_t row) {
            return fmt::format("dirichlet: the shares sum to {}, but must sum to 1",
                               sums_from(x)[0].value(row));
        });
    }

private:
    static Expr is_whole(Arguments x) {
        constexpr double tolerance = 1e-8;
        return sums_to_one(x) ? x[0].graph().constant(1)
                              : less_equal(abs(sums_from(x)[0] - 1.0), tolerance);
    }

    std::vector<Expr> shapes_;
};

class Multinomial final : public JointDistribution {
public:
    Multinomial(Arguments weights, Expr total)
        : weights_(weights.begin(), weights.end()), trials_(total) {}

    [[nodiscard]] Expr is_valid() const override {
        Expr valid = all_meet(Constraint::non_negative, weights_);
        valid = sums_to_one(weights_) ? valid : both(valid, less(0.0, sums_from(weights_)[0]));
        return trials_ ? both(valid, meets(Constraint::count, trials_)) : valid;
    }

    [[nodiscard]] Expr log_density(Arguments x) const override {
        const std::vector<Expr> shares = log_shares_by_factor(weights_);
        const Expr total = sums_from(x)[0];
        Expr density = lgamma(total + 1.0);
        for (std::size_t k = 0; k < x.size(); ++k) {
            density = density + (weighted(x[k], shares[k]) - lgamma(x[k] + 1.0));
        }
        const Expr are_counts = all_meet(Constraint::count, x);
        return defined_if(
            is_valid(),
            supported_if(trials_ ? both(are_counts, equal(total, trials_)) : are_counts, density));
    }

    [[nodiscard]] std::vector<Expr> draw(const ComponentSource& source) const override {
        if (!trials_) {
            return {};
        }
        const std::vector<Expr> later = sums_from(weights_);
        std::vector<Expr> counts;
        Expr rest = trials_;
        for (std::size_t k = 0; k + 1 < weights_.size(); ++k) {
            const Expr odds =
                select(less(0.0, weights_[k]), log(weights_[k]) - log(later[k + 1]), -infinity);
            counts.push_back(draw_component(source, k, "binomial_logit", rest, odds));
            rest = max_of(rest - counts.back(), 0.0);
        }
        counts.push_back(rest);
        return counts;
    }

    [[nodiscard]] std::optional<Invalid> check_arguments() const override {
        return check_rows(less(0.0, sums_from(weights_)[0]), [](std::size_t /*row*/) {
            return "multinomial: the weights are all 0, but one must be positive";
        });
    }

    [[nodiscard]] std::optional<Invalid> check_outcome(Arguments x) const override {
        std::optional<Invalid> invalid =
            check_each("multinomial", "the count", Constraint::count, x);
        const Expr total = sums_from(x)[0];
        if (invalid || !trials_ || !trials_.is_constant() || !total.is_constant()) {
            return invalid;
        }
        return check_rows(equal(total, trials_), [&](std::size_t row) {
            return fmt::format("multinomial: the counts sum to {}, but there are {} trials",
                               total.value(row), trials_.value(row));
        });
    }

private:
    std::vector<Expr> weights_;
    Expr trials_;  ///< May be left out.
};

}  // namespace

std::unique_ptr<JointDistribution> dirichlet(Arguments elements, std::size_t /*dimension*/) {
    return std::make_unique<Dirichlet>(elements);
}

std::unique_ptr<JointDistribution> multinomial(Arguments elements, std::size_t dimension) {
    return std::make_unique<Multinomial>(elements.first(dimension),
                                         elements.size() > dimension ? elements.back() : Expr{});
}

}  // namespace modelc
