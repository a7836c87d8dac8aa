#include "runtime/sampler/rescued_cover.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "modelc/error.hpp"
#include "runtime/sampler/box_cover.hpp"

namespace modelc {
namespace {

class RescuedCover final : public Cover {
public:
    RescuedCover(std::unique_ptr<Cover> own, const Block& block, const SimdBackend& backend,
                 Context& context)
        : own_(std::move(own)), block_(block), backend_(backend), context_(context) {}

    bool refine() override {
        constexpr double counted_head_start = 30e6;
        const double lead = own_->work() - counted_head_start;
        const bool is_stuck = lead > 0 && (boxes_ || own_->log_mass() == infinity);
        if (!is_stuck || has_given_up_ || (boxes_ && boxes_->work() > lead)) {
            return own_->refine();
        }
        try {
            if (boxes_) {
                has_given_up_ = !boxes_->refine();
            } else {
                boxes_.emplace(block_, backend_, context_);
            }
        } catch (const ModelError&) {
            has_given_up_ = true;
            frozen_ = nullptr;
            boxes_.reset();
        }
        return true;
    }

    [[nodiscard]] double work() const override {
        return own_->work() + (boxes_ ? boxes_->work() : 0);
    }
    [[nodiscard]] const WorkCosts& costs() const override {
        return (frozen_ != nullptr ? *frozen_ : *own_).costs();
    }
    [[nodiscard]] double log_mass() const override {
        return boxes_ ? std::min(boxes_->log_mass(), own_->log_mass()) : own_->log_mass();
    }
    [[nodiscard]] double log_removable_mass() const override {
        return frozen_->log_removable_mass();
    }

    void freeze() override {
        frozen_ = boxes_ && boxes_->log_mass() < own_->log_mass() ? &*boxes_ : own_.get();
        frozen_->freeze();
    }
    Batch search(std::size_t worker, std::uint64_t proposals, Random random,
                 SearchFor purpose) override {
        return frozen_->search(worker, proposals, random, purpose);
    }
    void vet(double log_evidence, std::size_t points, Random random) override {
        frozen_->vet(log_evidence, points, random);
    }

private:
    std::unique_ptr<Cover> own_;
    const Block& block_;
    const SimdBackend& backend_;
    Context& context_;
    std::optional<BoxCover> boxes_;
    bool has_given_up_ = false;
    Cover* frozen_ = nullptr;
};

}  // namespace

std::unique_ptr<Cover> with_boxes_in_reserve(std::unique_ptr<Cover> own, const Block& block,
                                             const SimdBackend& backend, Context& context) {
    return std::make_unique<RescuedCover>(std::move(own), block, backend, context);
}

}  // namespace modelc
