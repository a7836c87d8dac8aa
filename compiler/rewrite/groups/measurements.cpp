#include "compiler/rewrite/groups/measurements.hpp"

#include <algorithm>
#include <utility>

#include "compiler/rewrite/groups/hierarchy_draft.hpp"
#include "compiler/rewrite/rewrites.hpp"

namespace modelc {
namespace {

bool is_in_hierarchy(const ModelIr& ir, std::size_t coordinate) {
    return std::ranges::any_of(find_components(ir), [&](const Component& component) {
        return std::ranges::binary_search(component.coordinates, coordinate) &&
               find_hierarchy(ir, component) != nullptr;
    });
}

bool is_integrable(ModelIr ir, std::size_t coordinate) {
    if (is_in_hierarchy(ir, coordinate)) {
        return true;
    }
    integrate_normal_groups(ir);
    return !std::ranges::binary_search(parameters_of(atoms_of(ir.terms)), coordinate);
}

/// A measurement has fewer parameters than the rows that depend on what it measures.
std::vector<std::size_t> absorb_simplest(ModelIr& ir, const LatentTest& is_wanted) {
    std::vector<std::pair<std::size_t, std::size_t>> order;
    for (std::size_t term = 0; term < ir.terms.size(); ++term) {
        if (as_square(ir.terms[term])) {
            order.emplace_back(parameters_of(ir.terms[term].atom).size(), term);
        }
    }
    std::sort(order.begin(), order.end());
    for (const auto& [size, term] : order) {
        std::vector<std::size_t> latents = absorb_normal_term(ir, term, OtherUses::some, is_wanted);
        if (!latents.empty()) {
            return latents;
        }
    }
    return {};
}

}  // namespace

void condition_on_measurements(ModelIr& ir) {
    // Each step makes the latents' expressions larger.
    constexpr int most_steps = 4;
    std::vector<bool> is_tried(ir.coordinates.size());
    const auto is_new = [&](std::span<const std::size_t> latents) {
        if (latents.size() < fewest_effects || is_tried[latents[0]]) {
            return false;
        }
        is_tried[latents[0]] = true;
        return !is_in_hierarchy(ir, latents[0]);
    };
    for (;;) {
        ModelIr trial = ir;
        const std::vector<std::size_t> latents = absorb_simplest(trial, is_new);
        if (latents.empty()) {
            return;
        }
        const auto is_same = [&](std::span<const std::size_t> own) {
            return std::ranges::equal(own, latents);
        };
        for (int step = 1; step < most_steps && !absorb_simplest(trial, is_same).empty();) {
            ++step;
        }
        if (is_integrable(trial, latents[0])) {
            ir.terms = std::move(trial.terms);
            ir.log_constant = trial.log_constant;
            ir.originals = std::move(trial.originals);
            ir.shortcuts = std::move(trial.shortcuts);
            ir.log_jacobian = trial.log_jacobian;
            ir.notes = std::move(trial.notes);
        }
    }
}

}  // namespace modelc
