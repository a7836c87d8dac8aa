#include "runtime/sampler/proposals.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/sampler/limits_of_doubles.hpp"

namespace modelc {
namespace {

constexpr std::size_t vetted_regions = 251;

/// Smaller weights count as 0, since their squares would be slow subnormal numbers.
constexpr double slightest_weight = 1e-22;

}  // namespace

// Few proposals get past a squeeze, so they would not fill a wide tape.
ProposalTapes::ProposalTapes(const BlockTapes& tapes, const std::optional<Squeeze>& squeeze)
    : exact(tapes, squeeze ? PointTape::Use::few_points : PointTape::Use::many_points) {
    if (squeeze) {
        squeezed.emplace(tapes, *squeeze);
    }
}

Proposer::Proposer(const ProposalTapes& tapes)
    : tapes_(tapes),
      block_(tapes.exact.tapes.block),
      width_(block_.width()),
      pack_(block_.axes, block_.scale ? &*tapes.exact.tapes.scale_table : nullptr,
            tapes.exact.tapes.backend),
      exact_(tapes.exact) {
    if (tapes.squeezed) {
        squeezed_.emplace(*tapes.squeezed);
    }
    candidates_.resize(squeezed_ ? squeezed_->capacity() : exact_.capacity());
}

Batch Proposer::search(const RegionPicker& picker, std::uint64_t proposals, Random random,
                       Poll poll) {
    poll_ = std::move(poll);
    is_auditing_ = false;
    return run(picker, proposals, random);
}

bool Proposer::finds_lost_digits(const RegionPicker& picker, std::size_t count, Random random,
                                 Poll poll) {
    poll_ = std::move(poll);
    is_auditing_ = true;
    has_lost_digits_ = false;
    run(picker, count, random);
    return has_lost_digits_;
}

Batch Proposer::run(const RegionPicker& picker, std::uint64_t proposals, Random random) {
    batch_ = {.counts = {.proposals = proposals}};
    random_ = random;
    pack_.start(random_);
    exact_.clear();
    undecided_.clear();
    rejected_.clear();
    vetted_.assign(vetted_regions, nullptr);
    edge_inspections_ = 0;
    if (squeezed_) {
        squeezed_->clear();
    }
    pick_regions(picker);
    for (std::uint64_t count = 0; count < proposals; count += pack_.lanes()) {
        propose_pack(picker, std::min<std::uint64_t>(pack_.lanes(), proposals - count));
    }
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

/// They are picked a pack ahead, since a large partition does not fit in the cache.
void Proposer::pick_regions(const RegionPicker& picker) {
    for (std::size_t lane = 0; lane < pack_.lanes(); ++lane) {
        const Region* const region = next_regions_[lane] = &picker.pick(random_);
        __builtin_prefetch(&region->box);
        __builtin_prefetch(&region->envelope.floor);
        __builtin_prefetch(&region->envelope.squares);
    }
}

void Proposer::propose_pack(const RegionPicker& picker, std::size_t count) {
    const std::array regions = next_regions_;
    for (std::size_t lane = 0; lane < pack_.lanes(); ++lane) {
        __builtin_prefetch(regions[lane]->box.data());
        __builtin_prefetch(regions[lane]->envelope.factors.data());
        __builtin_prefetch(regions[lane]->envelope.squares.data());
    }
    pick_regions(picker);
    for (std::size_t lane = 0; lane < pack_.lanes(); ++lane) {
        pack_.set(lane, regions[lane]->envelope, regions[lane]->box, random_);
    }
    pack_.draw();
    AcceptanceTest& test = squeezed_ ? *squeezed_ : exact_;
    for (std::size_t lane = 0; lane < count; ++lane) {
        const Landing landing = pack_.landing(lane);
        if (landing == Landing::outside) {
            continue;
        }
        if (landing == Landing::on_edge) {
            inspect_edges(*regions[lane], pack_.proposal(lane));
        }
        candidates_[test.size()] = {regions[lane], landing == Landing::on_edge};
        test.add(pack_.proposal(lane));
        if (test.size() == test.capacity()) {
            squeezed_ ? weigh_by_squeeze() : weigh_exactly();
        }
    }
}

/// A law may put much of its mass on an edge, so only the first few such points are looked at.
void Proposer::inspect_edges(const Region& region, ProposalView proposal) {
    constexpr int most_inspections = 4;
    for (std::size_t j = 0; j < block_.axes.size(); ++j) {
        const Coordinate& coordinate = block_.axes[j].coordinate;
        const bool is_on_edge =
            proposal[j] == coordinate.domain.lo || proposal[j] == coordinate.domain.hi;
        if (is_on_edge && !coordinate.integer && edge_inspections_++ < most_inspections) {
            std::vector<double> point(block_.axes.size());
            for (std::size_t k = 0; k < point.size(); ++k) {
                point[k] = proposal[k];
            }
            refuse_if_edge_matters(block_, region, point, j);
        }
    }
}

void Proposer::evaluate_exactly() {
    exact_.evaluate();
    batch_.counts.evaluations += exact_.size();
    if (poll_) {
        poll_();
    }
}

void Proposer::weigh_exactly() {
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
void Proposer::weigh_by_squeeze() {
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

void Proposer::settle_undecided() {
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

void Proposer::drop_rejected() {
    for (std::size_t k = 0; k < rejected_.size(); ++k) {
        const std::size_t end =
            k + 1 < rejected_.size() ? rejected_[k + 1] : batch_.counts.accepted;
        std::copy(points_.data() + (rejected_[k] + 1) * width_, points_.data() + end * width_,
                  points_.data() + (rejected_[k] - k) * width_);
    }
    batch_.counts.accepted -= rejected_.size();
}

/// In [0, 1].
double Proposer::exact_ratio(std::size_t index) {
    const double ratio = tapes_.loses_digits || is_auditing_ ? exact_.confirmed_ratio(index, poll_)
                                                             : exact_.ratio(index, poll_);
    if (is_auditing_) {
        constexpr double tolerated_share = 0.02;
        const double plain = exact_.ratio(index, poll_);
        has_lost_digits_ =
            has_lost_digits_ ||
            std::abs(ratio - plain) > tolerated_share * std::max(ratio, plain) + slightest_weight;
    }
    if (!std::isnan(ratio)) {
        return ratio;
    }
    if (!batch_.undefined_point) {
        exact_.copy_point(index, batch_.undefined_point.emplace(width_).data());
    }
    return 0;
}

void Proposer::add_weight(double weight) {
    weight = weight > slightest_weight ? weight : 0;
    batch_.counts.weight += weight;
    batch_.counts.squared_weight += weight * weight;
}

double* Proposer::add_point() {
    const std::size_t end = ++batch_.counts.accepted * width_;
    if (points_.size() < end) {
        points_.resize(2 * end);
    }
    return points_.data() + end - width_;
}

void Proposer::vet_draw(const Candidate& candidate, const double* point) {
    if (candidate.is_on_edge) {
        refuse_if_overflowing(block_, {point, width_});
    }
    const Region*& vetted =
        vetted_[reinterpret_cast<std::uintptr_t>(candidate.region) % vetted_regions];
    if (vetted != candidate.region) {
        refuse_if_unresolved(block_, *candidate.region);
        vetted = candidate.region;
    }
}

}  // namespace modelc
