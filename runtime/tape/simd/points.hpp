#pragma once

// Evaluates a tape at points.

#include "runtime/tape/routine_steps.hpp"
#include "runtime/tape/simd/elementary.hpp"
#include "runtime/tape/simd/point_rows.hpp"

namespace modelc::MODELC_ISA {

template <std::size_t Width>
Pack apply_by_lane(const PointInstruction& instruction, const Chunk<Width>& chunk, std::size_t row,
                   std::size_t pack) {
    Pack result{};
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        double arguments[max_arity] = {};
        for (std::size_t k = 0; k < instruction.length; ++k) {
            arguments[k] = read_row(instruction.operands[k], chunk, row, pack)[lane];
        }
        result[lane] = instruction.function->value(arguments);
    }
    return result;
}

template <std::size_t Width>
void apply_at_points(const PointInstruction& step, const Chunk<Width>& chunk) {
    static constexpr Elementary math{false};
    switch (step.function->op) {
        case Op::add:
            return map_two(step, chunk, [](Pack a, Pack b) { return a + b; });
        case Op::subtract:
            return map_two(step, chunk, [](Pack a, Pack b) { return a - b; });
        case Op::multiply:
            return map_two(step, chunk, [](Pack a, Pack b) { return a * b; });
        case Op::divide:
            return map_two(step, chunk, [](Pack a, Pack b) { return a / b; });
        case Op::negate:
            return map_one(step, chunk, [](Pack x) { return -x; });
        case Op::square:
            return map_one(step, chunk, [](Pack x) { return x * x; });
        case Op::abs:
            return map_one(step, chunk, [](Pack x) { return abs(x); });
        case Op::sqrt:
            return map_slowly(step, chunk, [](Pack x) { return sqrt(x); });
        case Op::exp:
            return map_slowly(step, chunk, [](Pack x) { return math.exp(x); });
        case Op::log:
            return map_slowly(step, chunk, [](Pack x) { return math.log(x); });
        case Op::log1p:
            return map_slowly(step, chunk, [](Pack x) { return math.log1p(x); });
        case Op::log1p_exp:
            return map_slowly(step, chunk, [](Pack x) { return math.log1p_exp(x); });
        case Op::log1p_square:
            return map_slowly(step, chunk, [](Pack x) { return math.log1p_square(x); });
        case Op::sin:
            return map_slowly(step, chunk, [](Pack x) { return math.sin(x); });
        case Op::cos:
            return map_slowly(step, chunk, [](Pack x) { return math.cos(x); });
        case Op::log_sum_exp:
            return map_defined(step, chunk, [](Pack a, Pack b) { return math.log_sum_exp(a, b); });
        case Op::min:
            return map_defined(step, chunk, [](Pack a, Pack b) { return min(a, b); });
        case Op::max:
            return map_defined(step, chunk, [](Pack a, Pack b) { return max(a, b); });
        case Op::less:
            return map_defined(step, chunk, [](Pack a, Pack b) { return choose(a < b, 1.0, 0.0); });
        case Op::less_equal:
            return map_defined(step, chunk,
                               [](Pack a, Pack b) { return choose(a <= b, 1.0, 0.0); });
        case Op::equal:
            return map_defined(step, chunk,
                               [](Pack a, Pack b) { return choose(a == b, 1.0, 0.0); });
        case Op::select:
            return fill_slowly(step, chunk, [&](std::size_t row, std::size_t pack) {
                const Pack condition = read_row(step.operands[0], chunk, row, pack);
                const Pack taken =
                    choose(condition != 0, read_row(step.operands[1], chunk, row, pack),
                           read_row(step.operands[2], chunk, row, pack));
                return choose(is_nan(condition), undefined, taken);
            });
        default:
            return fill_slowly(step, chunk, [&](std::size_t row, std::size_t pack) {
                return apply_by_lane(step, chunk, row, pack);
            });
    }
}

template <std::size_t Width>
void linear_at_points(const PointInstruction& step, const Chunk<Width>& chunk) {
    const PointOperand* const end = step.operands + step.length;
    for (std::size_t row = 0; row < chunk.rows; ++row) {
        typename Chunk<Width>::Row total;
        MODELC_EACH_PACK(pack) { total[pack] = read_row(step.operands[0], chunk, row, pack); }
        for (const PointOperand* term = step.operands + 1; term != end; term += 2) {
            const Pack coefficient = splat(term[0].constant[(chunk.first + row) * term[0].step]);
            const Pack* const x = chunk.memory[term[1].offset];
            MODELC_EACH_PACK(pack) { total[pack] = mul_add(coefficient, x[pack], total[pack]); }
        }
        MODELC_EACH_PACK(pack) { chunk.memory[step.target + row][pack] = total[pack]; }
    }
}

