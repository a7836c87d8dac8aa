#include "runtime/sampler/draw_buffer.hpp"

#include <algorithm>
#include <utility>

namespace modelc {

void DrawBuffer::add(Batch batch) {
    constexpr std::size_t first_draws_kept = 32;
    const std::size_t more =
        std::min(batch.points.size(), first_draws_kept * block_.width() - first_draws_.size());
    first_draws_.insert(first_draws_.end(), batch.points.data(), batch.points.data() + more);
    size_ += batch.counts.accepted;
    if (batch.counts.accepted > 0) {
        batches_.push_back(std::move(batch));
    }
}

void DrawBuffer::take(std::size_t count, std::span<double> points) {
    const std::size_t dimension = count == 0 ? 0 : points.size() / count;
    for (std::size_t row = 0; row < count;) {
        const Batch& batch = batches_.front();
        const std::size_t rows = std::min<std::size_t>(count - row, batch.counts.accepted - taken_);
        for (std::size_t j = 0, stride = block_.width(); j < stride; ++j) {
            const std::size_t place =
                j < block_.axes.size() ? block_.axes[j].place : block_.scale->axis.place;
            for (std::size_t k = 0; k < rows; ++k) {
                points[(row + k) * dimension + place] = batch.points[(taken_ + k) * stride + j];
            }
        }
        row += rows;
        taken_ += rows;
        if (taken_ == batch.counts.accepted) {
            batches_.pop_front();
            taken_ = 0;
        }
    }
    size_ -= count;
}

}  // namespace modelc
