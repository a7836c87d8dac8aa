#include "runtime/evidence/evidence_bracket.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/rewrite/problem.hpp"
#include "runtime/evidence/hierarchy_floor.hpp"

namespace modelc {

EvidenceBracket::EvidenceBracket(const Block& block, const SimdBackend& backend, Context& context)
    : hierarchy_(block.hierarchy ? &block : nullptr),
      block_(block.hierarchy ? Block{{}, block.rest.graph().constant(0)}
                             : with_scale_as_axis(block)),
      backend_(backend),
      context_(context),
      costs_(block_),
      line_tape_(block_, backend),
      line_bounders_(context),
      bounders_(context) {
    context.reserve(line_tape_.tape.evaluator_bytes());
}

/// The boxes are about the first draw. They start as wide as the others' mean distance from it, and
/// shrink fourfold for as long as that raises the bound.
void EvidenceBracket::look_near(std::span<const double> draws) {
    if (hierarchy_ != nullptr) {
        bounds_.lo = least_log_mass_of_hierarchy(*hierarchy_, backend_, draws);
        return;
    }
    const std::size_t dimension = block_.axes.size();
    const std::size_t count = dimension == 0 ? 1 : draws.size() / dimension;
    std::vector<double> reach(dimension);
    for (std::size_t j = 0; count > 0 && j < dimension; ++j) {
        for (std::size_t row = 1; row < count; ++row) {
            reach[j] +=
                std::abs(draws[row * dimension + j] - draws[j]) / static_cast<double>(count - 1);
        }
        reach[j] = reach[j] > 0 ? reach[j] : 0.01 * block_.axes[j].scale;
    }
    Box box(dimension);
    constexpr int most_boxes = 12;
    double last = -infinity;
    for (int attempt = 0; count > 0 && attempt < most_boxes; ++attempt) {
        for (std::size_t j = 0; j < dimension; ++j) {
            const Coordinate& coordinate = block_.axes[j].coordinate;
            const double half = coordinate.integer ? std::floor(reach[j]) : reach[j];
            box[j] = {std::max(draws[j] - half, coordinate.domain.lo),
                      std::min(draws[j] + half, coordinate.domain.hi)};
            reach[j] /= 4;
        }
        const double lower =
            line_bounders_.get(0, line_tape_, context_.options.arithmetic).log_mass(box).lo;
        ++context_.progress.bound_evaluations;
        bounds_.lo = std::max(bounds_.lo, lower);
        if (lower <= last && last > -infinity) {
            return;
        }
        last = lower;
    }
}

bool EvidenceBracket::narrow_to(double tolerance, double log_upper,
                                std::uint64_t most_evaluations) {
    bounds_.hi = std::min(bounds_.hi, log_upper);
    if (hierarchy_ != nullptr) {
        return false;
    }
    if (!tapes_) {
        tapes_.emplace(block_, context_.options, backend_);
        context_.reserve(context_.pool.size() *
                         (tapes_->bounds.evaluator_bytes() + line_tape_.tape.evaluator_bytes()));
        const Region whole = whole_region(block_);
        assess({{whole.box, whole.anchor}});
    }
    for (add_up(); !(bounds_.hi - bounds_.lo <= tolerance); add_up()) {
        if (queue_.empty() || evaluations_ > most_evaluations) {
            return false;
        }
        // Adding up reads every cell, so it waits until the work has grown by an eighth.
        for (const std::uint64_t next_look = evaluations_ + evaluations_ / 8;
             !queue_.empty() && evaluations_ <= next_look;) {
            refine();
        }
    }
    return true;
}

void EvidenceBracket::refine() {
    const std::size_t count = queue_.round_size(costs_.bound);
    context_.reserve(count * (3 * sizeof(Cell) + 32 + 24 * block_.axes.size()));
    std::vector<Cell> cells;
    for (std::size_t k = 0; k < count; ++k) {
        const Cell whole = queue_.pop();
        const Split split = whole.split.value_or(Split{});
        for (const bool is_upper : {false, true}) {
            Cell& cell = cells.emplace_back(whole);
            cell.box[split.coordinate] = part_of(block_.axes[split.coordinate],
                                                 cell.box[split.coordinate], split.cut, is_upper);
            ++cell.depth;
        }
    }
    assess(std::move(cells));
}

void EvidenceBracket::assess(std::vector<Cell> cells) {
    context_.share(cells.size(), costs_.bound,
                   [&](std::size_t item, std::size_t worker) { assess(cells[item], worker); });
    evaluations_ += cells.size();
    context_.progress.bound_evaluations += cells.size();
    for (Cell& cell : cells) {
        if (cell.split && cell.log_mass.hi > -infinity) {
            queue_.push(std::move(cell));
        } else {
            settled_lower_.add(cell.log_mass.lo);
            settled_upper_.add(cell.log_mass.hi);
        }
    }
}

/// Where the lines are far apart, an envelope gives a better upper bound and a better split.
void EvidenceBracket::assess(Cell& cell, std::size_t worker) {
    constexpr double wide_gap = 4;  // Nats.
    LineBounder& lines = line_bounders_.get(worker, line_tape_, context_.options.arithmetic);
    cell.log_mass = lines.log_mass(cell.box);
    std::vector<double> score(lines.score().begin(), lines.score().end());
    bool is_doubtful = false;
    if (cell.log_mass.hi - cell.log_mass.lo > wide_gap) {
        const Assessment& found = bounders_.get(worker, *tapes_).assess(cell.box, cell.anchor);
        cell.log_mass.hi = std::min(cell.log_mass.hi, found.envelope.log_mass);
        cell.anchor = found.anchor;
        is_doubtful = found.is_doubtful;
        // The envelope's slack counts in full; the lines' gap only as a share of a few nats.
        const double total = std::accumulate(score.begin(), score.end(), 1e-300);
        for (std::size_t j = 0; j < score.size(); ++j) {
            score[j] = found.score[j] + wide_gap * score[j] / total;
        }
    }
    cell.split = choose_split(block_.axes, cell.box, score, is_doubtful);
    cell.log_gap =
        std::isfinite(cell.log_mass.hi)
            ? cell.log_mass.hi +
                  std::log(-std::expm1(std::min(cell.log_mass.lo - cell.log_mass.hi, -1e-300)))
            : cell.log_mass.hi;
}

void EvidenceBracket::add_up() {
    LogSum lower = settled_lower_;
    LogSum upper = settled_upper_;
    for (const Cell& cell : queue_.items()) {
        lower.add(cell.log_mass.lo);
        upper.add(cell.log_mass.hi);
    }
    bounds_ = {std::max(bounds_.lo, lower.value()), std::min(bounds_.hi, upper.value())};
}

}  // namespace modelc