template <std::size_t Width>
MODELC_INLINE void add_to_sum(const PointInstruction& step, const Chunk<Width>& chunk,
                              std::size_t pack, Pack total) {
    Pack& target = chunk.memory[step.target][pack];
    target = chunk.first == 0 ? total : target + total;
}

template <std::size_t Width, class Add>
MODELC_INLINE void sum_rows(const PointInstruction& step, const Chunk<Width>& chunk, Add add) {
    typename Chunk<Width>::Row total = {};
    for (std::size_t row = 0; row < chunk.rows; ++row) {
        MODELC_EACH_PACK(pack) {
            total[pack] = add(total[pack], read_row(step.operands[0], chunk, row, pack));
        }
    }
    MODELC_EACH_PACK(pack) { add_to_sum(step, chunk, pack, total[pack]); }
}

/// One logarithm serves the chunk, through (1 + p)(1 + e) - 1 = p + e (1 + p), which loses no
/// digits.
template <std::size_t Width>
void sum_log1p_exp(const PointInstruction& step, const Chunk<Width>& chunk) {
    constexpr Elementary math{false};
    for (std::size_t pack = 0; pack < Width; ++pack) {
        Pack positive_parts{};
        Pack product{};
        for (std::size_t row = 0; row < chunk.rows; ++row) {
            const Pack x = read_row(step.operands[0], chunk, row, pack);
            positive_parts += max(x, 0.0);
            product = mul_add(math.exp(-abs(x)), 1 + product, product);
        }
        add_to_sum(step, chunk, pack, positive_parts + math.log1p(product));
    }
}

template <std::size_t Width>
void run_on_chunk(const PointInstruction& step, const Chunk<Width>& chunk) {
    switch (step.code) {
        case PointCode::apply:
            return apply_at_points(step, chunk);
        case PointCode::linear:
            return linear_at_points(step, chunk);
        case PointCode::stack:
            return fill_slowly(step, chunk, [&](std::size_t row, std::size_t pack) {
                const auto pick = static_cast<std::size_t>(step.picks[chunk.first + row]);
                return read_row(step.operands[pick], chunk, 0, pack);
            });
        case PointCode::gather:
            return fill_rows(step, chunk, [&](std::size_t row, std::size_t pack) {
                const auto pick = static_cast<std::ptrdiff_t>(step.picks[chunk.first + row]);
                return pick < 0 ? splat(undefined)
                                : (chunk.memory + step.operands[0].offset)[pick][pack];
            });
        case PointCode::routine:
            return run_routine_at_points(step, reinterpret_cast<double*>(chunk.memory),
                                         Width * lanes);
        case PointCode::noise:
            return fill_slowly(step, chunk, [&](std::size_t row, std::size_t pack) {
                return read_row(step.operands[0], chunk, chunk.first + row, pack);
            });
        case PointCode::sum:
            return sum_rows(step, chunk, [](Pack total, Pack x) { return total + x; });
        case PointCode::sum_square:
            return sum_rows(step, chunk, [](Pack total, Pack x) { return mul_add(x, x, total); });
        case PointCode::sum_log1p_exp:
            return sum_log1p_exp(step, chunk);
        case PointCode::store:
            for (std::size_t row = 0; row < chunk.rows; ++row) {
                MODELC_EACH_PACK(pack) {
                    chunk.memory[step.target + chunk.first + row][pack] =
                        read_row(step.operands[0], chunk, row, pack);
                }
            }
            return;
        case PointCode::loop:
        case PointCode::steps:
            return;
    }
}

template <std::size_t Width>
void run_points(const PointInstruction* first, std::size_t count, double* memory) {
    auto* const rows = reinterpret_cast<typename Chunk<Width>::Row*>(memory);
    for (const PointInstruction* step = first; step != first + count; ++step) {
        if (step->code != PointCode::loop && step->code != PointCode::steps) {
            run_on_chunk<Width>(*step, {rows, 0, 1});
            continue;
        }
        const std::size_t stride = step->code == PointCode::loop ? rows_per_chunk : 1;
        for (std::size_t row = 0; row < step->rows; row += stride) {
            const std::size_t left = step->rows - row;
            const Chunk<Width> chunk{rows, row, left < stride ? left : stride};
            for (std::size_t k = 1; k <= step->length; ++k) {
                run_on_chunk(step[k], chunk);
            }
        }
        step += step->length;
    }
}

}  // namespace modelc::MODELC_ISA
