#include "cli/report/tally.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace modelc::cli {

void Tally::add(std::span<const double> values) {
    const std::span<const double> room =
        values.first(std::min(values.size(), most_kept - kept_.size()));
    kept_.insert(kept_.end(), room.begin(), room.end());

    const auto is_finite = [](double value) { return std::isfinite(value); };
    const auto first_finite = std::find_if(values.begin(), values.end(), is_finite);
    if (finite_ == 0 && first_finite != values.end()) {
        origin_ = *first_finite;
    }
    long double sum = 0;
    long double sum_of_squares = 0;
    std::uint64_t finite = 0;
    for (const double value : values) {
        if (is_finite(value)) {
            const long double offset = static_cast<long double>(value) - origin_;
            sum += offset;
            sum_of_squares += offset * offset;
            ++finite;
        }
    }
    sum_ += sum;
    sum_of_squares_ += sum_of_squares;
    finite_ += finite;
    other_ += values.size() - finite;
}

double Tally::mean() const { return static_cast<double>(origin_ + sum_ / finite_); }

double Tally::sd() const {
    if (finite_ < 2) {
        return std::numeric_limits<double>::quiet_NaN();
    }
    const long double variance = (sum_of_squares_ - sum_ * sum_ / finite_) / (finite_ - 1);
    return static_cast<double>(std::sqrt(std::max(variance, 0.0L)));
}

}  // namespace modelc::cli
