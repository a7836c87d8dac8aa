#include <cmath>
#include <span>

#include "stdlib/functions/laws/count.hpp"
#include "stdlib/functions/laws/laws.hpp"

namespace modelc {
namespace {

double log_total(std::span<const double> log_weights) {
    double total = -infinity;
    for (const double log_weight : log_weights) {
        total = log_sum_exp(total, log_weight);
    }
    return total;
}

/// An index, with probability in proportion to its weight. One pass, by the exponential race.
template <class LogWeight>
std::size_t draw_index(std::size_t size, const LogWeight& log_weight, Random& random) {
    std::size_t winner = 0;
    double best = -infinity;
    for (std::size_t k = 0; k < size; ++k) {
        const double score = log_weight(k) - std::log(random.exponential());
        if (score > best) {
            winner = k;
            best = score;
        }
    }
    return winner;
}

std::vector<double> normalised_logs(std::vector<double> weights) {
    for (double& weight : weights) {
        weight = std::log(weight);
    }
    const double total = log_total(weights);
    for (double& weight : weights) {
        weight -= total;
    }
    return weights;
}

class CategoricalLaw final : public NamedLaw {
public:
    explicit CategoricalLaw(std::vector<double> weights)
        : log_weights_(normalised_logs(std::move(weights))) {}

    [[nodiscard]] bool is_discrete() const override { return true; }
    [[nodiscard]] Range support() const override {
        return {1, static_cast<double>(log_weights_.size())};
    }
    [[nodiscard]] double log_mass(Range side) const override {
        side = integers_in(overlap(side, support()));
        return side.lo <= side.hi ? log_total(weights_in(side)) : -infinity;
    }
    double draw(Range side, Random& random) const override {
        side = integers_in(overlap(side, support()));
        if (!(side.lo < side.hi)) {
            return side.lo;
        }
        const std::span<const double> weights = weights_in(side);
        const auto log_weight = [&](std::size_t k) { return weights[k]; };
        return side.lo + static_cast<double>(draw_index(weights.size(), log_weight, random));
    }

private:
    [[nodiscard]] std::span<const double> weights_in(Range side) const {
        return std::span(log_weights_)
            .subspan(static_cast<std::size_t>(side.lo - 1),
                     static_cast<std::size_t>(side.hi - side.lo + 1));
    }

    std::vector<double> log_weights_;
};

class TruncatedLaw final : public NamedLaw {
public:
    TruncatedLaw(LawPtr law, Range support, double log_kept)
        : law_(std::move(law)), support_(support), log_kept_(log_kept) {}

    [[nodiscard]] bool is_discrete() const override { return law_->is_discrete(); }
    [[nodiscard]] Range support() const override { return support_; }
    [[nodiscard]] double log_mass(Range side) const override {
        return law_->log_mass(overlap(side, support_)) - log_kept_;
    }
    double draw(Range side, Random& random) const override {
        return law_->draw(overlap(side, support_), random);
    }
    [[nodiscard]] std::optional<Gaussian> gaussian() const override { return law_->gaussian(); }

private:
    LawPtr law_;
    Range support_;
    double log_kept_;
};

class MixtureLaw final : public NamedLaw {
public:
    MixtureLaw(const std::vector<double>& weights, const std::vector<LawPtr>& components) {
        const std::vector<double> log_weights = normalised_logs(weights);
        for (std::size_t k = 0; k < weights.size(); ++k) {
            if (weights[k] > 0) {
                const Range own = components[k]->support();
                support_ = {std::min(support_.lo, own.lo), std::max(support_.hi, own.hi)};
                parts_.push_back({log_weights[k], components[k]});
            }
        }
    }

    [[nodiscard]] bool is_discrete() const override { return parts_[0].law->is_discrete(); }
    [[nodiscard]] Range support() const override { return support_; }

    [[nodiscard]] double log_mass(Range side) const override {
        double total = -infinity;
        for (const Part& part : parts_) {
            total = log_sum_exp(total, part.log_mass(side));
        }
        return total;
    }

    double draw(Range side, Random& random) const override {
        const auto log_weight = [&](std::size_t k) { return parts_[k].log_mass(side); };
        const Law& law = *parts_[draw_index(parts_.size(), log_weight, random)].law;
        return nearest_in(side, law.draw(side, random));
    }

private:
    struct Part {
        double log_weight;
        LawPtr law;

        [[nodiscard]] double log_mass(Range side) const {
            return log_weight + (covers(side, law->support()) ? 0 : law->log_mass(side));
        }
    };

    std::vector<Part> parts_;
    Range support_{infinity, -infinity};
};

}  // namespace

NamedLawPtr categorical_law(std::vector<double> weights) {
    return std::make_shared<CategoricalLaw>(std::move(weights));
}

NamedLawPtr truncated_law(LawPtr law, Range side) {
    side = overlap(law->is_discrete() ? integers_in(side) : side, law->support());
    const double log_kept = law->log_mass(side);
    if (!(log_kept > -infinity)) {
        return nullptr;
    }
    return std::make_shared<TruncatedLaw>(std::move(law), side, log_kept);
}

NamedLawPtr mixture_law(const std::vector<double>& weights, const std::vector<LawPtr>& components) {
    return std::make_shared<MixtureLaw>(weights, components);
}

}  // namespace modelc
