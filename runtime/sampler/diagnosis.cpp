#include "runtime/sampler/diagnosis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/graph/evaluate.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

constexpr std::size_t regions_consulted = 1000;

/// The terms also use a shared scale, which the box lacks.
Box with_scale(const Block& block, Box box, bool at_centre) {
    if (block.scale) {
        const BlockAxis& axis = block.scale->axis;
        box.resize(block.axes.size());
        box.push_back(at_centre ? Range{axis.centre, axis.centre} : axis.coordinate.domain);
    }
    return box;
}

std::vector<const Region*> heaviest_regions(const Partition& partition, std::size_t count) {
    std::vector<const Region*> regions;
    for (const Region& region : partition.regions()) {
        if (region.has_mass() && !region.box.empty()) {
            regions.push_back(&region);
        }
    }
    const auto end = regions.begin() + static_cast<std::ptrdiff_t>(std::min(count, regions.size()));
    std::partial_sort(regions.begin(), end, regions.end(), [](const Region* a, const Region* b) {
        return a->envelope.log_mass > b->envelope.log_mass;
    });
    regions.erase(end, regions.end());
    return regions;
}

/// The coordinates that score highest, with their shares.
std::string list_culprits(const Block& block, const std::vector<double>& shares) {
    constexpr std::size_t most = 5;
    std::vector<std::size_t> order(shares.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return shares[a] > shares[b]; });
    const double least = 0.05 * shares[order[0]];
    std::erase_if(order, [&](std::size_t j) { return shares[j] < least; });
    std::string text;
    for (std::size_t k = 0; k < std::min(most, order.size()); ++k) {
        text += fmt::format("{}{} ({:.0f}%)", k == 0 ? "" : ", ",
                            block.axes[order[k]].coordinate.name, 100 * shares[order[k]]);
    }
    return order.size() > most ? fmt::format("{} and {} more", text, order.size() - most) : text;
}

/// The statement whose bound is farthest above its value at the region's best point.
Span loosest_statement(const Block& block, const Region& region) {
    std::vector<double> point = region.anchor;
    point.push_back(block.scale ? block.scale->axis.centre : 0);
    const Box box = with_scale(block, region.box, true);
    Span loosest;
    double widest = -infinity;
    for (const StatementDensity& statement : block.statements) {
        const double gap = block.statements.size() == 1
                               ? 0
                               : enclose(statement.log_density, box, Arithmetic::fast)[0].hi -
                                     evaluate(statement.log_density, point)[0];
        if (!(gap <= widest)) {
            widest = std::isnan(gap) ? infinity : gap;
            loosest = statement.span;
        }
    }
    return loosest;
}

/// `rate` is empty, or a sentence on how many proposals are accepted.
std::string describe_loose_line(const Block& block, const Region& heaviest,
                                const std::vector<double>& shares, const std::string& rate) {
    const std::string culprits = list_culprits(block, shares);
    const bool may_fit_exactly = block.scale && heaviest.envelope.scale.is_saturated &&
                                 block.scale->axis.coordinate.domain.lo < 1e-100;
    return diagnostic(
        loosest_statement(block, heaviest), "note",
        "this line keeps the bound loose: " +
            (may_fit_exactly
                 ? fmt::format(
                       "an exact fit, with {} near 0, is not yet ruled out over the ranges of {}",
                       block.scale->axis.coordinate.name, culprits)
                 : fmt::format("{}{}he slack comes from the ranges of {}", rate,
                               rate.empty() ? 't' : 'T', culprits)));
}

/// The statement that ties most coordinates together.
std::string describe_coupling(const Block& block) {
    constexpr std::size_t most_named = 5;
    Span span;
    std::vector<std::size_t> coupled;
    for (const StatementDensity& statement : block.statements) {
        if (std::vector<std::size_t> used = parameters_of(statement.log_density);
            used.size() > coupled.size()) {
            coupled = std::move(used);
            span = statement.span;
        }
    }
    std::string names;
    for (std::size_t k = 0;
         k < std::min(most_named, coupled.size()) && coupled[k] < block.axes.size(); ++k) {
        names += (k == 0 ? ": " : ", ") + block.axes[coupled[k]].coordinate.name;
    }
    return coupled.empty()
               ? ""
               : diagnostic(
                     span, "note",
                     fmt::format(
                         "this line keeps the bound loose. It ties {} parameters together{}{}",
                         coupled.size(), names, coupled.size() > most_named ? ", ..." : ""));
}

}  // namespace

std::string undefined_warning(const Block& block, std::span<const double> point) {
    Box box;
    for (const double x : point) {
        box.push_back({x, x});
    }
    box = with_scale(block, box, true);
    // Intervals tell a true domain error from an overflow, which says nothing about the model.
    for (const StatementDensity& statement : block.statements) {
        const Range value = enclose(statement.log_density, box, Arithmetic::fast)[0];
        if (value.hi < log_nothing) {
            return {};
        }
        if (value.empty()) {
            return diagnostic(statement.span, "warning",
                              "this is undefined for some values of the parameters, where the "
                              "density is taken to be zero");
        }
    }
    return {};
}

ModelError no_mass_error(const Block& block, const Box& box) {
    const Box whole = with_scale(block, box, false);
    const auto closed = std::find_if(
        block.statements.begin(), block.statements.end(), [&](const StatementDensity& statement) {
            return !(enclose(statement.log_density, whole, Arithmetic::fast)[0].hi >= log_nothing);
        });
    const Span span = closed != block.statements.end() ? closed->span
                      : block.statements.empty()       ? Span{}
                                                       : block.statements.back().span;
    return model_error(span,
                       "the posterior has zero mass: no values that the priors allow satisfy this",
                       "check the ranges of the priors, and that the expression is defined");
}

std::string describe_cause(const Block& block, const Partition* partition) {
    const std::vector<const Region*> regions = partition != nullptr
                                                   ? heaviest_regions(*partition, regions_consulted)
                                                   : std::vector<const Region*>{};
    if (regions.empty()) {
        return describe_coupling(block);
    }
    std::vector<double> shares(block.axes.size());
    for (const Region* region : regions) {
        shares[region->culprit] += 1 / static_cast<double>(regions.size());
    }
    return describe_loose_line(block, *regions[0], shares, "");
}

std::string describe_difficulty(const Block& block, Partition& partition, double acceptance) {
    const std::vector<const Region*> regions = heaviest_regions(partition, regions_consulted);
    if (regions.empty()) {
        return {};
    }
    if (acceptance > 0.05) {
        return fmt::format(
            "The bounds are tight ({:.0f}% of proposals are accepted). Raise the limit, or ask for "
            "fewer draws.",
            100 * acceptance);
    }
    return describe_loose_line(
               block, *regions[0], partition.score_shares(regions),
               acceptance > 1e-9
                   ? fmt::format("about 1 proposal in {:.0f} is accepted. ", 1 / acceptance)
                   : "no proposal is near being accepted. ") +
           "\nhint: raise the limit. After a longer run the command looks for ranges that let the "
           "model finish, as Model::advice does";
}

}  // namespace modelc
