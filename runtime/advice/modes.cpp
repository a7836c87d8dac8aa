#include "runtime/advice/modes.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace modelc {
namespace {

constexpr std::size_t scouts = 256;

struct ClimbStart {
    Site site;
    Site steps;
};

std::size_t highest_of(const std::vector<double>& heights) {
    return static_cast<std::size_t>(std::max_element(heights.begin(), heights.end()) -
                                    heights.begin());
}

/// Tries steps of every size along each axis in turn, so that no units need be known. The step
/// that is kept is the longest that loses little.
ClimbStart feel_for_scales(const Landscape& landscape, Site site) {
    constexpr int sizes = 64;
    constexpr double little_nats = 30;
    const auto step_of = [](std::size_t k) {
        const std::size_t half_decades = k / 2;
        return (k % 2 == 0 ? 1 : -1) *
               std::pow(10.0, (static_cast<double>(half_decades) - sizes / 2.0) / 2);
    };
    Site steps(site.size(), 1);
    for (std::size_t turn = 0; turn < 2 * site.size(); ++turn) {
        const std::size_t j = turn % site.size();
        Sites tried(std::size_t{2} * sizes, site);
        for (std::size_t k = 0; k < tried.size(); ++k) {
            tried[k][j] += step_of(k);
        }
        const std::vector<double> heights = landscape.heights(tried);
        if (const std::size_t best = highest_of(heights); heights[best] > -infinity) {
            site = tried[best];
            for (std::size_t k = 0; k < tried.size() && heights[k ^ 1U] > -infinity; ++k) {
                const bool loses_little =
                    std::max(heights[k], heights[k ^ 1U]) > heights[0] - little_nats;
                steps[j] = loses_little ? std::abs(step_of(k)) / 3 : steps[j];
            }
        }
    }
    return {std::move(site), std::move(steps)};
}

/// The best of so many draws from the priors, with steps as wide as the priors are.
ClimbStart start_from_priors(const Landscape& landscape, std::size_t rivals, Random& random) {
    Sites sites(scouts, Site(landscape.dimension()));
    Site steps;
    for (std::size_t j = 0; j < landscape.dimension(); ++j) {
        std::vector<double> values;
        for (Site& site : sites) {
            values.push_back(site[j] = landscape.draw(j, random));
        }
        std::sort(values.begin(), values.end());
        const double spread = (values[scouts * 3 / 4] - values[scouts / 4]) / 4;
        steps.push_back(spread > 0 ? spread : 1);
    }
    sites.resize(rivals);
    return {sites[highest_of(landscape.heights(sites))], std::move(steps)};
}

/// The best place for one axis, such as a period, with the others left where they are at a peak.
Site leap_from(const Landscape& landscape, const Peak& peak, std::size_t axis, Random& random) {
    Sites sites(8 * scouts, peak.site);
    for (Site& site : sites) {
        site[axis] = landscape.draw(axis, random);
    }
    return sites[highest_of(landscape.heights(sites))];
}

/// The ways of starting take turns, since each finds peaks that the others miss.
ClimbStart choose_start(const Landscape& landscape, std::size_t number,
                        const std::vector<Peak>& peaks, Random& random) {
    constexpr std::size_t ways = 4;
    if (number == 0) {
        return feel_for_scales(landscape, landscape.centre());
    }
    if (number % ways == 1) {
        return start_from_priors(landscape, scouts, random);
    }
    if (number % ways == 2 && !peaks.empty()) {
        return feel_for_scales(landscape, leap_from(landscape, peaks[0],
                                                    number / ways % landscape.dimension(), random));
    }
    if (number % ways == 3) {
        // Short steps from nearly anywhere end at the nearest peak, not the widest.
        ClimbStart start = start_from_priors(landscape, 4, random);
        for (double& step : start.steps) {
            step /= 100;
        }
        return start;
    }
    return feel_for_scales(landscape, start_from_priors(landscape, scouts, random).site);
}

/// Whether the straight way between them has no dip.
bool are_joined(const Landscape& landscape, const Peak& a, const Peak& b) {
    constexpr std::size_t stations = 32;
    constexpr double dip_nats = 2;
    Sites way(stations, a.site);
    for (std::size_t k = 0; k < stations; ++k) {
        for (std::size_t j = 0; j < a.site.size(); ++j) {
            way[k][j] += (b.site[j] - a.site[j]) * (static_cast<double>(k) + 0.5) / stations;
        }
    }
    const std::vector<double> heights = landscape.heights(way);
    return *std::min_element(heights.begin(), heights.end()) >
           std::min(a.height, b.height) - dip_nats;
}

/// Returns whether the peak was known, other than as a lesser part of a higher one.
bool file_peak(const Landscape& landscape, Peak peak, std::vector<Peak>& peaks) {
    constexpr double negligible_nats = 15;
    const auto same = std::find_if(peaks.begin(), peaks.end(), [&](const Peak& known) {
        return are_joined(landscape, known, peak);
    });
    const bool was_known = same != peaks.end() && std::abs(same->height - peak.height) < 1;
    if (same == peaks.end()) {
        peaks.push_back(std::move(peak));
    } else if (peak.height > same->height) {
        *same = std::move(peak);
    }
    std::sort(peaks.begin(), peaks.end(),
              [](const Peak& a, const Peak& b) { return a.height > b.height; });
    // A low, broad peak may hold more than a high, narrow one.
    const double least_height = peaks[0].height - negligible_nats;
    const double least_mass = peaks[0].log_mass - negligible_nats / 3;
    std::erase_if(peaks, [&](const Peak& known) {
        return known.height < least_height && known.log_mass < least_mass;
    });
    return was_known;
}

}  // namespace

std::vector<Peak> find_peaks(const Landscape& landscape, Random& random,
                             const IsOutOfTime& is_out_of_time) {
    constexpr std::size_t most_climbs = 400;
    constexpr std::size_t convincing_repeats = 60;
    std::vector<Peak> peaks;
    std::size_t repeats = 0;
    for (std::size_t k = 0; k < most_climbs && repeats < convincing_repeats && !is_out_of_time();
         ++k) {
        ClimbStart start = choose_start(landscape, k, peaks, random);
        Peak peak = climb(landscape, std::move(start.site), start.steps, random, is_out_of_time);
        // A climb that was cut short is not at a peak. Only climbs in a row that find nothing new
        // show that the landscape is simple.
        if (peak.height > -infinity && (peaks.empty() || !is_out_of_time())) {
            repeats = file_peak(landscape, std::move(peak), peaks) ? repeats + 1 : repeats / 2;
        }
    }
    return peaks;
}

}  // namespace modelc
