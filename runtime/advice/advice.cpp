#include "runtime/advice/advice.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

#include "compiler/rewrite/problem.hpp"
#include "runtime/advice/modes.hpp"
#include "runtime/advice/prior_lines.hpp"
#include "runtime/advice/ranges.hpp"

namespace modelc {
namespace {

/// With more parameters than this tied together, the search is slow and ranges do not help.
constexpr std::size_t most_searched_axes = 30;

constexpr std::string_view hand_off =
    "hint: to go on without exact draws, give the model to another sampler, such as emcee or "
    "dynesty, through modelc.Model(...).log_density in Python; see \"Other samplers\" in "
    "docs/python.md";

class AdviceClock {
public:
    explicit AdviceClock(const Options& options)
        : options_(options), seconds_(std::min(options.time_limit, 15.0)) {}

    [[nodiscard]] double seconds() const { return seconds_; }

    [[nodiscard]] double left() const {
        if (options_.should_cancel && options_.should_cancel()) {
            throw Cancelled("cancelled");
        }
        return seconds_ -
               std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
    }

    /// For a step that may take that share of the time that is left.
    [[nodiscard]] IsOutOfTime allow(double share) const {
        return [this, least = (1 - share) * left()] { return left() < least; };
    }

private:
    const Options& options_;
    double seconds_;
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// Points of the whole problem round each mode. The kth has the kth peak of each block, or its
/// last. Empty if a block has none.
std::vector<Sites> survey_modes(const Problem& problem, const SimdBackend& backend,
                                const AdviceClock& clock, Random& random) {
    constexpr std::size_t points = 1000;
    std::vector<Sites> clouds(1, Sites(points, Site(problem.dimension)));
    for (Site& whole : clouds[0]) {
        for (const BlockAxis& axis : problem.untouched) {
            whole[axis.place] =
                axis.coordinate.law->draw(side_for_law(axis.coordinate.domain), random);
        }
    }
    for (const Block& block : problem.blocks) {
        // Only a constant that rules everything out makes a block with no parameters.
        if (block.width() == 0) {
            return {};
        }
        const Landscape landscape(block, backend);
        const double share = 1 / static_cast<double>(problem.blocks.size());
        const std::vector<Peak> peaks = find_peaks(landscape, random, clock.allow(0.25 * share));
        if (peaks.empty()) {
            return {};
        }
        clouds.resize(std::max(peaks.size(), clouds.size()), Sites(clouds.back()));
        const IsOutOfTime is_out_of_time = clock.allow(0.3 * share);
        Sites sites;
        for (std::size_t mode = 0; mode < clouds.size(); ++mode) {
            if (mode < peaks.size()) {
                sites = wander(landscape, peaks[mode], random, is_out_of_time);
            }
            for (std::size_t k = 0; k < points; ++k) {
                landscape.place(sites[k * sites.size() / points], clouds[mode][k]);
            }
        }
    }
    return clouds;
}

Range support_of_element(const Parameter& element) { return {element.lower, element.upper}; }

/// `clouds` hold the values of the elements round each mode.
std::vector<Range> ranges_holding(const std::vector<Sites>& clouds, const PriorLines& priors,
                                  double sds) {
    std::vector<Range> ranges;
    for (const Parameter& element : priors.elements()) {
        Range all{infinity, -infinity};
        for (const Sites& cloud : clouds) {
            std::vector<double> values;
            for (const Site& row : cloud) {
                if (std::isfinite(row[ranges.size()])) {
                    values.push_back(row[ranges.size()]);
                }
            }
            const Range own =
                values.empty() ? all : range_round(values, support_of_element(element), sds);
            all = {std::min(all.lo, own.lo), std::max(all.hi, own.hi)};
        }
        ranges.push_back(all.lo < all.hi ? rounded_outward(all, support_of_element(element))
                                         : support_of_element(element));
    }
    return ranges;
}

/// Moves out the ends that the draws come near, to the support's if `is_last_try`. False if none
/// is.
bool widen_pressed_ends(std::vector<Range>& ranges, const Trial& trial, const PriorLines& priors,
                        bool is_last_try) {
    bool is_pressed = false;
    for (std::size_t k = 0; k < ranges.size(); ++k) {
        const Range support = support_of_element(priors.elements()[k]);
        const Range clear = clear_of(trial.columns[k], ranges[k], support);
        const Range wider = is_last_try ? support : rounded_outward(clear, support);
        is_pressed = is_pressed || clear.lo < ranges[k].lo || clear.hi > ranges[k].hi;
        ranges[k] = {clear.lo < ranges[k].lo ? wider.lo : ranges[k].lo,
                     clear.hi > ranges[k].hi ? wider.hi : ranges[k].hi};
    }
    return is_pressed;
}

std::string offer_text(const std::string& lines, const Trial& trial, std::size_t modes) {
    return fmt::format(
        "note: with these lines in place of its own, the model gave {} draws in {:.2g} s:\n\n{}\n"
        "The ranges hold {} that a search found, with a wide margin. They change the model, and "
        "mass "
        "outside them has not been ruled out.",
        trial.columns[0].size(), trial.seconds, lines,
        modes == 1 ? "the one mode" : fmt::format("the {} modes", modes));
}

std::string no_offer_text(std::string_view reason) {
    return fmt::format("note: no ranges were found to help: {}\n{}", reason, hand_off);
}

}  // namespace

std::string find_advice(const SyntaxTree& tree, const CompiledModel& model, const Options& options,
                        const SimdBackend& backend, const RunTrial& run_trial) {
    const AdviceClock clock(options);
    const PriorLines priors(tree, model);
    if (priors.elements().empty()) {
        return no_offer_text("no prior here can take one");
    }
    const Problem problem = rewrite(model, Rewriting::everything);
    for (const Block& block : problem.blocks) {
        if (block.width() > most_searched_axes) {
            return no_offer_text(fmt::format("{} parameters depend on each other", block.width()));
        }
    }
    Random random{options.seed, options.stream};
    std::vector<Sites> clouds = survey_modes(problem, backend, clock, random);
    if (clouds.empty()) {
        return no_offer_text(
            "a search found no values at which the density is above zero; check the priors and the "
            "data");
    }
    const PointValues elements(problem.translate(priors.values()), problem.dimension, backend);
    for (Sites& cloud : clouds) {
        cloud = elements.at(cloud);
    }

    // The widest margin may use a third of the time that is left, and the narrowest all of it.
    constexpr std::array<std::array<double, 2>, 2> margins_and_shares = {{{12, 0.35}, {6, 1}}};
    constexpr int most_tries = 4;
    for (const auto& [sds, share] : margins_and_shares) {
        std::vector<Range> ranges = ranges_holding(clouds, priors, sds);
        for (int tries = 1; tries <= most_tries; ++tries) {
            priors.match_twins(ranges);
            const std::string lines = priors.lines(ranges);
            const double seconds = share * clock.left();
            const std::optional<Trial> trial =
                lines.empty() || seconds <= 0
                    ? std::nullopt
                    : run_trial(priors.model_text(ranges), priors.elements(), seconds);
            if (!trial) {
                break;
            }
            if (!widen_pressed_ends(ranges, *trial, priors, tries + 1 >= most_tries)) {
                return offer_text(lines, *trial, clouds.size());
            }
        }
    }
    return no_offer_text(fmt::format(
        "with its priors cut down to the {} that a search found, the model still did not "
        "finish in the {:.2g} s that were allowed for trials",
        clouds.size() == 1 ? "mode" : "modes", clock.seconds()));
}

}  // namespace modelc
