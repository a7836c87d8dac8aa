#include "cli/report/marginal.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace modelc::cli {
namespace {

/// The widths of all runs of `run` gaps between neighbours: each is inversely a density.
std::vector<double> run_widths(std::span<const double> sketch, std::size_t run) {
    std::vector<double> widths(sketch.size() - run);
    for (std::size_t i = 0; i < widths.size(); ++i) {
        widths[i] = sketch[i + run] - sketch[i];
    }
    return widths;
}

/// The log of a width has a noise of 1 / sqrt(run), and the extremes of a thousand of them seldom
/// lie 9 such deviations apart.
double significant_ratio(std::size_t run) {
    return std::exp(9 / std::sqrt(static_cast<double>(run)));
}

/// The index of the value just after the widest gap of the run that begins at `first`.
std::size_t after_widest_gap(std::span<const double> sketch, std::size_t first, std::size_t run) {
    const std::vector<double> gaps = run_widths(sketch.subspan(first, run + 1), 1);
    return first + 1 + (std::max_element(gaps.begin(), gaps.end()) - gaps.begin());
}

/// Where to cut the sketch: at each run significantly wider than some run on either side of it.
std::vector<std::size_t> find_dips(std::span<const double> sketch, std::size_t run) {
    std::vector<std::size_t> cuts;
    const std::vector<double> widths = run_widths(sketch, run);
    const double ratio = significant_ratio(run);
    double narrowest = widths[0];
    std::size_t widest = 0;  // Since the narrowest.
    for (std::size_t i = 1; i < widths.size(); ++i) {
        if (widths[widest] > ratio * std::max(narrowest, widths[i])) {
            cuts.push_back(after_widest_gap(sketch, widest, run));
            narrowest = widths[i];
            widest = i;
        } else if (widths[i] < narrowest) {
            narrowest = widths[i];
            widest = i;
        } else if (widths[i] > widths[widest]) {
            widest = i;
        }
    }
    cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
    return cuts;
}

/// Short runs see small modes, and long ones shallow dips.
std::vector<std::size_t> cuts_between_modes(std::span<const double> sketch) {
    std::vector<std::size_t> best;
    if (std::adjacent_find(sketch.begin(), sketch.end()) != sketch.end()) {
        return best;  // The doubles are too coarse here to show a density.
    }
    for (const std::size_t run : {80, 25, 8}) {
        if (sketch.size() > 3 * run) {
            std::vector<std::size_t> cuts = find_dips(sketch, run);
            if (cuts.size() > best.size()) {
                best = std::move(cuts);
            }
        }
    }
    return best;
}

/// If the density goes as distance^(a - 1) near the edge, then the logs of the distances of the
/// nearest values fall short of the next one's by exponential variates of mean 1 / a (Hill's
/// estimator). So that mean is 1 or more unless the density falls to 0 at the edge.
bool reaches_edge(std::span<const double> sketch, double edge) {
    const std::size_t count = std::max<std::size_t>(sketch.size() / 10, 25);
    const bool is_lower = std::abs(sketch.front() - edge) < std::abs(sketch.back() - edge);
    const auto distance = [&](std::size_t rank) {
        return std::abs(sketch[is_lower ? rank : sketch.size() - 1 - rank] - edge);
    };
    double total = 0;
    for (std::size_t rank = 0; rank < count; ++rank) {
        total += std::log(distance(count) / distance(rank));
    }
    const auto expected = static_cast<double>(count);
    return !(total < expected - 2.2 * std::sqrt(expected));
}

std::size_t rank_at(double probability, std::size_t count) {
    return std::min(static_cast<std::size_t>(probability * static_cast<double>(count)), count - 1);
}

}  // namespace

std::vector<double> finite_values(std::span<const double> values) {
    std::vector<double> finite(values.begin(), values.end());
    std::erase_if(finite, [](double value) { return !std::isfinite(value); });
    return finite;
}

bool are_integers(std::span<const double> values) {
    return std::all_of(values.begin(), values.end(), [](double value) {
        return std::abs(value) < 1e12 && value == std::floor(value);
    });
}

std::vector<double> sorted_sketch(std::span<const double> values, bool integer) {
    constexpr std::size_t sketch_size = 1000;
    std::vector<double> sketch = finite_values(values.first(std::min(values.size(), sketch_size)));
    for (std::size_t i = 0; integer && i < sketch.size(); ++i) {
        const double turns = (std::numbers::phi - 1) * static_cast<double>(i + 1);
        sketch[i] += turns - std::floor(turns) - 0.5;
    }
    std::sort(sketch.begin(), sketch.end());
    return sketch;
}

