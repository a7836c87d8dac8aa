#include "runtime/mixtures/cells.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>

#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

/// Caps cost many times as much. They gain only where the parts of a formula fail to cancel, and
/// then the gaps are nearly all of the tops.
constexpr double hopeless_share = 0.95;

/// A bell is then this many nats higher than a normal density of its precision.
constexpr double nats_too_high = 3;

/// Only regrouping a sum changes the size of a formula by no more than this.
constexpr std::size_t few_nodes = 1;

std::vector<Expr> with_its_log(Expr log_density) { return {exp(log_density), log_density}; }

double total_of(const Cell& cell, std::size_t part) {
    const std::size_t knots = cell.sums.size() / (2 + cell.frame.size());
    return std::accumulate(&cell.sums[part * knots], &cell.sums[part * knots] + knots, 0.0);
}

}  // namespace

CellStore::CellStore(Expr log_density, std::vector<BlockAxis> axes, const Knots& knots,
                     const SimdBackend& backend, std::atomic<std::ptrdiff_t>& spare_bytes)
    : log_density_(log_density),
      axes_(std::move(axes)),
      knots_(knots),
      bell_(Bell::find(log_density, knots.rows())),
      bare_(bell_ ? bell_->roots : with_its_log(loosened(log_density)), axes_.size(),
            BoundTape::Use::line, backend),
      spare_bytes_(spare_bytes) {
    if (reachable(log_density).size() > reachable(loosened(log_density)).size() + few_nodes) {
        capped_.emplace(with_its_log(log_density), axes_.size(), BoundTape::Use::line, backend);
    }
}

bool CellStore::serves(Expr log_density, std::span<const BlockAxis> axes) const {
    return log_density == log_density_ &&
           std::equal(axes.begin(), axes.end(), axes_.begin(), axes_.end(),
                      [](const BlockAxis& a, const BlockAxis& b) {
                          return a.centre == b.centre && a.scale == b.scale;
                      });
}

CellStore::Reader::Reader(CellStore& store, Arithmetic arithmetic)
    : store_(store), bare_(store.bare_, arithmetic) {
    if (store.capped_) {
        capped_.emplace(*store.capped_, arithmetic);
    }
}

const Cell& CellStore::Reader::whole(std::span<const Range> sides) {
    unkept_.clear();
    return *find(sides).first;
}

std::pair<const Cell*, bool> CellStore::Reader::find(std::span<const Range> sides) {
    Ends key{};
    for (std::size_t j = 0; j < sides.size(); ++j) {
        key[2 * j] = sides[j].lo;
        key[2 * j + 1] = sides[j].hi;
    }
    {
        const std::lock_guard lock(store_.mutex_);
        if (const auto known = store_.cells_.find(key); known != store_.cells_.end()) {
            return {&known->second, true};
        }
    }
    Cell found = enclose(sides);
    const std::lock_guard lock(store_.mutex_);
    constexpr std::size_t overhead = 400;
    if ((store_.spare_bytes_ -=
         static_cast<std::ptrdiff_t>(overhead + found.sums.size() * sizeof(double))) < 0) {
        return {&unkept_.emplace_back(std::move(found)), false};
    }
    return {&store_.cells_.try_emplace(key, std::move(found)).first->second, true};
}

const Cell& CellStore::Reader::child(const Cell& parent, bool is_upper) {
    const std::atomic_ref<const Cell*> link(parent.children[is_upper ? 1 : 0]);
    if (const Cell* const known = link.load(std::memory_order_acquire)) {
        return *known;
    }
    const Split split = parent.split.value_or(Split{});
    std::array<Range, MixtureFit::most_own_coordinates> sides;
    std::transform(parent.frame.begin(), parent.frame.end(), sides.begin(),
                   [](const FramedSide& framed) { return framed.side; });
    (is_upper ? sides[split.coordinate].lo : sides[split.coordinate].hi) = split.cut;
    const auto [cell, is_kept] = find(std::span(sides).first(parent.frame.size()));
    if (is_kept) {
        link.store(cell, std::memory_order_release);
    }
    return *cell;
}

