#include <fmt/core.h>

#include <algorithm>

#include "stdlib/distributions/builtin.hpp"

namespace modelc {
namespace {

bool all_known(Arguments values) {
    return std::all_of(values.begin(), values.end(),
                       [](Expr x) { return x.is_constant() && x.size() == 1; });
}

/// The number of a component, from 1.
Expr draw_label(const VariateSource& source, const std::vector<Expr>& log_weights) {
    Graph& graph = log_weights[0].graph();
    if (all_known(log_weights)) {
        return standard_variate(source, graph, "categorical", {exp(graph.stack(log_weights))});
    }
    return categorical_formulas(log_weights).quantile(logistic_variate(source, graph));
}

Expr choose(Expr label, const std::vector<Expr>& draws) {
    Expr chosen = draws.back();
    for (std::size_t k = draws.size() - 1; k > 0; --k) {
        chosen = select(less_equal(label, static_cast<double>(k)), draws[k - 1], chosen);
    }
    return chosen;
}

Expr log_total_of(const std::vector<Expr>& terms) {
    Expr total = terms[0];
    for (std::size_t k = 1; k < terms.size(); ++k) {
        total = log_sum_exp(total, terms[k]);
    }
    return total;
}

class Mixture final : public Builtin {
public:
    Mixture(Arguments weights, std::span<const DistributionPtr> components)
        : weights_(weights.begin(), weights.end()),
          log_weights_(log_shares(weights)),
          components_(components.begin(), components.end()) {}

    [[nodiscard]] bool is_discrete() const override { return components_[0]->is_discrete(); }

    [[nodiscard]] Expr log_density(Expr x) const override {
        return log_total_of(weigh([&](const Distribution& part) { return part.log_density(x); }));
    }
    [[nodiscard]] Expr log_cdf(Expr x) const override {
        return at_most_zero(
            log_total_of(weigh([&](const Distribution& part) { return part.log_cdf(x); })));
    }
    [[nodiscard]] Expr log_ccdf(Expr x) const override {
        return at_most_zero(
            log_total_of(weigh([&](const Distribution& part) { return part.log_ccdf(x); })));
    }

    [[nodiscard]] Expr log_mass(Expr lo, Expr hi) const override {
        return log_total_of(
            weigh([&](const Distribution& part) { return log_mass_of(part, lo, hi); }));
    }

    [[nodiscard]] LawPtr law() const override {
        if (!all_known(weights_) || check_mixture(weights_, components_)) {
            return nullptr;
        }
        std::vector<double> weights;
        std::vector<LawPtr> laws;
        std::string weight_list;
        std::string law_list;
        for (std::size_t k = 0; k < components_.size(); ++k) {
            weights.push_back(weights_[k].value());
            laws.push_back(law_of(*components_[k]));
            if (!laws.back()) {
                return nullptr;
            }
            weight_list += fmt::format("{}{}", k == 0 ? "" : ", ", weights.back());
            law_list += ", " + laws.back()->describe();
        }
        const NamedLawPtr law = mixture_law(weights, laws);
        law->describe_as(fmt::format("mixture([{}]{})", weight_list, law_list));
        return law;
    }

    // The components' supports may differ, so their guards stay. Each lives on one turn at most.
    [[nodiscard]] Expr log_density_inside(Expr x) const override {
        return log_total_of(weigh([&](const Distribution& part) {
            const std::optional<Range> turn = shared_turn_of(part);
            const Support support =
                turn ? Support{x.graph().constant(turn->lo), x.graph().constant(turn->hi)}
                     : Support{};
            return guarded(conditions_of(support, x), part.log_density(x), -infinity);
        }));
    }

    [[nodiscard]] Expr dependent_draw(const VariateSource& source) const override {
        const Expr label = draw_label(source, log_weights_);
        return choose(label, each([&](const Distribution& part) { return part.draw(source); }));
    }

    [[nodiscard]] Expr draw_between(const VariateSource& source, Expr lo, Expr hi) const override {
        std::vector<Expr> kept =
            weigh([&](const Distribution& part) { return log_mass_between(part, lo, hi); });
        const Expr total = log_total_of(kept);
        for (Expr& share : kept) {
            share = at_most_zero(share - total);
        }
        const Expr label = draw_label(source, kept);
        return choose(label, each([&](const Distribution& part) {
                          return modelc::draw_between(part, source, lo, hi);
                      }));
    }

    // The truncated mixture is a mixture of its truncated components.
    [[nodiscard]] std::vector<Expr> truncated_caps(Expr x, Expr lo, Expr hi) const override {
        Expr highest;
        for (const DistributionPtr& component : components_) {
            const std::vector<Expr> caps = truncated_caps_of(*component, x, lo, hi);
            if (caps.empty()) {
                return {};
            }
            highest = highest ? max_of(highest, caps[0]) : caps[0];
        }
        return {highest};
    }

    [[nodiscard]] std::optional<std::string> objection(Expr x, std::size_t row) const override {
        std::optional<std::string> reason;
        for (const DistributionPtr& component : components_) {
            reason = objection_of(*component, x, row);
            if (!reason) {
                break;
            }
        }
        return reason ? "mixture: no component can give this outcome; " + *reason : reason;
    }

    [[nodiscard]] std::size_t rows() const override {
        std::size_t most = 1;
        for (std::size_t k = 0; k < components_.size(); ++k) {
            most = std::max({most, weights_[k].size(), row_count_of(*components_[k])});
        }
        return most;
    }

    [[nodiscard]] Range widest_support() const override {
        Range widest{infinity, -infinity};
        for (const DistributionPtr& component : components_) {
            const Range own = widest_support_of(*component);
            widest = {std::min(widest.lo, own.lo), std::max(widest.hi, own.hi)};
        }
        return widest;
    }

    [[nodiscard]] std::optional<Range> shared_turn() const override {
        std::optional<Range> shared;
        for (const DistributionPtr& component : components_) {
            if (const std::optional<Range> own = shared_turn_of(*component)) {
                shared = overlap(shared.value_or(real_line), *own);
            }
        }
        return shared;
    }

private:
    using PartFormula = std::function<Expr(const Distribution&)>;

    [[nodiscard]] std::vector<Expr> each(const PartFormula& formula) const {
        std::vector<Expr> results;
        results.reserve(components_.size());
        for (const DistributionPtr& component : components_) {
            results.push_back(formula(*component));
        }
        return results;
    }

    [[nodiscard]] std::vector<Expr> weigh(const PartFormula& log_formula) const {
        std::vector<Expr> terms = each(log_formula);
        for (std::size_t k = 0; k < terms.size(); ++k) {
            terms[k] = log_weights_[k] + terms[k];
        }
        return terms;
    }

    std::vector<Expr> weights_;
    std::vector<Expr> log_weights_;
    std::vector<DistributionPtr> components_;
};

}  // namespace

DistributionPtr mixture(std::span<const Expr> weights,
                        std::span<const DistributionPtr> components) {
    return std::make_shared<Mixture>(weights, components);
}

}  // namespace modelc
