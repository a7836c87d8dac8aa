#include "compiler/rewrite/groups/count_tally.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "compiler/rewrite/fraction.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// constant * factor * rates, where the constant is not negative and the factor is positive.
struct RateMultiple {
    Expr constant;
    Expr factor;
    Expr rates;
    std::vector<std::size_t> group_of;  ///< For each row.
};

/// Takes the library's binomial and Poisson densities apart into the logs and multiples of rates.
/// Each step returns false if it meets anything else.
class Teller {
public:
    Teller(const ModelIr& ir, const std::vector<std::size_t>& coordinates)
        : ir_(ir), graph_(ir.graph), coordinates_(coordinates) {}

    std::optional<CountTally> run() {
        const bool is_read = std::all_of(ir_.terms.begin(), ir_.terms.end(),
                                         [&](const Term& term) { return read(term, false); });
        const bool is_sound = is_read && !tally_.groups.empty() && find_factor() &&
                              std::all_of(tally_.groups.begin(), tally_.groups.end(),
                                          [&](const CountGroup& own) { return is_proper(own); });
        return is_sound ? std::optional(std::move(tally_)) : std::nullopt;
    }

private:
    [[nodiscard]] bool uses_rates(Expr x) const {
        const std::vector<std::size_t> used = parameters_of(x);
        return std::any_of(used.begin(), used.end(), [&](std::size_t j) {
            return std::binary_search(coordinates_.begin(), coordinates_.end(), j);
        });
    }

    /// If the term is masked, its rows of weight 0 are absent even where the atom is not finite.
    bool read(const Term& term, bool is_masked) {
        const Expr x = term.atom;
        if (!uses_rates(x)) {
            return keep(term, is_masked);
        }
        if (term.is_gate) {
            return !is_masked && read_gate(term);
        }
        if (x.is(Op::within)) {
            return read_parts(term, term.weight, x.argument(0), is_masked);
        }
        if (x.is(Op::select) && x.argument(0).is_finite_constant() &&
            x.argument(1).is_constant(0)) {
            return read_parts(term, negation(x.argument(0)) * term.weight, x.argument(2), true);
        }
        if (const Expr parts = x.is(Op::multiply) ? x.argument(1) : Expr{};
            parts && x.argument(0).is_finite_constant() &&
            (parts.is(Op::add) || parts.is(Op::subtract))) {
            return read_summands(term, term.weight * x.argument(0), parts, is_masked);
        }
        if (x.is(Op::log1p_exp)) {  // It is -log(1 - r) of the logit of r, and -log(r) of minus it.
            const bool is_success = x.argument(0).is(Op::negate);
            const Expr r = call("inv_logit", {is_success ? -x.argument(0) : x.argument(0)});
            return read_log({-term.weight, x, term.span}, r, is_success);
        }
        if (x.is(Op::log) || x.is(Op::log1p)) {
            return read_log(term, x.is(Op::log) ? x.argument(0) : -x.argument(0), x.is(Op::log));
        }
        return !is_masked && read_exposure(term);
    }

    bool read_parts(const Term& term, Expr weight, Expr x, bool is_masked) {
        std::vector<Term> parts;
        const Expr rows = weight * graph_.broadcast(x, term.atom.size());
        tally_.log_constant += take_apart(rows, term.span, parts);
        return std::all_of(parts.begin(), parts.end(),
                           [&](const Term& part) { return read(part, is_masked); });
    }

    /// take_apart leaves a sum whole if its weight is large, as a count may be.
    bool read_summands(const Term& term, Expr weight, Expr parts, bool is_masked) {
        constexpr std::size_t most_splits = 1000;
        return ++splits_ < most_splits && read_parts(term, weight, parts.argument(0), is_masked) &&
               read_parts(term, parts.is(Op::add) ? weight : -weight, parts.argument(1), is_masked);
    }

    bool keep(const Term& term, bool is_masked) {
        if (is_masked && term.atom.is_constant() && !term.is_gate) {
            tally_.log_constant += sum(weighted(term.weight, term.atom)).value();
            return true;
        }
        tally_.others.push_back(term);
        return !is_masked || (!term.is_gate && term.atom.node().finite && term.atom.range().total);
    }

    /// A rate is above 0, and a beta variate is below 1.
    bool read_gate(const Term& term) {
        const Expr test = term.atom;
        if (!test.is(Op::less) && !test.is(Op::less_equal)) {
            return false;
        }
        const bool is_floor = test.argument(0).is_constant(0);
        const std::optional<RateMultiple> multiple =
            as_multiple(test.argument(is_floor ? 1 : 0), term);
        if (!multiple) {
            return false;
        }
        return is_floor ? test.is(Op::less_equal) || multiple->constant.range().lo > 0
                        : is_beta() && test.argument(1).is_constant(1);
    }

