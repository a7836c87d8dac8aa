// Given the other coordinates, a rate with the prior beta(a, b), s successes and f failures has the
// posterior beta(a + s, b + f); and one with the prior gamma(a, b), a count y and an exposure w has
// the posterior gamma(a + y, b + w). Its coordinate becomes the key of that draw.

#include <algorithm>
#include <cmath>

#include "compiler/rewrite/fraction.hpp"
#include "compiler/rewrite/groups/count_marginals.hpp"
#include "compiler/rewrite/groups/count_tally.hpp"
#include "compiler/rewrite/groups/keyed_draws.hpp"
#include "compiler/rewrite/rewrites.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// Adds the terms of a finite log density, so that they cancel equal atoms that are there already.
void add_cancelling(ModelIr& ir, Expr log_density, const Span& span) {
    std::vector<Term> added;
    ir.log_constant += take_apart(log_density, span, added);
    for (Term& term : added) {
        const double size = sum(abs(term.weight)).value();
        for (auto old = ir.terms.begin(); old != ir.terms.end();) {
            const bool is_same = !old->is_gate && old->atom == term.atom;
            term.weight = is_same ? term.weight + old->weight : term.weight;
            old = is_same ? ir.terms.erase(old) : old + 1;
        }
        constexpr double rounding = 16 * epsilon;
        if (sum(abs(term.weight)).value() > rounding * size) {
            ir.terms.push_back(term);
        }
    }
}

class CountIntegrator {
public:
    CountIntegrator(ModelIr& ir, CountTally tally)
        : ir_(ir), graph_(ir.graph), span_(tally.groups[0].span), factor_(tally.factor) {
        ir.terms = std::move(tally.others);
        ir.log_constant += tally.log_constant;
        std::vector<Expr> arguments;
        std::vector<std::size_t> kept;
        for (std::size_t k = 0; k < tally.groups.size(); ++k) {
            const CountGroup& group = tally.groups[k];
            arguments.insert(arguments.end(), {group.rate.first, group.rate.second});
            // A rate of which nothing was seen keeps its prior.
            if (group.count > 0 || group.against > 0) {
                kept.push_back(k);
                rates_.push_back(group.rate);
                counts_.push_back(group.count);
                against_.push_back(group.against);
            }
        }
        require_positive(arguments);
        factor_ = kept.empty() ? factor_ : take_rows(factor_, kept);
    }

    void run() {
        if (rates_.empty()) {
            return;
        }
        std::vector<std::size_t> indices;
        for (const LatentRate& rate : rates_) {
            Coordinate& coordinate = ir_.coordinates[indices.emplace_back(rate.coordinate)];
            log_priors_.push_back(coordinate.log_density);
            coordinate = ir_.standard_coordinate(rate.coordinate, coordinate.name, coordinate.span,
                                                 "uniform", 0, 1);
        }
        draw_afterwards(rates_[0].is_beta ? integrate_betas() : integrate_gammas());
        ir_.note_integrated(indices, span_);
    }

private:
    void require_positive(const std::vector<Expr>& arguments) {
        std::vector<Expr> tests;
        for (const Expr argument : arguments) {
            const Expr test = less(0, argument);
            if (!test.is_constant(1) &&
                std::find(tests.begin(), tests.end(), test) == tests.end()) {
                tests.push_back(test);
            }
        }
        if (!tests.empty()) {
            ir_.add(defined_if(graph_.stack(tests), 0.0), span_);
        }
    }

    [[nodiscard]] Expr key(std::size_t group) const {
        return ir_.coordinates[rates_[group].coordinate].value;
    }

    /// Returns the logit of each rate.
    std::vector<Expr> integrate_betas() {
        std::vector<Expr> a;
        std::vector<Expr> b;
        std::vector<Expr> logits;
        for (std::size_t k = 0; k < rates_.size(); ++k) {
            a.push_back(rates_[k].first);
            b.push_back(rates_[k].second);
            logits.push_back(keyed_logit_beta(a[k] + counts_[k], b[k] + against_[k], key(k)));
            log_updates_.push_back(
                call("log_rising", {a[k] + b[k], counts_[k] + against_[k]}) -
                call("log_rising", {a[k], counts_[k]}) - call("log_rising", {b[k], against_[k]}) -
                counts_[k] * log1p_exp(-logits[k]) - against_[k] * log1p_exp(logits[k]));
        }
        ir_.add(beta_marginal(a, b, counts_, against_), span_);
        return logits;
    }

