#pragma once

// Evaluates a tape at one pack of points.

#include "kernels/programs.hpp"
#include "kernels/simd/elementary.hpp"

namespace modelc::MODELC_ISA {

struct Chunk {
    Pack* memory;
    std::size_t first;
    std::size_t rows;
};

struct ConstantRows {
    const double* values;
    std::size_t step;
    MODELC_INLINE Pack operator()(std::size_t row) const { return splat(values[row * step]); }
};

struct PackRows {
    const Pack* packs;
    std::size_t step;
    MODELC_INLINE Pack operator()(std::size_t row) const { return packs[row * step]; }
};

/// Calls `use` with a reader of the operand's rows, so that no loop tests what kind it is.
template <class Use>
MODELC_INLINE void with_rows(const PointOperand& operand, const Chunk& chunk, Use use) {
    if (operand.constant != nullptr) {
        use(ConstantRows{operand.constant + chunk.first * operand.step, operand.step});
    } else {
        use(PackRows{chunk.memory + operand.offset, operand.step});
    }
}

MODELC_INLINE Pack read_row(const PointOperand& operand, const Chunk& chunk, std::size_t row) {
    return operand.constant != nullptr ? splat(operand.constant[(chunk.first + row) * operand.step])
                                       : chunk.memory[operand.offset + row * operand.step];
}

template <class F>
MODELC_INLINE void fill_rows(const PointInstruction& instruction, const Chunk& chunk, F value_in) {
    Pack* const target = chunk.memory + instruction.target;
    for (std::size_t row = 0, rows = chunk.rows; row < rows; ++row) {
        target[row] = value_in(row);
    }
}

template <class F>
MODELC_INLINE void map_one(const PointInstruction& instruction, const Chunk& chunk, F f) {
    with_rows(instruction.operands[0], chunk, [&](auto a) {
        fill_rows(instruction, chunk, [a, f](std::size_t row) { return f(a(row)); });
    });
}

template <class F>
MODELC_INLINE void map_two(const PointInstruction& instruction, const Chunk& chunk, F f) {
    with_rows(instruction.operands[0], chunk, [&](auto a) {
        with_rows(instruction.operands[1], chunk, [&](auto b) {
            fill_rows(instruction, chunk, [a, b, f](std::size_t row) { return f(a(row), b(row)); });
        });
    });
}

/// For operations that would otherwise lose a NaN.
template <class F>
MODELC_INLINE void map_defined(const PointInstruction& instruction, const Chunk& chunk, F f) {
    map_two(instruction, chunk,
            [f](Pack a, Pack b) { return choose(is_nan(a) | is_nan(b), undefined, f(a, b)); });
}

inline Pack apply_by_lane(const PointInstruction& instruction, const Chunk& chunk,
                          std::size_t row) {
    Pack result{};
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        double arguments[max_arity] = {};
        for (std::size_t k = 0; k < instruction.length; ++k) {
            arguments[k] = read_row(instruction.operands[k], chunk, row)[lane];
        }
        result[lane] = instruction.function->value(arguments);
    }
    return result;
}

inline void apply_at_points(const PointInstruction& step, const Chunk& chunk) {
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
        case Op::sqrt:
            return map_one(step, chunk, [](Pack x) { return sqrt(x); });
        case Op::abs:
            return map_one(step, chunk, [](Pack x) { return abs(x); });
        case Op::exp:
            return map_one(step, chunk, [](Pack x) { return math.exp(x); });
        case Op::log:
            return map_one(step, chunk, [](Pack x) { return math.log(x); });
        case Op::log1p:
            return map_one(step, chunk, [](Pack x) { return math.log1p(x); });
        case Op::log1p_exp:
            return map_one(step, chunk, [](Pack x) { return math.log1p_exp(x); });
        case Op::log1p_square:
            return map_one(step, chunk, [](Pack x) { return math.log1p_square(x); });
        case Op::sin:
            return map_one(step, chunk, [](Pack x) { return math.sin(x); });
        case Op::cos:
            return map_one(step, chunk, [](Pack x) { return math.cos(x); });
        case Op::log_sum_exp:
            return map_two(step, chunk, [](Pack a, Pack b) { return math.log_sum_exp(a, b); });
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
            return fill_rows(step, chunk, [&](std::size_t row) {
                const Pack condition = read_row(step.operands[0], chunk, row);
                const Pack taken = choose(condition != 0, read_row(step.operands[1], chunk, row),
                                          read_row(step.operands[2], chunk, row));
                return choose(is_nan(condition), undefined, taken);
            });
        default:
            return fill_rows(step, chunk,
                             [&](std::size_t row) { return apply_by_lane(step, chunk, row); });
    }
}

