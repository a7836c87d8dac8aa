#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "stdlib/distributions/builtin.hpp"

namespace modelc {
namespace {

/// log(e^a - e^b), and -inf if rounding has put b above a.
Expr log_diff_exp(Expr a, Expr b) {
    return supported_if(less(-infinity, a), a + log1m_exp(min_of(b - a, 0.0)));
}

/// A truncation's own end, moved in to meet another.
Expr higher_end(Expr own, Expr other) {
    if (own == other) {
        return own;
    }
    if (own.is_constant(-infinity) || other.is_constant(-infinity)) {
        return own.is_constant(-infinity) ? other : own;
    }
    return max_of(own, other);
}

Expr lower_end(Expr own, Expr other) { return -higher_end(-own, -other); }

class Truncated final : public Builtin {
public:
    Truncated(DistributionPtr whole, Expr lo, Expr hi)
        : whole_(std::move(whole)), lo_(lo), hi_(hi) {}

    [[nodiscard]] bool is_discrete() const override { return whole_->is_discrete(); }

    [[nodiscard]] Expr log_density(Expr x) const override {
        const Expr log_kept = log_mass_between(*whole_, lo_, hi_);
        Expr density = whole_->log_density(x) - log_kept;
        if (is_discrete()) {
            density = at_most_zero(density);
        } else if (!log_kept.is_constant()) {
            for (const Expr cap : truncated_caps(x, lo_, hi_)) {
                density = at_most(density, cap);
            }
            const Builtin* const builtin = as_builtin(*whole_);
            if (const Expr deviation = builtin != nullptr ? builtin->log_deviation(x) : Expr{}) {
                density = by_range_if_remote(density, deviation);
            }
        }
        return if_any(log_kept, guarded(conditions_of({lo_, hi_}, x), density, -infinity));
    }

    [[nodiscard]] Expr log_cdf(Expr x) const override { return log_share(lo_, lower_end(hi_, x)); }

    [[nodiscard]] Expr log_ccdf(Expr x) const override {
        return log_share(higher_end(lo_, is_discrete() ? floor(x) + 1.0 : x), hi_);
    }

    [[nodiscard]] Expr log_mass(Expr lo, Expr hi) const override {
        const Expr log_kept = log_mass_between(*whole_, lo_, hi_);
        const Expr inside = log_mass_of(*whole_, higher_end(lo_, lo), lower_end(hi_, hi));
        return if_any(log_kept, at_most_zero(inside - log_kept));
    }

    [[nodiscard]] LawPtr law() const override {
        const bool ends_known = lo_.is_constant() && hi_.is_constant() && rows() == 1;
        const LawPtr whole = ends_known ? law_of(*whole_) : nullptr;
        if (!whole || !(lo_.value() <= hi_.value())) {
            return nullptr;
        }
        const NamedLawPtr law = truncated_law(whole, {lo_.value(), hi_.value()});
        if (law) {
            law->describe_as(
                fmt::format("{} in [{}, {}]", whole->describe(), lo_.value(), hi_.value()));
        }
        return law;
    }

    [[nodiscard]] Expr log_density_inside(Expr x) const override {
        return as_builtin(*whole_)->log_density_inside(x) - log_mass_between(*whole_, lo_, hi_);
    }

    [[nodiscard]] Expr dependent_draw(const VariateSource& source) const override {
        return modelc::draw_between(*whole_, source, lo_, hi_);
    }

    [[nodiscard]] Expr draw_between(const VariateSource& source, Expr lo, Expr hi) const override {
        return modelc::draw_between(*whole_, source, higher_end(lo_, lo), lower_end(hi_, hi));
    }

    [[nodiscard]] std::vector<Expr> truncated_caps(Expr x, Expr lo, Expr hi) const override {
        return truncated_caps_of(*whole_, x, higher_end(lo_, lo), lower_end(hi_, hi));
    }

    [[nodiscard]] std::optional<std::string> objection(Expr x, std::size_t row) const override {
        if (const std::optional<std::string> reason = objection_to({lo_, hi_}, x, row)) {
            return fmt::format("the outcome is {}, but the truncation means that it {}",
                               x.value(row), *reason);
        }
        return objection_of(*whole_, x, row);
    }

    [[nodiscard]] std::size_t rows() const override {
        return std::max({lo_.size(), hi_.size(), row_count_of(*whole_)});
    }

    [[nodiscard]] Range widest_support() const override {
        return overlap({lo_.range().lo, hi_.range().hi}, widest_support_of(*whole_));
    }

private:
    static Expr if_any(Expr log_kept, Expr x) { return defined_if(less(-infinity, log_kept), x); }

    [[nodiscard]] Expr log_share(Expr lo, Expr hi) const {
        const Expr log_kept = log_mass_between(*whole_, lo_, hi_);
        return if_any(log_kept, min_of(log_mass_between(*whole_, lo, hi) - log_kept, 0.0));
    }

    DistributionPtr whole_;
    Expr lo_;
    Expr hi_;
};

}  // namespace

Expr just_below(const Distribution& distribution, Expr lo) {
    if (!distribution.is_discrete()) {
        return lo;
    }
    return (lo.node().integer ? lo : -floor(-lo)) - 1.0;
}

Expr log_mass_between(const Distribution& distribution, Expr lo, Expr hi) {
    if (is_number(lo) && is_number(hi) && lo.value() <= hi.value()) {
        if (const LawPtr law = law_of(distribution)) {
            return lo.graph().constant(law->log_mass({lo.value(), hi.value()}),
                                       std::max(lo.size(), hi.size()));
        }
    }
    if (lo.is_constant(-infinity)) {
        return distribution.log_cdf(hi);
    }
    const Expr below = just_below(distribution, lo);
    if (hi.is_constant(infinity)) {
        return distribution.log_ccdf(below);
    }
    // 1 - before - after has each end once. In a far tail it cancels, and a difference is better.
    constexpr double log_most = -0.01;
    const Expr before = distribution.log_cdf(below);
    const Expr after = distribution.log_ccdf(hi);
    const Expr mass =
        select(less(log_most, before), log_diff_exp(distribution.log_ccdf(below), after),
               select(less(log_most, after), log_diff_exp(distribution.log_cdf(hi), before),
                      log1m_exp(min_of(log_sum_exp(before, after), 0.0))));
    return supported_if(less(below, distribution.is_discrete() ? floor(hi) : hi), mass);
}

DistributionPtr truncated(DistributionPtr distribution, Expr lo, Expr hi) {
    const Range support = widest_support_of(*distribution);
    const bool keeps_all = lo.is_constant() && hi.is_constant() && lo.size() == 1 &&
                           hi.size() == 1 && covers({lo.value(), hi.value()}, support);
    if (keeps_all) {
        return distribution;
    }
    return std::make_shared<Truncated>(std::move(distribution), lo, hi);
}

}  // namespace modelc