Cell CellStore::Reader::enclose(std::span<const Range> sides) {
    std::vector<FramedSide> frame;
    frame.reserve(sides.size());
    for (std::size_t j = 0; j < sides.size(); ++j) {
        frame.push_back(FramedSide::of(sides[j], store_.axes_[j].centre, store_.axes_[j].scale));
    }
    if (store_.bell_) {
        bare_.set_box(frame);
        enclose_bell(*store_.bell_, bare_, frame.size(), densities_);
    } else {
        enclose_by_forms(bare_, frame);
    }
    Cell found = summed(frame);
    const bool wants_caps = store_.bell_
                                ? !(bare_.range(Bell::height).hi <
                                    0.5 * std::log(bare_.range(Bell::precision).hi) + nats_too_high)
                                : !(total_of(found, 1) < hopeless_share * total_of(found, 0));
    if (capped_ && wants_caps) {
        enclose_by_forms(*capped_, frame);
        Cell capped = summed(frame);
        if (std::pair(capped.excess, total_of(capped, 0)) <
            std::pair(found.excess, total_of(found, 0))) {
            return capped;
        }
    }
    return found;
}

void CellStore::Reader::enclose_by_forms(BoundEvaluator& evaluator,
                                         std::span<const FramedSide> frame) {
    const std::size_t rows = store_.knots_.rows();
    evaluator.set_box(frame);
    evaluator.read_rows(0, rows, forms_);
    evaluator.read_rows(1, rows, logs_);
    densities_.reset(rows, frame.size());
    for (std::size_t row = 0; row < rows; ++row) {
        const double lo = forms_.of(field::lo)[row];
        const double hi = forms_.of(field::hi)[row];
        const double remainder = forms_.of(field::remainder)[row];
        if (lo > 1 / RowDensities::limit && hi < RowDensities::limit &&
            remainder < 0.25 * (hi - lo)) {
            densities_.top(row) = forms_.of(field::centre)[row] + remainder;
            densities_.gap(row) = 2 * remainder;
            for (std::size_t slot = 0; slot < forms_.coordinates.size(); ++slot) {
                densities_.slope(row, forms_.coordinates[slot]) = forms_.gradient(slot)[row];
            }
        } else {
            densities_.set_level(row, lo <= hi ? logs_.of(field::hi)[row] : -infinity,
                                 hi < infinity ? 1 - lo / hi : 1);
        }
    }
    score_by_logs();
}

/// Each row shares its greatest density among the coordinates, by how far they move its log.
void CellStore::Reader::score_by_logs() {
    std::vector<double> influences(logs_.coordinates.size());
    for (std::size_t row = 0; row < logs_.rows; ++row) {
        double total = 0;
        for (std::size_t slot = 0; slot < influences.size(); ++slot) {
            const double influence = std::abs(logs_.gradient(slot)[row]) + logs_.score(slot)[row];
            total += influences[slot] = influence < 1e200 ? influence : 1e200;
        }
        const double weight = densities_.top(row) / std::max(total, 1.0);
        for (std::size_t slot = 0; slot < influences.size(); ++slot) {
            densities_.scores[logs_.coordinates[slot]] += weight * influences[slot];
        }
    }
}

// log(a + p) <= log(a + limit) + log(p / limit) for p above the limit and any a >= 0. A bound on a
// density is positive, so its slopes are in all at most its top, which thus bounds their rounding.
Cell CellStore::Reader::summed(std::span<const FramedSide> frame) {
    const Knots& knots = store_.knots_;
    const std::size_t size = knots.size();
    Cell found{{frame.begin(), frame.end()}, std::vector<double>((2 + frame.size()) * size)};
    for (std::size_t part = 0; part < 2 + frame.size(); ++part) {
        knots.add(densities_.part(part), &found.sums[part * size]);
    }
    for (std::size_t b = 0; b < size; ++b) {
        found.sums[b] *= 1 + 4 * knots.rounding();
    }
    for (const auto& [row, nats] : densities_.excesses) {
        found.excess += knots.row_count(row) * nats * (1 + knots.rounding());
    }
    std::vector<double>& scores = densities_.scores;
    const double total = std::accumulate(scores.begin(), scores.end(), 0.0);
    Box sides;
    for (std::size_t j = 0; j < frame.size(); ++j) {
        scores[j] /= total;
        sides.push_back(frame[j].side);
    }
    const bool is_rough = !store_.bell_ && !(total_of(found, 1) < 0.7 * total_of(found, 0));
    found.split = total > 0 ? choose_split(store_.axes_, sides, scores, is_rough) : std::nullopt;
    return found;
}

}  // namespace modelc
