#include "runtime/sampler/bin_ladder.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "core/graph/evaluate.hpp"
#include "runtime/envelope/bounder.hpp"
#include "runtime/sampler/costs.hpp"

namespace modelc {

struct BinLadder::Rung {
    Rung(Block binned, const BinLadder& ladder)
        : block(std::move(binned)),
          tapes(block, ladder.context_.options, ladder.tapes_.backend),
          structure(ladder.seeks_structure_ ? find_structure(block) : std::nullopt),
          structured(structure ? make_bounds(*structure, tapes, 0) : nullptr),
          cost(structured ? structured->cost(WorkCosts(block).bound) : WorkCosts(block).bound),
          bounders(ladder.context_.pool.size()),
          evaluators(ladder.context_) {}

    Block block;
    BlockTapes tapes;
    std::optional<Structure> structure;
    std::unique_ptr<StructuredBounds> structured;
    double cost;
    std::vector<std::unique_ptr<BoxBounder>> bounders;
    PerWorker<BoundEvaluator> evaluators;
};

BinLadder::BinLadder(const Binning& binning, const BlockTapes& tapes, double full_cost,
                     bool seeks_structure, Context& context)
    : binning_(binning),
      tapes_(tapes),
      full_cost_(full_cost),
      seeks_structure_(seeks_structure),
      context_(context) {}

BinLadder::~BinLadder() = default;

void BinLadder::extend_to(std::size_t rung) {
    constexpr double most_share_of_cost = 0.5;
    while (rungs_.size() <= rung && !is_complete_) {
        auto next =
            std::make_unique<Rung>(binning_.bounding_block(Binning::bins_at(rungs_.size())), *this);
        is_complete_ = next->cost > most_share_of_cost * full_cost_ ||
                       Binning::bins_at(rungs_.size()) > binning_.rows();
        if (!is_complete_) {
            context_.reserve(2 * context_.pool.size() * next->tapes.bounds.evaluator_bytes());
            rungs_.push_back(std::move(next));
        }
    }
}

double BinLadder::cost(std::size_t rung) const { return rungs_[rung]->cost; }

BoxBounder& BinLadder::bounder(std::size_t rung, std::size_t worker) {
    Rung& own = *rungs_[rung];
    if (!own.bounders[worker]) {
        own.bounders[worker] =
            own.structured ? own.structured->make_bounder() : std::make_unique<Bounder>(own.tapes);
    }
    return *own.bounders[worker];
}

BinLadder::Slack BinLadder::slack_at(std::size_t rung, std::size_t worker,
                                     std::span<const double> point, const Envelope& envelope) {
    Rung& own = *rungs_[rung];
    std::vector<FramedSide> frame;
    for (const double x : point) {
        frame.push_back(FramedSide::of({x, x}, x, 0));
    }
    BoundEvaluator& evaluator = own.evaluators.get(worker, own.tapes.bounds, own.tapes.arithmetic);
    evaluator.set_box(frame, false);
    Range density = evaluator.range(BlockTapes::rest);
    if (own.tapes.scale_table) {
        const auto marginal = [&](double fit) {
            const double squares = std::max(-2 * fit, 0.0);
            return own.tapes.scale_table->above(squares).at(squares);
        };
        const Range fit = evaluator.range(BlockTapes::squares);
        density = {density.lo + marginal(fit.lo), density.hi + marginal(fit.hi)};
    }
    double excess = envelope.log_density(point) - density.hi;
    for (std::size_t j = 0; j < point.size(); ++j) {
        if (envelope.factors[j].shape != Factor::Shape::prior) {
            excess -= evaluate(own.block.axes[j].coordinate.log_density, point)[0];
        }
    }
    const double width = density.hi - density.lo;
    return {excess > 0 ? excess : 0, width > 0 ? 0.5 * width : 0};
}

}  // namespace modelc