    /// weight * log(x) if it is a success, and otherwise weight * log(1 - x).
    bool read_log(const Term& term, Expr x, bool is_success) {
        const std::optional<RateMultiple> multiple = as_multiple(x, term);
        if (!multiple || !(is_success || is_beta())) {
            return false;
        }
        for (std::size_t row = 0; row < multiple->group_of.size(); ++row) {
            CountGroup& group = tally_.groups[multiple->group_of[row]];
            (is_success ? group.count : group.against) += term.weight.value(row);
        }
        const Expr weight = graph_.broadcast(term.weight, x.size());
        tally_.log_constant += sum(weighted(weight, log(multiple->constant))).value();
        tally_.log_constant += take_apart(weight * log(multiple->factor), term.span, tally_.others);
        return true;
    }

    bool read_exposure(const Term& term) {
        std::optional<RateMultiple> multiple = as_multiple(term.atom, term);
        if (!multiple || is_beta()) {
            return false;
        }
        for (std::size_t row = 0; row < multiple->group_of.size(); ++row) {
            CountGroup& group = tally_.groups[multiple->group_of[row]];
            group.against -= term.weight.value(row) * multiple->constant.value(row);
            group.is_exposed = true;
        }
        exposures_.push_back(std::move(*multiple));
        return true;
    }

    std::optional<RateMultiple> as_multiple(Expr x, const Term& term) {
        Fraction fraction(x);
        const auto rates = std::find_if(fraction.above.begin(), fraction.above.end(),
                                        [&](Expr factor) { return uses_rates(factor); });
        if (rates == fraction.above.end()) {
            return std::nullopt;
        }
        RateMultiple multiple{.rates = *rates};
        fraction.above.erase(rates);
        Fraction constants = fraction;
        for (std::vector<Expr> Fraction::*side : {&Fraction::above, &Fraction::below}) {
            std::erase_if(constants.*side, [](Expr factor) { return !factor.is_constant(); });
            std::erase_if(fraction.*side, [](Expr factor) { return factor.is_constant(); });
        }
        const Expr constant = multiple.constant = constants.product();
        const Expr factor = multiple.factor = fraction.product();
        const bool is_valid = constant.is_finite_constant() && constant.range().lo >= 0 &&
                              factor.node().positive && factor.node().finite &&
                              factor.range().total && !uses_rates(factor) &&
                              find_groups(multiple, x.size(), term.span);
        return is_valid && (!is_beta() || x == multiple.rates) ? std::optional(std::move(multiple))
                                                               : std::nullopt;
    }

    bool find_groups(RateMultiple& multiple, std::size_t rows, const Span& span) {
        const Expr rates = multiple.rates;
        const bool is_stack = rates.kind() == Kind::stack;
        std::vector<std::size_t> of_argument;
        for (std::size_t k = 0; k < (is_stack ? rates.arity() : 1); ++k) {
            const std::optional<LatentRate> rate =
                as_latent_rate(is_stack ? rates.argument(k) : rates, ir_.coordinates);
            if (!rate) {
                return false;
            }
            const auto [place, is_new] = places_.try_emplace(rate->coordinate, places_.size());
            if (is_new) {
                tally_.groups.push_back({.rate = *rate, .span = span});
            }
            if (tally_.groups[place->second].rate != *rate) {
                return false;
            }
            of_argument.push_back(place->second);
        }
        for (std::size_t row = 0; row < rows; ++row) {
            multiple.group_of.push_back(of_argument[is_stack ? rates.pick(row) : 0]);
        }
        return true;
    }

    /// Every row of a group must have the same factor.
    bool find_factor() {
        tally_.factor = exposures_.empty() ? graph_.constant(1) : exposures_[0].factor;
        if (tally_.factor.size() > 1) {
            std::vector<std::size_t> rows(tally_.groups.size());
            for (std::size_t row = 0; row < exposures_[0].group_of.size(); ++row) {
                rows[exposures_[0].group_of[row]] = row;
            }
            tally_.factor = take_rows(tally_.factor, rows);
        }
        return std::all_of(exposures_.begin(), exposures_.end(), [&](const RateMultiple& own) {
            return take_rows(tally_.factor, own.group_of).unbroadcast() == own.factor;
        });
    }

    [[nodiscard]] bool is_proper(const CountGroup& group) const {
        const auto is_count = [](double x) { return x >= 0 && x < 1e15 && x == std::floor(x); };
        const LatentRate& rate = group.rate;
        const bool is_own =
            std::binary_search(coordinates_.begin(), coordinates_.end(), rate.coordinate) &&
            !uses_rates(rate.first) && !uses_rates(rate.second);
        const bool is_exposure = group.is_exposed && group.against < infinity &&
                                 (group.count > 0 ? group.against > 0 : group.against >= 0);
        return is_own && rate.is_beta == is_beta() && is_count(group.count) &&
               (rate.is_beta ? is_count(group.against) : is_exposure);
    }

    [[nodiscard]] bool is_beta() const { return tally_.groups[0].rate.is_beta; }

    const ModelIr& ir_;
    Graph& graph_;
    const std::vector<std::size_t>& coordinates_;
    CountTally tally_;
    std::map<std::size_t, std::size_t> places_;  ///< Of each coordinate among the groups.
    std::vector<RateMultiple> exposures_;
    std::size_t splits_ = 0;
};

}  // namespace

std::optional<CountTally> tally_counts(const ModelIr& ir,
                                       const std::vector<std::size_t>& coordinates) {
    return Teller(ir, coordinates).run();
}

}  // namespace modelc