std::vector<Mode> find_modes(std::span<const double> sketch, std::span<const double> values) {
    std::vector<std::size_t> cuts = cuts_between_modes(sketch);
    cuts.push_back(sketch.size());
    std::vector<Mode> modes;
    std::size_t begin = 0;
    double mass_so_far = 0;
    for (const std::size_t end : cuts) {
        double mass_below = 1;
        if (end < sketch.size()) {
            const double border = sketch[end - 1] / 2 + sketch[end] / 2;
            const auto below = std::count_if(values.begin(), values.end(),
                                             [&](double value) { return value < border; });
            mass_below = static_cast<double>(below) / static_cast<double>(values.size());
        }
        modes.push_back({sketch[(begin + end) / 2], mass_below - mass_so_far});
        begin = end;
        mass_so_far = mass_below;
    }
    return modes;
}

bool piles_up_at(std::span<const double> sketch, double edge) {
    constexpr std::size_t least_size = 100;
    if (sketch.size() < least_size || !std::isfinite(edge)) {
        return false;
    }
    const std::size_t run = std::max<std::size_t>(sketch.size() / 12, 25);
    const std::vector<double> widths = run_widths(sketch, run);
    const auto [narrowest, widest] = std::minmax_element(widths.begin(), widths.end());
    // With half a run, a density that falls to 0 only close to the edge still shows it.
    const double at_edge = 2 * std::min(std::abs(sketch[run / 2] - edge),
                                        std::abs(sketch[sketch.size() - 1 - run / 2] - edge));
    constexpr double near_greatest = 1.8;
    constexpr double well_above_least = 3;
    return at_edge <= near_greatest * *narrowest && *widest > well_above_least * at_edge &&
           reaches_edge(sketch, edge);
}

Bins Bins::covering(std::span<const double> sketch, bool integer, std::size_t most) {
    const std::size_t trimmed = sketch.size() / 200;
    const double lower = sketch[trimmed];
    const double upper = sketch[sketch.size() - 1 - trimmed];
    if (!integer) {
        return {lower, upper, lower < upper ? most : 1};
    }
    const double first = std::floor(lower + 0.5);
    const double values = std::floor(upper + 0.5) - first + 1;
    const double width = std::ceil(values / static_cast<double>(most));
    const double count = std::ceil(values / width);
    return {first - 0.5, first - 0.5 + count * width, static_cast<std::size_t>(count)};
}

std::vector<double> Bins::fractions(std::span<const double> values) const {
    const int last = static_cast<int>(count) - 1;
    const double half_range = upper / 2 - lower / 2;  // Halved, against overflow.
    const double scale = std::min(static_cast<double>(count) / half_range, 1e308);
    std::vector<std::size_t> hits(count);
    for (const double value : values) {
        if (value >= lower && value <= upper) {
            ++hits[std::min(static_cast<int>((value / 2 - lower / 2) * scale), last)];
        }
    }
    std::vector<double> result(count);
    for (std::size_t bin = 0; bin < count; ++bin) {
        result[bin] = static_cast<double>(hits[bin]) / static_cast<double>(values.size());
    }
    return result;
}

double quantile(std::span<const double> values, double probability,
                std::span<const double> sketch) {
    // Selection is slow for its branches, so first keep, without any, what lies near the answer.
    const double doubt =
        3 * std::sqrt(probability * (1 - probability) / static_cast<double>(sketch.size() + 1));
    const bool narrowed = probability > doubt && probability + doubt < 1 && !sketch.empty();
    const double lower = narrowed ? sketch[rank_at(probability - doubt, sketch.size())] : -HUGE_VAL;
    const double upper = narrowed ? sketch[rank_at(probability + doubt, sketch.size())] : HUGE_VAL;
    std::vector<double> near(values.size());
    std::size_t kept = 0;
    std::size_t below = 0;
    for (const double value : values) {
        near[kept] = value;
        const auto is_below = static_cast<std::size_t>(value < lower);
        below += is_below;
        kept += static_cast<std::size_t>(value <= upper) - is_below;
    }
    const std::size_t rank = rank_at(probability, values.size());
    if (rank < below || rank >= below + kept) {
        return quantile(values, probability);
    }
    std::nth_element(near.data(), &near[rank - below], near.data() + kept);
    return near[rank - below];
}

}  // namespace modelc::cli
