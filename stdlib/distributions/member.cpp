#include <fmt/core.h>

#include <algorithm>
#include <numbers>

#include "stdlib/distributions/builtin.hpp"

namespace modelc {
namespace {

Expr link_of(Link link, Expr x) {
    if (link == Link::identity) {
        return x;
    }
    return link == Link::log ? log(max_of(x, 0.0)) : logit(min_of(max_of(x, 0.0), 1.0));
}

Expr log_link_slope(Link link, Expr x) {
    if (link == Link::identity) {
        return x.graph().constant(0);
    }
    return link == Link::log ? -log(x) : -log(x) - log1p(-x);
}

/// log((1 - u) e^a + u e^b), for u = inv_logit(odds).
Expr log_blend(Expr a, Expr b, Expr odds) {
    const Expr from_a = a.is_constant(-infinity) ? a : a - log1p_exp(odds);
    const Expr from_b = b.is_constant(-infinity) ? b : b - log1p_exp(-odds);
    return log_sum_exp(from_a, from_b);
}

/// A family at given arguments. It adds the guards that the formulas leave out.
class Member final : public Builtin {
public:
    Member(const Family& family, Arguments arguments)
        : family_(&family),
          arguments_(arguments.begin(), arguments.end()),
          formulas_(family.define(arguments)) {
        for (std::size_t k = 0; k < arguments.size(); ++k) {
            add_conditions(valid_, family.roles[k].constraint, arguments[k]);
            if (family.roles[k].above_previous) {
                valid_.push_back(family.discrete ? less_equal(arguments[k - 1], arguments[k])
                                                 : less(arguments[k - 1], arguments[k]));
            }
        }
    }

    [[nodiscard]] bool is_discrete() const override { return family_->discrete; }

    [[nodiscard]] Expr log_density(Expr x) const override {
        Conditions inside = formulas_.periodic ? Conditions{} : conditions_of(formulas_.support, x);
        if (is_discrete()) {
            add_conditions(inside, Constraint::integer, x);
        }
        return finished(guarded(inside, formulas_.log_density(x), -infinity), x.size());
    }

    [[nodiscard]] Expr log_cdf(Expr x) const override {
        return log_tail(formulas_.log_cdf, x, -infinity, 0);
    }
    [[nodiscard]] Expr log_ccdf(Expr x) const override {
        return log_tail(formulas_.log_ccdf, x, 0, -infinity);
    }

    [[nodiscard]] Expr log_mass(Expr lo, Expr hi) const override {
        if (is_discrete()) {
            return log_mass_between(*this, lo, hi);
        }
        Expr mass;
        if (formulas_.periodic) {
            mass = log_mass_of_arc(lo, hi);
        } else if (formulas_.log_mass) {
            mass = finished(formulas_.log_mass(lo, hi, hi - lo), std::max(lo.size(), hi.size()));
        } else {
            mass = log_mass_by_tails(*this, lo, hi);
        }
        if (const Expr start = formulas_.support.lo;
            start && start.is_constant() && !formulas_.periodic) {
            mass = select(less(start, lo), mass, log_cdf(hi));
        }
        return supported_if(less(lo, hi), mass);
    }

    [[nodiscard]] LawPtr law() const override {
        const auto is_known = [](Expr x) { return x.is_constant(); };
        if (!std::all_of(arguments_.begin(), arguments_.end(), is_known) || rows() > 1 ||
            never_hold(valid_)) {
            return nullptr;
        }
        NamedLawPtr law = formulas_.law();
        law->describe_as(spelling());
        return law;
    }

    [[nodiscard]] Expr log_density_inside(Expr x) const override {
        return x.graph().broadcast(formulas_.log_density(x), x.size());
    }

    [[nodiscard]] Expr dependent_draw(const VariateSource& source) const override {
        if (never_hold(valid_)) {
            return graph().constant(undefined, rows());
        }
        const Expr direct = formulas_.draw ? formulas_.draw(source) : Expr{};
        return finished(direct ? direct : formulas_.quantile(logistic_variate(source, graph())), 1);
    }