inline void linear_at_points(const PointInstruction& step, const Chunk& chunk) {
    map_one(step, chunk, [](Pack offset) { return offset; });
    const Pack* const total = chunk.memory + step.target;
    for (std::size_t k = 1; k < step.length; k += 2) {
        const PointOperand& column = step.operands[k];
        const ConstantRows coefficient{column.constant + chunk.first * column.step, column.step};
        const Pack x = chunk.memory[step.operands[k + 1].offset];
        fill_rows(step, chunk,
                  [=](std::size_t row) { return mul_add(coefficient(row), x, total[row]); });
    }
}

MODELC_INLINE void add_to_sum(const PointInstruction& step, const Chunk& chunk, Pack total) {
    Pack& target = chunk.memory[step.target];
    target = chunk.first == 0 ? total : target + total;
}

/// One logarithm serves the chunk, through (1 + p)(1 + e) - 1 = p + e (1 + p), which loses no
/// digits.
inline Pack sum_log1p_exp(const PointOperand& operand, const Chunk& chunk) {
    constexpr Elementary math{false};
    Pack positive_parts{};
    Pack product{};
    for (std::size_t row = 0; row < chunk.rows; ++row) {
        const Pack x = read_row(operand, chunk, row);
        positive_parts += max(x, 0.0);
        product = mul_add(math.exp(-abs(x)), 1 + product, product);
    }
    return positive_parts + math.log1p(product);
}

inline void run_on_chunk(const PointInstruction& step, const Chunk& chunk) {
    switch (step.code) {
        case PointCode::apply:
            return apply_at_points(step, chunk);
        case PointCode::linear:
            return linear_at_points(step, chunk);
        case PointCode::stack:
            return fill_rows(step, chunk, [&](std::size_t row) {
                return read_row(
                    step.operands[static_cast<std::size_t>(step.picks[chunk.first + row])], chunk,
                    0);
            });
        case PointCode::noise:
            return fill_rows(step, chunk, [&](std::size_t row) {
                return read_row(step.operands[0], chunk, chunk.first + row);
            });
        case PointCode::sum:
            return with_rows(step.operands[0], chunk, [&](auto term) {
                Pack total{};
                for (std::size_t row = 0; row < chunk.rows; ++row) {
                    total += term(row);
                }
                add_to_sum(step, chunk, total);
            });
        case PointCode::sum_log1p_exp:
            return add_to_sum(step, chunk, sum_log1p_exp(step.operands[0], chunk));
        case PointCode::store:
            for (std::size_t row = 0; row < chunk.rows; ++row) {
                chunk.memory[step.target + chunk.first + row] =
                    read_row(step.operands[0], chunk, row);
            }
            return;
        case PointCode::loop:
            return;
    }
}

inline void run_points(const PointInstruction* first, std::size_t count, double* memory) {
    Pack* const packs = reinterpret_cast<Pack*>(memory);
    for (const PointInstruction* step = first; step != first + count; ++step) {
        if (step->code != PointCode::loop) {
            run_on_chunk(*step, {packs, 0, 1});
            continue;
        }
        for (std::size_t row = 0; row < step->rows; row += rows_per_chunk) {
            const std::size_t left = step->rows - row;
            const Chunk chunk{packs, row, left < rows_per_chunk ? left : rows_per_chunk};
            for (std::size_t k = 1; k <= step->length; ++k) {
                run_on_chunk(step[k], chunk);
            }
        }
        step += step->length;
    }
}

}  // namespace modelc::MODELC_ISA
