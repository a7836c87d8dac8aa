#include "runtime/sampler/draw_buffer.hpp"

#include <algorithm>
#include <utility>

namespace modelc {

void DrawStock::add(Harvest harvest) {
    constexpr std::size_t first_draws_kept = 32;
    const std::size_t more =
        std::min(harvest.points.size(), first_draws_kept * block_.width() - first_draws_.size());
    first_draws_.insert(first_draws_.end(), harvest.points.data(), harvest.points.data() + more);
    size_ += harvest.counts.accepted;
    if (harvest.counts.accepted > 0) {
        harvests_.push_back(std::move(harvest));
    }
}

void DrawStock::take(std::size_t count, std::span<double> points) {
    const std::size_t dimension = count == 0 ? 0 : points.size() / count;
    for (std::size_t row = 0; row < count;) {
        const Harvest& harvest = harvests_.front();
        const std::size_t rows =
            std::min<std::size_t>(count - row, harvest.counts.accepted - taken_);
        for (std::size_t j = 0, stride = block_.width(); j < stride; ++j) {
            const std::size_t place =
                j < block_.axes.size() ? block_.axes[j].place : block_.scale->axis.place;
            for (std::size_t k = 0; k < rows; ++k) {
                points[(row + k) * dimension + place] = harvest.points[(taken_ + k) * stride + j];
            }
        }
        row += rows;
        taken_ += rows;
        if (taken_ == harvest.counts.accepted) {
            harvests_.pop_front();
            taken_ = 0;
        }
    }
    size_ -= count;
}

}  // namespace modelc
