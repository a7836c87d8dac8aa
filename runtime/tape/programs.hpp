#pragma once

// What a SIMD backend is given. These are plain structs without member functions, because an
// inline function compiled for AVX-512 could otherwise be picked by the linker for everyone.

#include <cstddef>
#include <cstdint>

#include "core/numeric/function.hpp"

namespace modelc {

/// The most lanes that any instruction set has. Columns are padded to a multiple of it.
inline constexpr std::size_t most_lanes = 8;

/// Points go through a tape one to a lane, and this many rows at a time.
inline constexpr std::size_t rows_per_chunk = 16;

/// A wide tape takes this many packs of points through each instruction.
inline constexpr std::size_t wide_packs = 4;

struct PointOperand {
    const double* constant;  ///< Or null, for packs in memory from `offset` on.
    std::size_t offset;
    std::size_t step;  ///< 1 for a vector, 0 for a scalar.
};

enum class PointCode : std::uint8_t {
    apply,
    stack,
    linear,
    noise,       ///< Copies the chunk's rows from the operand, which holds all rows.
    loop,        ///< Runs the next `length` instructions on each chunk of `rows` rows.
    steps,       ///< The same on one row at a time, so that a row may read earlier ones.
    gather,      ///< Each row is the pack so many `picks` after the operand's; NaN for -1.
    routine,     ///< Calls the function, which is a Routine, on `rows` packs from the operand on.
    sum,         ///< Adds the chunk's rows to the target.
    sum_square,  ///< The same for their squares,
    sum_log1p_exp,  ///< and for log1p_exp of them.
    store           ///< Copies the chunk's rows to the target, which holds all rows.
};

struct PointInstruction {
    PointCode code;
    const Function* function;
    std::size_t target;
    const PointOperand* operands;
    std::size_t length;  ///< Of the operands, or of a loop's body.
    std::size_t rows;
    const double* picks;
};

/// Where a node's enclosure lies. For each pack of rows, memory holds the fields below, then a
/// gradient and a score for each of `slots` coordinates. In the box, with u scaled to [-1, 1],
///     lo <= value <= hi  and  |value - centre - gradient . u| <= remainder.
/// The scores say roughly how much of the remainder each coordinate causes. They only guide splits.
struct FormPlace {
    const double* column;  ///< Finite constants, in place of all the fields; or null.
    std::size_t offset;
    std::size_t step;  ///< 0 for a scalar.
    std::size_t slots;
};

/// Stands for an infinite score: an unbounded coordinate outweighs the others, but makes no NaN.
inline constexpr double most_score = 1e100;

namespace field {
enum : std::size_t { lo, hi, centre, remainder, radius, partial, count };
}

/// An argument, with the correspondence between its coordinates and those of its user.
struct FormInput {
    FormPlace place;
    const int* own_slot;   ///< For each slot of the user, or -1.
    const int* user_slot;  ///< For each slot of its own.
};

enum class FormCode : std::uint8_t {
    constant,  ///< Of a column that holds infinities or NaN.
    stack,
    sum,
    linear,
    reciprocal,
    routine,  ///< The function is a Routine, and `picks` counts the rows of each input.
    gather,   ///< Each row is the input's row that `picks` names.
    apply  ///< divide has 1 / b as a third input; log_sum_exp, min, max and comparisons have a - b.
};

struct FormInstruction {
    FormCode code;
    const Function* function;
    FormPlace target;  ///< It has no slots if only its range is wanted.
    const FormInput* inputs;
    std::size_t input_count;
    std::size_t rows;  ///< Of the target; for a sum, of its input.
    const double* picks;
    bool integer;
};

struct FormSettings {
    Arithmetic arithmetic;
    double tiny;  ///< Covers underflow. As large as is harmless, since subnormal numbers are slow.
};

/// The coefficient of a coordinate in an argument that is linear in it.
struct Coefficient {
    std::size_t slot;
    FormInput form;
};

/// An argument of a relaxation step.
struct RelaxInput {
    FormInput form;
    FormInput pinned;  ///< With the free coordinates at the anchor, if it has coefficients.
    const Coefficient* coefficients;
    std::size_t coefficient_count;
    std::size_t weight;  ///< Where its weights and their sizes lie; constants have none.
    bool is_scalar;
    bool is_leaf;    ///< It is bounded by its affine form.
    bool is_direct;  ///< A leaf whose weight is spent at once, and has no place.
};

enum class RelaxCode : std::uint8_t { leaf, pass, scale, spread, ratio_square, apply };

/// Replaces weight * node by a bound, handing weights on to the node's arguments.
struct RelaxStep {
    RelaxCode code;
    const Function* function;
    FormPlace node;
    std::size_t weight;
    std::size_t rows;
    const int* coordinates;  ///< Of each slot.
    std::size_t slots;
    const RelaxInput* inputs;
};

/// Coordinates are measured from the anchor in units: d = (x - anchor) / unit.
struct RelaxQuery {
    std::size_t dimension;
    const double* anchor;  ///< In the box scaled to [-1, 1].
    const double* unit;
    const double* variance;  ///< Of d under the envelope. Any guess is sound.
    const double* reach;     ///< A typical |d|, if the coordinate is free; otherwise 0.
    bool has_free;           ///< Whether any is free: taken through its coefficients.
    bool rigorous;           ///< If not, the result is a local model for Newton's method.
    bool allows_rays;        ///< See Tangents::of_minus_log1p_square.
    double most_gap;         ///< The highest score that one row of one step may give.
    double rounding;         ///< Bounds the relative error of a sum over all the rows.
};

/// The parts of a Relaxation: see bound_evaluator.hpp.
struct RelaxResult {
    double* value;
    double* size;
    double* slope;
    double* kink;
    double* drift;
    double* score;
    double* curvature;
};

struct ProposalJob;

/// The routines of simd/, as compiled for one instruction set.
struct SimdBackend {
    const char* name;
    std::size_t lanes;
    void (*broadcast)(const double* values, std::size_t count, double* packs);
    void (*run_points)(const PointInstruction* first, std::size_t count, double* memory);
    void (*run_wide_points)(const PointInstruction* first, std::size_t count, double* memory);
    void (*propose)(const ProposalJob& job);
    void (*run_forms)(const FormInstruction* first, std::size_t count, const FormSettings& settings,
                      double* memory);

    /// The weights must be 0, and are left so. For D coordinates `scratch` holds D (D + 21) / 2
    /// packs: 4 D sums, the triangle of the curvature, and 3 D for each of two locals.
    void (*relax)(const RelaxStep* first, std::size_t count, const RelaxQuery& query,
                  const FormSettings& settings, double* memory, double* scratch,
                  const RelaxResult& result);
};

}  // namespace modelc
