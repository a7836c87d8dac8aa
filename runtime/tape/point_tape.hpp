#pragma once

#include <deque>
#include <span>
#include <vector>

#include "core/graph/graph.hpp"
#include "runtime/tape/pack_memory.hpp"

namespace modelc {

/// Instructions that evaluate some expressions at several points at once. It reads the constants of
/// their graph, which must outlive it. Immutable, so threads share it.
class PointTape {
public:
    enum class Use : std::uint8_t { few_points, many_points };

    /// The parameters are numbered from 0 to `dimension` - 1.
    PointTape(std::span<const Expr> roots, std::size_t dimension, const SimdBackend& backend,
              Use use = Use::many_points);
    PointTape(const PointTape&) = delete;
    PointTape& operator=(const PointTape&) = delete;
    ~PointTape() = default;

    struct NoiseInput {
        std::size_t source;
        std::size_t rows;
        std::size_t offset;
    };

    /// How many points a run evaluates.
    [[nodiscard]] std::size_t lanes() const { return backend_.lanes * (is_wide_ ? wide_packs : 1); }
    [[nodiscard]] std::span<const NoiseInput> noise() const { return noise_; }

private:
    friend class PointEvaluator;
    class Builder;

    const SimdBackend& backend_;
    std::vector<PointInstruction> instructions_;
    std::deque<std::vector<PointOperand>> operands_;
    std::vector<std::size_t> results_;
    std::vector<NoiseInput> noise_;
    std::size_t packs_;
    bool is_wide_ = false;
};

/// One thread's memory for a tape. Each pointer leads to one number for each lane.
class PointEvaluator {
public:
    explicit PointEvaluator(const PointTape& tape)
        : tape_(tape), memory_(tape.packs_ * tape.lanes()) {}

    double* input(std::size_t coordinate) { return at(coordinate); }
    double* input(const PointTape::NoiseInput& noise, std::size_t row) {
        return at(noise.offset + row);
    }

    void run() {
        (tape_.is_wide_ ? tape_.backend_.run_wide_points : tape_.backend_.run_points)(
            tape_.instructions_.data(), tape_.instructions_.size(), memory_.data());
    }

    const double* result(std::size_t root, std::size_t row = 0) {
        return at(tape_.results_[root] + row);
    }

    /// Runs with the same point in every lane.
    void run_at(std::span<const double> point);

private:
    double* at(std::size_t pack) { return memory_.data() + pack * tape_.lanes(); }

    const PointTape& tape_;
    PackMemory memory_;
};

}  // namespace modelc
