#include "runtime/sampler/acceptor.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/sampler/limits_of_doubles.hpp"

namespace modelc {
namespace {

/// Smaller weights count as 0, since their squares would be slow subnormal numbers.
constexpr double slightest_weight = 1e-22;

}  // namespace

// Few proposals get past a squeeze, so they would not fill a wide tape.
ProposalTapes::ProposalTapes(const Block& block, const SimdBackend& backend, Arithmetic arithmetic,
                             const std::optional<Squeeze>& squeeze)
    : exact(block, backend, arithmetic,
            squeeze ? PointTape::Use::few_points : PointTape::Use::many_points) {
    if (squeeze) {
        squeezed.emplace(block, backend, arithmetic, *squeeze);
    }
}

Acceptor::Acceptor(const ProposalTapes& tapes)
    : tapes_(tapes), block_(tapes.exact.block), width_(block_.width()), exact_(tapes.exact) {
    if (tapes.squeezed) {
        squeezed_.emplace(*tapes.squeezed);
    }
    candidates_.resize(squeezed_ ? squeezed_->capacity() : exact_.capacity());
}

void Acceptor::start(std::uint64_t proposals, Random random, Poll poll, SearchFor purpose) {
    purpose_ = purpose;
    vain_recoveries_ = 0;
    last_vetted_ = nullptr;
    poll_ = std::move(poll);
    batch_ = {.counts = {.proposals = proposals}};
    random_ = random;
    exact_.clear();
    undecided_.clear();
    rejected_.clear();
    if (squeezed_) {
        squeezed_->clear();
    }
}

void Acceptor::add(ProposalView proposal, Candidate candidate) {
    AcceptanceTest& test = squeezed_ ? *squeezed_ : exact_;
    candidates_[test.size()] = candidate;
    test.add(proposal);
    if (test.size() == test.capacity()) {
        squeezed_ ? weigh_by_squeeze() : weigh_exactly();
    }
}

Batch Acceptor::finish() {
    if (squeezed_) {
        weigh_by_squeeze();
        settle_undecided();
        drop_rejected();
    } else {
        weigh_exactly();
    }
    batch_.points.assign(points_.data(), points_.data() + batch_.counts.accepted * width_);
    return std::move(batch_);
}

void Acceptor::evaluate_exactly() {
    exact_.evaluate();
    batch_.counts.evaluations += exact_.size();
    if (poll_) {
        poll_();
    }
}

void Acceptor::weigh_exactly() {
    evaluate_exactly();
    for (std::size_t index = 0; index < exact_.size(); ++index) {
        const double ratio = exact_ratio(index);
        add_weight(ratio);
        if (random_.uniform() < ratio) {
            double* const point = add_point();
            exact_.copy_point(index, point);
            vet_draw(candidates_[index], point);
        }
    }
    exact_.clear();
}

// A proposal is undecided with probability most - least, so a weight of least, plus
// (ratio - least) / (most - least) if it is undecided, has the ratio for its mean.
void Acceptor::weigh_by_squeeze() {
    AcceptanceTest& squeezed = *squeezed_;
    squeezed.evaluate();
    batch_.counts.squeezed += squeezed.size();
    const double* const leasts = squeezed.results(DensityTape::least_ratio);
    const double* const mosts = squeezed.results(DensityTape::most_ratio);
    for (std::size_t index = 0; index < squeezed.size(); ++index) {
        // One that is undefined, or seems to be above its envelope, is always looked into.
        const bool is_usable = leasts[index] <= std::min(mosts[index], 1.0) && mosts[index] > 0;
        const double least = is_usable ? leasts[index] : 0;
        const double most = is_usable || mosts[index] == 0 ? std::min(mosts[index], 1.0) : 1;
        const double threshold = random_.uniform();
        if (threshold < least || threshold >= most) {
            add_weight(least);
            if (threshold < least) {
                double* const point = add_point();
                squeezed.copy_point(index, point);
                vet_draw(candidates_[index], point);
            }
            continue;
        }
        undecided_.push_back({candidates_[index], threshold, least, most, batch_.counts.accepted});
        add_point();
        exact_.add(squeezed.proposal(index));
        if (exact_.size() == exact_.capacity()) {
            settle_undecided();
        }
    }
    squeezed.clear();
}

void Acceptor::settle_undecided() {
    evaluate_exactly();
    for (std::size_t index = 0; index < exact_.size(); ++index) {
        const Undecided& open = undecided_[index];
        const double ratio = exact_ratio(index);
        if (ratio < 0.99 * open.least || ratio > 1.01 * open.most) {
            throw BoundError(
                "internal error: the density is outside its squeeze; please report this model");
        }
        add_weight(open.least +
                   std::clamp((ratio - open.least) / (open.most - open.least), 0.0, 1.0));
        if (open.threshold < ratio) {
            double* const point = points_.data() + open.place * width_;
            exact_.copy_point(index, point);
            vet_draw(open.candidate, point);
        } else {
            rejected_.push_back(open.place);
        }
    }
    exact_.clear();
    undecided_.clear();
}

void Acceptor::drop_rejected() {
    for (std::size_t k = 0; k < rejected_.size(); ++k) {
        const std::size_t end =
            k + 1 < rejected_.size() ? rejected_[k + 1] : batch_.counts.accepted;
        std::copy(points_.data() + (rejected_[k] + 1) * width_, points_.data() + end * width_,
                  points_.data() + (rejected_[k] - k) * width_);
    }
    batch_.counts.accepted -= rejected_.size();
}

/// In [0, 1].
double Acceptor::exact_ratio(std::size_t index) {
    constexpr int most_vain_recoveries = 3;
    const bool is_auditing = purpose_ == SearchFor::audit;
    const bool seems_empty = exact_.results(DensityTape::log_ratio)[index] == -infinity;
    // A saturated bound proposes noise so slight that the density is nothing in any arithmetic.
    if (purpose_ == SearchFor::pilot && seems_empty &&
        (vain_recoveries_ >= most_vain_recoveries || exact_.is_saturated(index))) {
        return 0;
    }
    const double ratio = tapes_.loses_digits || is_auditing ? exact_.confirmed_ratio(index, poll_)
                                                            : exact_.ratio(index, poll_);
    if (is_auditing) {
        constexpr double tolerated_share = 0.02;
        const double plain = exact_.ratio(index, poll_);
        batch_.has_lost_digits =
            batch_.has_lost_digits ||
            std::abs(ratio - plain) > tolerated_share * std::max(ratio, plain) + slightest_weight;
    }
    vain_recoveries_ += seems_empty && !(ratio > 0) ? 1 : 0;
    if (!std::isnan(ratio)) {
        return ratio;
    }
    if (!batch_.undefined_point) {
        exact_.copy_point(index, batch_.undefined_point.emplace(width_).data());
    }
    return 0;
}

void Acceptor::add_weight(double weight) {
    weight = weight > slightest_weight ? weight : 0;
    batch_.counts.weight += weight;
    batch_.counts.squared_weight += weight * weight;
}

double* Acceptor::add_point() {
    const std::size_t end = ++batch_.counts.accepted * width_;
    if (points_.size() < end) {
        points_.resize(2 * end);
    }
    return points_.data() + end - width_;
}

void Acceptor::vet_draw(const Candidate& candidate, const double* point) {
    if (candidate.is_on_edge) {
        refuse_if_overflowing(block_, {point, width_});
    }
    if (candidate.region != nullptr && candidate.region != last_vetted_) {
        refuse_if_unresolved(block_, *candidate.region);
        last_vetted_ = candidate.region;
    }
}

}  // namespace modelc
