#pragma once

#include <exception>
#include <memory>
#include <optional>

#include "runtime/sampler/box_cover.hpp"
#include "runtime/sampler/peeled_cover.hpp"

namespace modelc {

/// Boxes bound a sum of squares of linear predictors exactly, and need not split their
/// coefficients.
bool has_rows_beyond_squares(const Block& block);

/// Whether the options allow a block to be peeled.
bool may_peel(const Options& options);

/// Whether the block's form suggests that peeling will cover it sooner than boxes.
bool favours_peeling(const Block& block, const Regression& regression);

/// Refines a block's covers in turn. The one that its form favours starts, and the other joins if
/// that takes long. So do boxes with the bounds of the block's structure, if it has one. Turns go
/// by counted work, so they do not depend on the clock.
class CoverRace {
public:
    CoverRace(const Block& block, const SimdBackend& backend, Context& context);

    /// One step of one cover. False if none can be refined. A refusal by the boxes is thrown
    /// only once the other covers have had their chance.
    bool refine();

    /// The work that has been spent, with a trailing cover's counted at the leader's rate.
    [[nodiscard]] double work() const;

    /// The cover with the least mass; null if none can be searched. Throws ModelError if the boxes
    /// prove that there is no mass.
    Cover* leader();

    /// Takes the boxes out of the race. It must be called while their refusal is being handled.
    void retire(const Cover& cover);

    /// Whether the general boxes have refused, so that a poor cover must not be settled for.
    [[nodiscard]] bool has_refusal() const { return refusal_ != nullptr; }
    [[noreturn]] void refuse() const { std::rethrow_exception(refusal_); }

    /// Null until they have had a turn.
    [[nodiscard]] const BoxCover* boxes() const { return boxes_ ? &*boxes_ : nullptr; }
    [[nodiscard]] const BoxCover* structured() const {
        return structured_ ? &*structured_ : nullptr;
    }
    [[nodiscard]] const PeeledCover* peeled() const { return peeled_ ? &*peeled_ : nullptr; }
    BoxCover& start_boxes();

    /// The boxes that show best what keeps the bounds loose.
    BoxCover& lighter_boxes();

private:
    struct Standing {
        double work = 0;
        double log_mass = infinity;
        bool can_refine = true;
    };

    void start_peeling();
    void refine_structured();
    [[nodiscard]] bool is_turn_of_structure() const;
    [[nodiscard]] bool is_turn_of_peeling() const;
    [[nodiscard]] double rival_share() const;
    [[nodiscard]] const Standing& favourite() const {
        return favours_peeling_ ? peeled_standing_ : box_standing_;
    }
    [[nodiscard]] const Standing& rival() const {
        return favours_peeling_ ? box_standing_ : peeled_standing_;
    }

    const Block& block_;
    const SimdBackend& backend_;
    Context& context_;
    std::unique_ptr<Cover> hierarchy_;  ///< If there is one, it has no rival.
    std::optional<BoxCover> boxes_;
    std::optional<PeeledCover> peeled_;
    std::optional<Structure> structure_;
    std::optional<BoxCover> structured_;
    Standing structured_standing_;
    Standing box_standing_;
    Standing peeled_standing_;
    bool favours_peeling_ = false;
    bool has_structure_refused_ = false;
    std::exception_ptr refusal_;
};

}  // namespace modelc
