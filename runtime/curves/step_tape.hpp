#pragma once

#include <cstdint>
#include <vector>

#include "runtime/curves/steps.hpp"
#include "runtime/tape/bound_evaluator.hpp"

namespace modelc {

/// A vector, rewritten for the rules of Steps. Each instruction reads earlier ones.
struct StepProgram {
    enum class Rule : std::uint8_t { opaque, scaled, sum, blend, mapped };

    struct Instruction {
        Rule rule = Rule::opaque;
        std::size_t first = 0;
        std::size_t second = 0;

        /// Of the rises if they are opaque; of the scalar; or of the slopes, which the bends
        /// follow.
        std::size_t root = 0;
    };

    /// x must have three rows or more. It adds nodes to the graph.
    StepProgram(Expr x, std::size_t dimension);

    std::vector<Instruction> instructions;
    std::vector<Expr> roots;
    std::vector<std::vector<std::size_t>> coordinates;  ///< That each root reads.
    std::size_t rises = 0;
};

/// Encloses a program's steps on a box. It belongs to one thread.
class StepEncloser {
public:
    /// The tape is of the program's roots.
    StepEncloser(const StepProgram& program, const BoundTape& tape, Arithmetic arithmetic);

    const Steps& enclose(std::span<const FramedSide> frame);

    /// For each coordinate, the share of the rises whose sign it may be leaving open.
    [[nodiscard]] std::span<const double> turning_shares() const { return turning_shares_; }

private:
    void note_turns(std::size_t root);
    std::span<const Range> read(std::size_t root, std::vector<Range>& ranges);

    const StepProgram& program_;
    BoundEvaluator evaluator_;
    std::vector<Steps> steps_;
    std::vector<double> turning_shares_;
    RowForms forms_;
    std::vector<Range> first_;
    std::vector<Range> second_;
};

}  // namespace modelc