    /// Returns the log of each rate, times the rate of its prior.
    std::vector<Expr> integrate_gammas() {
        std::vector<Expr> shapes;
        std::vector<Expr> log_means;
        std::vector<Expr> log_rates;
        for (const LatentRate& rate : rates_) {
            shapes.push_back(rate.first);
            log_means.push_back(log(cancelled(rate.first / rate.second)));
            log_rates.push_back(log(rate.second));
        }
        const Expr y = graph_.constant(counts_);
        const Expr exposure = graph_.constant(against_);
        const Expr log_scale = log(exposure) + (log(factor_) - graph_.stack(log_rates));
        const Expr log_mean = log(exposure) + (log(factor_) + graph_.stack(log_means));
        // The tally lacks (exposure * factor)^y / y! of the Poisson probability.
        add_cancelling(ir_, -(y * log(factor_)), span_);
        ir_.add(call("lgamma", {y + 1}) - y * log(exposure), span_);
        ir_.add(gamma_marginal(graph_.stack(shapes), log_mean, log_scale, counts_), span_);
        std::vector<Expr> logs;
        for (std::size_t k = 0; k < rates_.size(); ++k) {
            const Expr log_gain = log1p_exp(take_row(log_scale, k));
            logs.push_back(keyed_log_gamma(shapes[k] + counts_[k], key(k)) - log_gain);
            log_updates_.push_back((shapes[k] + counts_[k]) * log_gain + counts_[k] * logs[k] -
                                   exp(take_row(log_scale, k) + logs[k]) -
                                   call("log_rising", {shapes[k], counts_[k]}));
        }
        return logs;
    }

    void draw_afterwards(const std::vector<Expr>& draws) {
        std::vector<Expr> images(ir_.coordinates.size());
        for (std::size_t k = 0; k < rates_.size(); ++k) {
            images[rates_[k].coordinate] = rates_[k].coordinate_at(draws[k]);
        }
        ir_.change_originals(images);
        const Expr log_priors =
            sum(graph_.stack(transform(graph_, log_priors_, replacing_parameters(images))));
        ir_.log_jacobian = ir_.log_jacobian - log_priors - sum(graph_.stack(log_updates_));
        for (std::size_t k = 0; k < rates_.size(); ++k) {
            if (const Expr quantile = rates_[k].quantile) {
                ir_.shortcuts.push_back(
                    {substitute(quantile, quantile.argument(quantile.arity() - 1),
                                images[rates_[k].coordinate]),
                     draws[k]});
            }
        }
    }

    ModelIr& ir_;
    Graph& graph_;
    Span span_;
    Expr factor_;
    std::vector<LatentRate> rates_;
    std::vector<double> counts_;
    std::vector<double> against_;

    /// A rate's conditional log density is the sum of these: its prior's, and what the counts add.
    std::vector<Expr> log_priors_;
    std::vector<Expr> log_updates_;
};

/// Rates that share nothing are independent blocks already.
bool shares_coordinates(const CountTally& tally) {
    return tally.groups.size() > 1 &&
           std::any_of(tally.groups.begin(), tally.groups.end(), [&](const CountGroup& group) {
               return !(group.rate.first.is_constant() && group.rate.second.is_constant() &&
                        tally.factor.is_constant());
           });
}

}  // namespace

void integrate_count_groups(ModelIr& ir) {
    for (const std::vector<std::size_t>& vector : ir.declared_vectors()) {
        const LawPtr& law = ir.coordinates[vector[0]].law;
        if (!law || law->gaussian() || law->support().hi < infinity ||
            vector.size() == ir.coordinates.size()) {
            continue;
        }
        std::optional<CountTally> tally = tally_counts(ir, vector);
        if (tally && shares_coordinates(*tally)) {
            CountIntegrator(ir, std::move(*tally)).run();
        }
    }
}

}  // namespace modelc
