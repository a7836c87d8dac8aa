#include "runtime/tape/bound_evaluator.hpp"

#include <algorithm>
#include <array>
#include <cassert>

namespace modelc {

BoundEvaluator::BoundEvaluator(const BoundTape& tape, Arithmetic arithmetic)
    : tape_(tape),
      settings_{arithmetic, tape.tiny_},
      memory_(tape.layout_.packs() * tape.backend_.lanes),
      scratch_(tape.sweeps_.empty()
                   ? 0
                   : tape.dimension_ * (tape.dimension_ + 21) / 2 * tape.backend_.lanes),
      anchor_(tape.dimension_),
      unit_(tape.dimension_) {
    run(FormLayout::constants);
}

void BoundEvaluator::run(FormLayout::Stage stage) {
    const std::span<const FormInstruction> instructions = tape_.layout_.instructions(stage);
    tape_.backend_.run_forms(instructions.data(), instructions.size(), settings_, memory_.data());
}

/// On a bounded side x = centre + unit u. An unbounded side has only its range.
void BoundEvaluator::write_parameter(std::size_t index, const FramedSide& side, bool with_slope) {
    double radius = infinity;
    if (side.bounded) {
        radius = side.unit;
    }
    const double slope = side.bounded && with_slope ? radius : 0;
    const double remainder = side.bounded && with_slope ? 0 : radius;
    const std::array<double, field::count + 2> fields{side.side.lo,
                                                      side.side.hi,
                                                      side.bounded ? side.centre : 0,
                                                      remainder,
                                                      radius,
                                                      0,
                                                      slope,
                                                      side.bounded ? remainder : most_score};
    const std::size_t offset = tape_.layout_.parameter(index).place.offset;
    tape_.backend_.broadcast(fields.data(), fields.size(),
                             memory_.data() + offset * tape_.backend_.lanes);
}

void BoundEvaluator::set_box(std::span<const FramedSide> frame, bool with_slopes) {
    assert(frame.size() <= tape_.dimension_);
    for (std::size_t j = 0; j < frame.size(); ++j) {
        write_parameter(j, frame[j], with_slopes);
    }
    run(FormLayout::box);
}

double BoundEvaluator::read(const FormPlace& place, std::size_t field) const {
    if (place.column != nullptr) {
        return field <= field::centre ? *place.column : 0;
    }
    return memory_.data()[(place.offset + field) * tape_.backend_.lanes];
}

Range BoundEvaluator::range(std::size_t root) const {
    const FormPlace& place = tape_.roots_[root]->place;
    return {read(place, field::lo), read(place, field::hi), read(place, field::partial) == 0};
}

BoundEvaluator::Line BoundEvaluator::line(std::size_t root, std::span<double> slopes,
                                          std::span<double> scores) const {
    const FormLayout::Value& value = *tape_.roots_[root];
    std::fill(slopes.begin(), slopes.end(), 0);
    std::fill(scores.begin(), scores.end(), 0);
    for (std::size_t slot = 0; slot < value.place.slots; ++slot) {
        const auto j = static_cast<std::size_t>(value.coordinates[slot]);
        slopes[j] = read(value.place, field::count + slot);
        scores[j] = read(value.place, field::count + value.place.slots + slot);
    }
    return {read(value.place, field::centre), read(value.place, field::remainder)};
}

void BoundEvaluator::read_rows(std::size_t root, std::size_t rows, RowForms& forms) const {
    const FormLayout::Value& value = *tape_.roots_[root];
    const FormPlace& place = value.place;
    const std::size_t lanes = tape_.backend_.lanes;
    forms.rows = rows;
    forms.coordinates.assign(value.coordinates.begin(), value.coordinates.end());
    forms.coordinates.resize(place.slots);
    forms.numbers.resize((field::count + 2 * place.slots) * rows);
    for (std::size_t index = 0; index < field::count + 2 * place.slots; ++index) {
        double* const out = forms.numbers.data() + index * rows;
        if (place.step == 0 || (place.column != nullptr && index > field::centre)) {
            std::fill_n(out, rows, read(place, index));
        } else if (place.column != nullptr) {
            std::copy_n(place.column, rows, out);
        } else {
            const double* pack = memory_.data() + (place.offset + index) * lanes;
            for (std::size_t row = 0; row < rows; pack += place.step * lanes) {
                for (std::size_t lane = 0; lane < lanes && row < rows; ++lane) {
                    out[row++] = pack[lane];
                }
            }
        }
    }
}

void BoundEvaluator::set_anchor(std::span<const FramedSide> frame, const RelaxGuess& guess) {
    has_free_ =
        std::any_of(guess.reach.begin(), guess.reach.end(), [](double reach) { return reach > 0; });
    for (std::size_t j = 0; j < frame.size(); ++j) {
        const FramedSide& side = frame[j];
        unit_[j] = side.unit;
        anchor_[j] = side.bounded && side.unit > 0 ? (side.anchor - side.centre) / side.unit : 0;
        if (has_free_ && tape_.linear_[j]) {
            write_parameter(
                frame.size() + j,
                guess.reach[j] > 0 ? FramedSide::of({side.anchor, side.anchor}, 0, 0) : side, true);
        }
    }
    if (has_free_) {
        run(FormLayout::pinned);
    }
}

void BoundEvaluator::relax(std::size_t root, const RelaxGuess& guess, bool rigorous,
                           Relaxation& result) {
    if (const double* const constant = tape_.roots_[root]->place.column) {
        result.value = *constant;
        result.size = 0;
        for (std::vector<double>* part :
             {&result.slope, &result.kink, &result.drift, &result.score, &result.curvature}) {
            std::fill(part->begin(), part->end(), 0);
        }
        return;
    }
    assert(root < tape_.sweeps_.size() && result.slope.size() == tape_.dimension_);
    const RelaxQuery query{tape_.dimension_,   anchor_.data(), unit_.data(), guess.variance.data(),
                           guess.reach.data(), has_free_,      rigorous,     guess.allows_rays,
                           guess.most_gap,     tape_.rounding_};
    const std::vector<RelaxStep>& sweep = tape_.sweeps_[root];
    tape_.backend_.relax(sweep.data(), sweep.size(), query, settings_, memory_.data(),
                         scratch_.data(),
                         {&result.value, &result.size, result.slope.data(), result.kink.data(),
                          result.drift.data(), result.score.data(), result.curvature.data()});
}

}  // namespace modelc