    [[nodiscard]] Expr draw_between(const VariateSource& source, Expr lo, Expr hi) const override {
        const Expr odds = logistic_variate(source, graph());
        const Expr below = just_below(*this, lo);
        const Expr level = log_blend(log_cdf(below), log_cdf(hi), odds) -
                           log_blend(log_ccdf(below), log_ccdf(hi), odds);
        // Rounding must not carry the draw past an end.
        Expr x = formulas_.quantile(level);
        x = lo.is_constant(-infinity) ? x : max_of(x, is_discrete() ? below + 1.0 : lo);
        x = hi.is_constant(infinity) ? x : min_of(x, is_discrete() ? floor(hi) : hi);
        return finished(guarded(has_mass_between(lo, hi), x, undefined), 1);
    }

    [[nodiscard]] std::vector<Expr> truncated_caps(Expr x, Expr lo, Expr hi) const override {
        if (!covers(shared_turn().value_or(real_line), {lo.range().lo, hi.range().hi})) {
            return {};
        }
        std::vector<Expr> caps{cap_by_distance(x, lo, hi)};
        const bool is_unimodal = formulas_.concave_under != Link::logit;
        if (is_unimodal && !lo.is_constant(-infinity) && !hi.is_constant(infinity)) {
            const Expr least = min_of(log_density(lo), log_density(hi));
            caps.push_back(formulas_.log_density(x) - least - log(hi - lo));
        }
        add_caps_by_slope(caps, x, lo, hi);
        if (formulas_.truncated_caps) {
            const std::vector<Expr> own = formulas_.truncated_caps(x, lo, hi);
            caps.insert(caps.end(), own.begin(), own.end());
        }
        return caps;
    }

    [[nodiscard]] Expr log_deviation(Expr x) const override {
        return formulas_.log_deviation ? formulas_.log_deviation(x) : Expr{};
    }

    [[nodiscard]] std::optional<std::string> objection(Expr x, std::size_t row) const override {
        const double value = x.value(row);
        std::optional<std::string> reason(
            objection_to(is_discrete() ? Constraint::integer : Constraint::finite, value));
        if (!reason && !formulas_.periodic) {
            reason = objection_to(formulas_.support, x, row);
        }
        if (!reason) {
            return std::nullopt;
        }
        return fmt::format("{}: the outcome is {}, but {}", family_->name, value, *reason);
    }

    [[nodiscard]] std::size_t rows() const override {
        std::size_t most = 1;
        for (std::size_t k = 0; k < arguments_.size(); ++k) {
            most = std::max(most, family_->is_whole(k) ? 1 : arguments_[k].size());
        }
        return most;
    }

    [[nodiscard]] Range widest_support() const override {
        const Support& support = formulas_.support;
        if (formulas_.periodic) {
            return real_line;
        }
        return {support.lo ? support.lo.range().lo : -infinity,
                support.hi ? support.hi.range().hi : infinity};
    }

    [[nodiscard]] std::optional<Range> shared_turn() const override {
        const Support& support = formulas_.support;
        return formulas_.periodic
                   ? std::optional(Range{support.lo.range().hi, support.hi.range().lo})
                   : std::nullopt;
    }

private:
    [[nodiscard]] Graph& graph() const { return arguments_[0].graph(); }

    /// Undefined where an argument is invalid, and with every row, whatever was simplified away.
    [[nodiscard]] Expr finished(Expr formula, std::size_t least_rows) const {
        const Expr result = guarded(valid_, formula, undefined);
        return graph().broadcast(result, std::max({result.size(), rows(), least_rows}));
    }

    [[nodiscard]] Expr log_tail(const ValueFormula& formula, Expr x, double before,
                                double after) const {
        const Support& support = formulas_.support;
        if (x.is_constant(-infinity) || x.is_constant(infinity)) {
            return finished(graph().constant(x.value() < 0 ? before : after), x.size());
        }
        const Expr point = is_discrete() && !x.node().integer ? floor(x) : x;
        Expr tail = at_most_zero(formula(point));
        const bool may_be_infinite =
            x.range().hi == infinity && (is_discrete() || !x.node().finite);
        if (support.hi || may_be_infinite) {
            tail = select(less(point, support.hi ? support.hi : graph().constant(infinity)), tail,
                          after);
        }
        if (support.lo) {
            tail = select(is_discrete() ? less_equal(support.lo, point) : less(support.lo, point),
                          tail, before);
        }
        return finished(tail, x.size());
    }

