#include "stdlib/distributions/choice.hpp"

#include <algorithm>
#include <utility>

#include "stdlib/distributions/builtin.hpp"

namespace modelc {
namespace {

/// One of two distributions in each row. The other may be undefined there.
class Choice final : public Builtin {
public:
    Choice(Expr condition, DistributionPtr chosen, DistributionPtr otherwise)
        : condition_(condition), chosen_(std::move(chosen)), otherwise_(std::move(otherwise)) {}

    [[nodiscard]] bool is_discrete() const override { return chosen_->is_discrete(); }

    [[nodiscard]] Expr log_density(Expr x) const override {
        return by_row([&](const Distribution& branch) { return branch.log_density(x); });
    }
    [[nodiscard]] Expr log_cdf(Expr x) const override {
        return by_row([&](const Distribution& branch) { return branch.log_cdf(x); });
    }
    [[nodiscard]] Expr log_ccdf(Expr x) const override {
        return by_row([&](const Distribution& branch) { return branch.log_ccdf(x); });
    }
    [[nodiscard]] Expr log_mass(Expr lo, Expr hi) const override {
        return by_row([&](const Distribution& branch) { return log_mass_of(branch, lo, hi); });
    }

    [[nodiscard]] LawPtr law() const override { return nullptr; }

    [[nodiscard]] Expr log_density_inside(Expr x) const override {
        return by_row(
            [&](const Distribution& branch) { return as_builtin(branch)->log_density_inside(x); });
    }
    [[nodiscard]] Expr dependent_draw(const VariateSource& source) const override {
        return by_row([&](const Distribution& branch) { return branch.draw(source); });
    }
    [[nodiscard]] Expr draw_between(const VariateSource& source, Expr lo, Expr hi) const override {
        return by_row([&](const Distribution& branch) {
            return modelc::draw_between(branch, source, lo, hi);
        });
    }

    [[nodiscard]] std::vector<Expr> truncated_caps(Expr x, Expr lo, Expr hi) const override {
        const std::vector<Expr> first = truncated_caps_of(*chosen_, x, lo, hi);
        std::vector<Expr> caps = truncated_caps_of(*otherwise_, x, lo, hi);
        caps.resize(std::min(caps.size(), first.size()));
        for (std::size_t k = 0; k < caps.size(); ++k) {
            caps[k] = select(condition_, first[k], caps[k]);
        }
        return caps;
    }

    [[nodiscard]] std::optional<std::string> objection(Expr x, std::size_t row) const override {
        if (condition_.is_constant()) {
            return objection_of(condition_.value(row) != 0 ? *chosen_ : *otherwise_, x, row);
        }
        return objection_of(*otherwise_, x, row) ? objection_of(*chosen_, x, row) : std::nullopt;
    }

    [[nodiscard]] std::size_t rows() const override {
        return std::max({condition_.size(), row_count_of(*chosen_), row_count_of(*otherwise_)});
    }

    [[nodiscard]] Range widest_support() const override {
        const Range first = widest_support_of(*chosen_);
        const Range second = widest_support_of(*otherwise_);
        return {std::min(first.lo, second.lo), std::max(first.hi, second.hi)};
    }

    [[nodiscard]] std::optional<Range> shared_turn() const override {
        const std::optional<Range> first = shared_turn_of(*chosen_);
        const std::optional<Range> second = shared_turn_of(*otherwise_);
        return first ? overlap(*first, second.value_or(real_line)) : second;
    }

private:
    /// The branches are taken in order, since a draw makes new variates.
    [[nodiscard]] Expr by_row(const std::function<Expr(const Distribution&)>& formula) const {
        const Expr first = formula(*chosen_);
        return select(condition_, first, formula(*otherwise_));
    }

    Expr condition_;
    DistributionPtr chosen_;
    DistributionPtr otherwise_;
};

}  // namespace

DistributionPtr choice(Expr condition, DistributionPtr chosen, DistributionPtr otherwise) {
    if (condition.is_finite_constant() && condition.size() == 1) {
        return condition.value() != 0 ? std::move(chosen) : std::move(otherwise);
    }
    return std::make_shared<Choice>(condition, std::move(chosen), std::move(otherwise));
}

}  // namespace modelc
