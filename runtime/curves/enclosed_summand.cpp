#include "runtime/curves/enclosed_summand.hpp"

#include <algorithm>
#include <cmath>

namespace modelc {

void EnclosedSummand::set_column(const RowForms& forms, std::size_t dimension) {
    // A form also ties the rows together, which is worth a remainder of this share of the range.
    constexpr double most_remainder = 0.25;
    const std::size_t rows = forms.rows;
    const auto slots =
        static_cast<std::size_t>(std::count_if(forms.coordinates.begin(), forms.coordinates.end(),
                                               [&](std::size_t j) { return j < dimension; }));
    lower.resize(rows);
    upper.resize(rows);
    slopes.assign(slots * rows, 0);
    bool has_form = false;
    for (std::size_t row = 0; row < rows; ++row) {
        const double lo = forms.of(field::lo)[row];
        const double hi = forms.of(field::hi)[row];
        const double centre = forms.of(field::centre)[row];
        const double remainder = forms.of(field::remainder)[row];
        if (remainder < most_remainder * (hi - lo) && hi - lo < infinity) {
            const double reach = remainder + 2 * epsilon * (std::abs(centre) + remainder);
            lower[row] = centre - reach;
            upper[row] = centre + reach;
            for (std::size_t slot = 0; slot < slots; ++slot) {
                slopes[slot * rows + row] = forms.gradient(slot)[row];
            }
            has_form = true;
        } else {
            lower[row] = lo <= hi ? lo : -infinity;
            upper[row] = lo <= hi ? hi : infinity;
        }
    }
    slopes.resize(has_form ? slopes.size() : 0);
}

double EnclosedSummand::sure_size() const {
    double size = 0;
    for (std::size_t row = 0; row < lower.size(); ++row) {
        size = std::max({size, lower[row], -(is_exact() ? lower : upper)[row]});
    }
    return size;
}

double EnclosedSummand::least_reach(bool from_each_other) const {
    const std::size_t rows = lower.size();
    const auto middle = [&](std::size_t row) { return 0.5 * lower[row] + 0.5 * upper[row]; };
    std::size_t lowest = 0;
    for (std::size_t row = 0; row < rows; ++row) {
        lowest = middle(row) < middle(lowest) ? row : lowest;
    }
    const double share = from_each_other ? 1 : 0;
    double most = 0;
    for (std::size_t row = 0; row < rows; ++row) {
        double reach = std::abs(middle(row) - share * middle(lowest));
        for (std::size_t first = 0; first < slopes.size(); first += rows) {
            reach -= std::abs(slopes[first + row] - share * slopes[first + lowest]);
        }
        most = std::fmax(most, reach);
    }
    return most;
}

}  // namespace modelc
