#pragma once

// Loops over a chunk of rows, at `Width` packs of points. A row is that many packs, side by side.

#include "runtime/tape/programs.hpp"
#include "runtime/tape/simd/pack.hpp"

namespace modelc::MODELC_ISA {

template <std::size_t Width>
struct Chunk {
    using Row = Pack[Width];  // NOLINT(modernize-avoid-c-arrays)

    Row* memory;
    std::size_t first;
    std::size_t rows;
};

#define MODELC_EACH_PACK(pack) \
    _Pragma("GCC unroll 4") for (std::size_t pack = 0; (pack) < Width; ++(pack))

/// Calls `use` with a reader of the operand's rows, so that no loop tests what kind it is.
template <std::size_t Width, class Use>
MODELC_INLINE void with_rows(const PointOperand& operand, const Chunk<Width>& chunk, Use use) {
    const std::size_t step = operand.step;
    if (operand.constant != nullptr) {
        const double* const values = operand.constant + chunk.first * step;
        use([values, step](std::size_t row, std::size_t) { return splat(values[row * step]); });
    } else {
        const auto* const rows = chunk.memory + operand.offset;
        use([rows, step](std::size_t row, std::size_t pack) { return rows[row * step][pack]; });
    }
}

template <std::size_t Width>
MODELC_INLINE Pack read_row(const PointOperand& operand, const Chunk<Width>& chunk, std::size_t row,
                            std::size_t pack) {
    return operand.constant != nullptr ? splat(operand.constant[(chunk.first + row) * operand.step])
                                       : chunk.memory[operand.offset + row * operand.step][pack];
}

/// A row is read before any of it is written, so a constant is loaded once for all its packs.
template <std::size_t Width, class F>
MODELC_INLINE void fill_rows(const PointInstruction& instruction, const Chunk<Width>& chunk,
                             F value_in) {
    auto* const target = chunk.memory + instruction.target;
    for (std::size_t row = 0, rows = chunk.rows; row < rows; ++row) {
        typename Chunk<Width>::Row values;
        MODELC_EACH_PACK(pack) { values[pack] = value_in(row, pack); }
        MODELC_EACH_PACK(pack) { target[row][pack] = values[pack]; }
    }
}

/// For values that cost too much for unrolling to matter.
template <std::size_t Width, class F>
MODELC_INLINE void fill_slowly(const PointInstruction& instruction, const Chunk<Width>& chunk,
                               F value_in) {
    auto* const target = chunk.memory + instruction.target;
    for (std::size_t index = 0, end = chunk.rows * Width; index < end; ++index) {
        target[index / Width][index % Width] = value_in(index / Width, index % Width);
    }
}

template <std::size_t Width, class F>
MODELC_INLINE void map_one(const PointInstruction& instruction, const Chunk<Width>& chunk, F f) {
    with_rows(instruction.operands[0], chunk, [&](auto a) {
        fill_rows(instruction, chunk,
                  [a, f](std::size_t row, std::size_t pack) { return f(a(row, pack)); });
    });
}

template <std::size_t Width, class F>
MODELC_INLINE void map_two(const PointInstruction& instruction, const Chunk<Width>& chunk, F f) {
    with_rows(instruction.operands[0], chunk, [&](auto a) {
        with_rows(instruction.operands[1], chunk, [&](auto b) {
            fill_rows(instruction, chunk, [a, b, f](std::size_t row, std::size_t pack) {
                return f(a(row, pack), b(row, pack));
            });
        });
    });
}

template <std::size_t Width, class F>
MODELC_INLINE void map_slowly(const PointInstruction& step, const Chunk<Width>& chunk, F f) {
    with_rows(step.operands[0], chunk, [&](auto a) {
        fill_slowly(step, chunk,
                    [a, f](std::size_t row, std::size_t pack) { return f(a(row, pack)); });
    });
}

/// For the rarer operations on two arguments, some of which would otherwise lose a NaN.
template <std::size_t Width, class F>
MODELC_INLINE void map_defined(const PointInstruction& step, const Chunk<Width>& chunk, F f) {
    fill_slowly(step, chunk, [&](std::size_t row, std::size_t pack) {
        const Pack a = read_row(step.operands[0], chunk, row, pack);
        const Pack b = read_row(step.operands[1], chunk, row, pack);
        return choose(is_nan(a) | is_nan(b), undefined, f(a, b));
    });
}

}  // namespace modelc::MODELC_ISA