    /// An arc starts on some turn, and may run on into the next.
    [[nodiscard]] Expr log_mass_of_arc(Expr lo, Expr hi) const {
        constexpr double turn = 2 * std::numbers::pi;
        const Expr shift = turn * floor((lo - formulas_.support.lo) / turn);
        const Expr first =
            log_mass_by_tails(*this, lo - shift, min_of(hi - shift, formulas_.support.hi));
        const Expr mass = min_of(log_sum_exp(first, log_cdf(hi - turn - shift)), 0.0);
        return at_most(mass, log(hi - lo) + log_density(call(Op::hull, {lo, hi})));
    }

    // Let d be the distance from x to the nearer end. Of a log-concave density f, either f / e is
    // kept as far as d on one side, or both tails beyond d hold under 1 / e of the mass. A unimodal
    // one stays above f / 2 for min(d, its half width) towards its mode.
    [[nodiscard]] Expr cap_by_distance(Expr x, Expr lo, Expr hi) const {
        const Link link = formulas_.concave_under;
        const Expr t = link_of(link, x);
        const Expr log_distance = log(min_of(t - link_of(link, lo), link_of(link, hi) - t));
        if (formulas_.log_half_width) {
            return std::numbers::ln2 - min_of(log_distance, formulas_.log_half_width);
        }
        constexpr double tails_margin = 0.46;  // Just above -log(1 - 1 / e).
        return max_of(log_link_slope(link, x) - log_distance, formulas_.log_density(x)) +
               tails_margin;
    }

    // Both hold on the scale of the link, with f its density. If log f is concave, then by Jensen's
    // inequality the mass between x and an end at distance d is at least d sqrt(f(x) f(end)), and
    // log f(x) - log f(end) is at most the slope at the end times d. If no slope within d of x on
    // one side is steeper than G, the mass there is at least f(x) (1 - e^(-G d)) / G, which is at
    // least f(x) / (G + 1 / d). That serves a datum on an end, for which the other caps are
    // infinite.
    void add_caps_by_slope(std::vector<Expr>& caps, Expr x, Expr lo, Expr hi) const {
        const Link link = formulas_.concave_under;
        const Support& support = formulas_.support;
        lo = support.lo ? max_of(lo, support.lo) : lo;
        hi = support.hi ? min_of(hi, support.hi) : hi;
        const Expr t = link_of(link, x);
        const Expr stretch = log_link_slope(link, x);
        for (const Expr end : {lo, hi}) {
            const Expr gap = t - link_of(link, end);
            if (formulas_.slope && link_of(link, end).node().finite && !gap.is_constant(0)) {
                caps.push_back(stretch - log_of_size(gap) + 0.5 * gap * formulas_.slope(end));
            }
        }
        const Expr nearest = min_of(x - lo, hi - x);
        if (!formulas_.log_steepness || !nearest.is_constant() || nearest.range().lo > 0) {
            return;
        }
        const Expr reach = max_of(abs(x), 1.0);
        const Expr other = select(less(x - lo, hi - x), min_of(0.5 * (x + hi), x + reach),
                                  max_of(0.5 * (x + lo), x - reach));
        const Expr steepest = max_of(formulas_.log_steepness(x), formulas_.log_steepness(other));
        caps.push_back(stretch + log_sum_exp(steepest, -log_of_size(link_of(link, other) - t)));
    }

    [[nodiscard]] Conditions has_mass_between(Expr lo, Expr hi) const {
        if (is_discrete()) {
            return {less(-infinity, log_mass_between(*this, lo, hi))};
        }
        const Support& support = formulas_.support;
        return {less(support.lo ? max_of(lo, support.lo) : lo,
                     support.hi ? min_of(hi, support.hi) : hi)};
    }

    [[nodiscard]] std::string spelling() const {
        std::string list;
        for (std::size_t k = 0; k < arguments_.size(); ++k) {
            for (std::size_t row = 0; row < arguments_[k].size(); ++row) {
                list += fmt::format("{}{}{}", list.empty() ? "" : ", ",
                                    row == 0 && family_->is_whole(k) ? "[" : "",
                                    arguments_[k].value(row));
            }
        }
        return fmt::format("{}({}{})", family_->name, list, family_->takes_vector ? "]" : "");
    }

    const Family* family_;
    std::vector<Expr> arguments_;
    Formulas formulas_;
    Conditions valid_;
};

}  // namespace

DistributionPtr make_distribution(const Family& family, std::span<const Expr> arguments) {
    return std::make_shared<Member>(family, arguments);
}

}  // namespace modelc
