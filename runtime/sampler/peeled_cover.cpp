#include "runtime/sampler/peeled_cover.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/envelope/squeeze.hpp"
#include "runtime/sampler/log_sum.hpp"

namespace modelc {
namespace {

/// The log of the share of the evidence that may lie in the last unit before an edge of the
/// doubles. A tail as slow as x^-0.001 then leaves a millionth beyond it.
constexpr double log_share_at_edges = -21;

/// Halving a slab with fewer nats of slack than this saves no proposals to speak of.
constexpr double least_slack = 0.02;

}  // namespace

PeeledCover::PeeledCover(Block block, Regression regression, const SimdBackend& backend,
                         Context& context)
    : block_(std::move(block)),
      regression_(std::move(regression)),
      backend_(backend),
      context_(context),
      costs_(block_),
      peelers_(context),
      acceptors_(context) {}

/// A wide side's centre is kept near the end that faces the point, where the mass is likeliest.
Slab PeeledCover::slab_on(Box sides, std::span<const double> near) const {
    Slab slab{std::move(sides), {}};
    for (std::size_t k = 0; k < slab.sides.size(); ++k) {
        const LinkedAxis& axis = regression_.shapes[k];
        const Range side = slab.sides[k];
        const double inset = std::min(0.5 * side.hi - 0.5 * side.lo, axis.spread);
        slab.centre.push_back(std::max(std::min(near[k], side.hi - inset), side.lo + inset));
    }
    return slab;
}

PeeledCover::Leaf PeeledCover::make_leaf(PeeledSlab peeled) const {
    Leaf leaf{std::move(peeled)};
    const SlabEnvelope& envelope = leaf.peeled.envelope;
    const std::vector<double>& slack = leaf.peeled.slack;
    leaf.log_edge_mass = envelope.log_mass_at_edges(regression_);
    if (slack.empty() || envelope.log_mass == -infinity) {
        return leaf;
    }
    leaf.shape =
        static_cast<std::size_t>(std::max_element(slack.begin(), slack.end()) - slack.begin());
    const double slack_seen = std::accumulate(slack.begin(), slack.end(), 0.0);
    const Range side = envelope.slab.sides[leaf.shape];
    const bool is_wide = side.hi - side.lo > 1e-9 * std::max(-side.lo, side.hi);
    // Slack is measured at the anchor, and a broad slab may be loose elsewhere.
    const bool is_suspect = side.hi - side.lo > 1 && envelope.log_mass > log_evidence_;
    const double total = std::max(slack_seen, is_suspect ? 1.0 : 0.0);
    if (is_wide && total > least_slack) {
        leaf.priority = std::fmax(envelope.log_mass + std::log(-std::expm1(-total)),
                                  leaf.log_edge_mass - log_share_at_edges);
    }
    return leaf;
}

std::vector<std::size_t> PeeledCover::loosest_leaves() const {
    constexpr double longest_round = 40e6;
    constexpr double nats_in_round = 3;
    std::vector<std::size_t> order(leaves_.size());
    std::iota(order.begin(), order.end(), 0);
    const auto affordable = static_cast<std::size_t>(longest_round / (1 + 2 * slab_work_));
    const auto count = static_cast<std::ptrdiff_t>(1 + std::min(leaves_.size() / 8, affordable));
    std::partial_sort(
        order.begin(), order.begin() + count, order.end(), [&](std::size_t a, std::size_t b) {
            return std::pair(leaves_[a].priority, b) > std::pair(leaves_[b].priority, a);
        });
    order.erase(order.begin() + count, order.end());
    const double least =
        std::min(leaves_[order[0]].priority, log_evidence_ + nats_in_round) - nats_in_round;
    std::erase_if(order, [&](std::size_t index) {
        return leaves_[index].priority == -infinity || leaves_[index].priority < least;
    });
    return order;
}

bool PeeledCover::is_hopeless() const {
    return std::any_of(leaves_.begin(), leaves_.end(), [](const Leaf& leaf) {
        return leaf.priority == -infinity && leaf.peeled.envelope.log_mass == infinity;
    });
}

bool PeeledCover::refine() {
    picks_.clear();
    std::vector<std::size_t> parents;
    std::vector<Slab> slabs;
    if (leaves_.empty()) {
        Box sides;
        std::vector<double> centres;
        for (const LinkedAxis& axis : regression_.shapes) {
            sides.push_back(axis.domain);
            centres.push_back(axis.centre);
        }
        slabs.push_back(slab_on(std::move(sides), centres));
    } else if (!is_hopeless()) {
        parents = loosest_leaves();
    }
    for (const std::size_t index : parents) {
        const Slab& whole = leaves_[index].peeled.envelope.slab;
        const std::size_t k = leaves_[index].shape;
        const double cut = warped_middle(regression_.shapes[k], whole.sides[k]);
        for (const Range part : {Range{whole.sides[k].lo, cut}, Range{cut, whole.sides[k].hi}}) {
            Box sides = whole.sides;
            sides[k] = part;
            slabs.push_back(slab_on(std::move(sides), whole.centre));
        }
    }
    std::vector<PeeledSlab> found(slabs.size());
    context_.share_interruptibly(
        slabs.size(), slab_work_, [&](std::size_t item, std::size_t worker) {
            Peeler& peeler = peelers_.get(worker, regression_, block_, context_.options.arithmetic,
                                          Poll([this, worker] { context_.poll(worker); }));
            found[item] = peeler.peel(
                slabs[item],
                parents.empty() ? peeler.first_anchor() : leaves_[parents[item / 2]].peeled.anchor,
                log_evidence_);
        });
    const std::size_t d = regression_.coefficients.size();
    std::size_t bytes = 0;
    for (const PeeledSlab& peeled : found) {
        bytes += (peeled.envelope.layers.size() + 2) * (sizeof(Layer) + 16 * d * (d + 1)) / 2;
    }
    context_.reserve(bytes);
    for (std::size_t item = 0; item < found.size(); ++item) {
        work_ += slab_work_ = found[item].work;
        context_.progress.bound_evaluations += found[item].bounds;
        log_evidence_ = std::max(log_evidence_, found[item].log_evidence);
        (parents.empty() || item % 2 == 1 ? leaves_.emplace_back() : leaves_[parents[item / 2]]) =
            make_leaf(std::move(found[item]));
    }
    return !slabs.empty();
}

bool PeeledCover::hides_mass_at_edges() const {
    return std::any_of(leaves_.begin(), leaves_.end(), [&](const Leaf& leaf) {
        return !(leaf.log_edge_mass <= log_evidence_ + log_share_at_edges);
    });
}

bool PeeledCover::is_plausible(double log_mass) const {
    // Further above the evidence, a pilot would only visit points that doubles cannot evaluate.
    constexpr double hopeless_nats = 30;
    return log_mass < log_evidence_ + hopeless_nats;
}

double PeeledCover::share_of_usual_slabs() const {
    constexpr double slabs_for_one_shape = 25;
    constexpr double factor_for_another = 3;
    const double usual =
        slabs_for_one_shape *
        std::pow(factor_for_another, static_cast<double>(regression_.shapes.size()) - 1);
    return std::pow(static_cast<double>(leaves_.size()) / usual, 3);
}

double PeeledCover::log_mass() const {
    LogSum total;
    for (const Leaf& leaf : leaves_) {
        total.add(leaf.peeled.envelope.log_mass);
    }

    const bool is_usable = total.value() > -infinity && is_plausible(total.value());
    return is_usable && !hides_mass_at_edges() ? total.value() : infinity;
}

double PeeledCover::log_removable_mass() const {
    LogSum total;
    for (const Leaf& leaf : leaves_) {
        total.add(leaf.priority);
    }
    return total.value();
}

void PeeledCover::freeze() {
    if (!proposal_tapes_) {
        // The squeeze is expanded about the axes' centres.
        for (std::size_t j = 0; j < regression_.coefficients.size(); ++j) {
            const LinkedAxis& axis = regression_.coefficients[j];
            block_.axes[axis.index].centre =
                axis.unlinked(leaves_[0].peeled.anchor.coefficients[j]);
        }
        const std::optional<Squeeze> squeeze = find_squeeze(block_);
        proposal_tapes_.emplace(block_, backend_, context_.options.arithmetic, squeeze);
        if (squeeze) {
            costs_.use_squeeze(squeeze->terms);
        }
    }
    const double total = log_mass();
    picks_.clear();
    double cumulative = 0;
    for (const Leaf& leaf : leaves_) {
        const SlabEnvelope& envelope = leaf.peeled.envelope;
        for (std::size_t k = 0; k < envelope.layers.size(); ++k) {
            const double share = std::exp(envelope.layers[k].log_mass - total);
            if (share > 0) {
                picks_.push_back({cumulative += share, &envelope, k});
            }
        }
    }
}

template <class PickLayer>
Batch PeeledCover::propose(std::size_t worker, std::uint64_t proposals, Random random,
                           SearchFor purpose, PickLayer pick_layer) {
    Acceptor& acceptor = acceptors_.get(worker, *proposal_tapes_);
    acceptor.start(
        proposals, random, [this, worker] { context_.poll(worker); }, purpose);
    std::vector<double> proposal(proposal_size(block_.axes.size()));
    std::vector<double> scratch;
    for (std::uint64_t count = 0; count < proposals; ++count) {
        const Pick& pick = pick_layer(acceptor.random());
        if (pick.envelope->propose(regression_, block_, pick.layer, acceptor.random(), proposal,
                                   scratch)) {
            acceptor.add({proposal.data(), 1}, {});
        }
    }
    return acceptor.finish();
}

const PeeledCover::Pick& PeeledCover::pick_by_mass(Random& random) const {
    const double place = random.uniform() * picks_.back().cumulative;
    return *std::partition_point(picks_.begin(), picks_.end() - 1,
                                 [&](const Pick& pick) { return pick.cumulative <= place; });
}

Batch PeeledCover::search(std::size_t worker, std::uint64_t proposals, Random random,
                          SearchFor purpose) {
    return propose(worker, proposals, random, purpose,
                   [this](Random& own) -> const Pick& { return pick_by_mass(own); });
}

// Draws test only the heavy layers, so points of the light ones are compared with their bounds too.
void PeeledCover::vet(double /*log_evidence*/, std::size_t points, Random random) {
    constexpr std::size_t tape_points_for_a_plain_one = 16;
    propose(0, tape_points_for_a_plain_one * points, random, SearchFor::pilot,
            [this](Random& own) -> const Pick& { return picks_[own() % picks_.size()]; });
    proposal_tapes_->loses_digits =
        proposal_tapes_->loses_digits ||
        propose(0, points, random, SearchFor::audit, [this](Random& own) -> const Pick& {
            return pick_by_mass(own);
        }).has_lost_digits;
}

}  // namespace modelc
