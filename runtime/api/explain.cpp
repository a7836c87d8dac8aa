#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>

#include "compiler/rewrite/groups/hierarchy.hpp"
#include "compiler/rewrite/ir.hpp"
#include "runtime/api/float_environment.hpp"
#include "runtime/api/model_engine.hpp"
#include "runtime/api/model_state.hpp"
#include "runtime/astar/paper_engine.hpp"
#include "runtime/envelope/squeeze.hpp"
#include "runtime/sampler/cover_race.hpp"
#include "runtime/tape/instruction_set.hpp"
#include "runtime/tape/spine.hpp"

namespace modelc {
namespace {

void append_once(std::vector<std::string>& items, const std::string& item) {
    if (std::find(items.begin(), items.end(), item) == items.end()) {
        items.push_back(item);
    }
}

std::string joined(const std::vector<std::string>& items) {
    std::string text;
    for (const std::string& item : items) {
        text += (text.empty() ? "" : ", ") + item;
    }
    return text;
}

std::string entry(std::string_view label, const std::string& text) {
    return text.empty() ? "" : fmt::format("  {:<14}{}\n", label, text);
}

std::string describe_parameters(const CompiledModel& model) {
    std::string text = model.coordinates.empty() ? "There are no parameters.\n" : "Parameters\n";
    std::unordered_set<NodeId> shown;
    for (const Output& output : model.outputs) {
        shown.insert(output.value.id());
        if (output.value.kind() == Kind::stack) {
            shown.insert(output.value.node().arguments.begin(),
                         output.value.node().arguments.end());
        }
    }
    for (const Coordinate& coordinate : model.coordinates) {
        const std::string prior = coordinate.law        ? coordinate.law->describe()
                                  : coordinate.improper ? "flat"
                                                        : "its own distribution, as part of o(x)";
        const bool is_direct = shown.contains(coordinate.value.id());
        text += entry(
            coordinate.name + " ",
            is_direct ? prior : "depends on other parameters, through a variate from " + prior);
    }
    return text;
}

std::string describe_proposals(const Block& block, const Options& options) {
    if (wants_paper_engine(options) || options.bounds == Bounds::constant) {
        return "the prior";
    }
    if (options.bounds == Bounds::linear) {
        return "in each region, the prior or exponential tilts, whichever has less mass";
    }
    return fmt::format(
        "in each region, the prior, exponential tilts or a correlated {}, whichever has least mass",
        block.scale ? "Student t" : "Gaussian");
}

std::string describe_rules(std::span<const SpineStep> spine, const Options& options) {
    std::vector<std::string> functions;
    for (const SpineStep& step : spine) {
        if (step.code == RelaxCode::ratio_square) {
            append_once(functions, "a square over a varying scale");
        } else if (step.is_kernel() || step.is_pair()) {
            append_once(functions, std::string(step.node.node().function->name));
        }
    }
    if (options.bounds == Bounds::constant) {
        return "intervals";
    }
    return functions.empty()
               ? "intervals and affine forms"
               : "intervals, affine forms, and parabolas over each " + joined(functions);
}

std::string describe_squeeze(const Block& block, const Options& options) {
    return !wants_paper_engine(options) && find_squeeze(block)
               ? "a cubic with a proved error decides most proposals without the rows"
               : "";
}

std::string describe_remainder(const Block& block) {
    std::vector<std::string> lines;
    for (const StatementDensity& statement : block.statements) {
        append_once(lines, line_of(statement.span));
    }
    return lines.empty() ? "0" : joined(lines) + ", and whatever i(x) leaves of the prior";
}

std::string describe_boxes(const Block& block, const Options& options) {
    std::vector<SpineStep> spine = find_spine(block.rest);
    if (block.scale) {
        const std::vector<SpineStep> more = find_spine(block.scale->fit);
        spine.insert(spine.end(), more.begin(), more.end());
    }
    const std::vector<bool> is_linear = find_linear_coordinates(spine, block.axes.size());
    const bool spares_linear =
        options.bounds != Bounds::constant && !has_rows_beyond_squares(block);
    std::vector<std::string> branched;
    std::vector<std::string> linear;
    for (std::size_t j = 0; j < block.axes.size(); ++j) {
        (is_linear[j] && spares_linear ? linear : branched)
            .push_back(block.axes[j].coordinate.name);
    }
    return entry("branched on", joined(branched)) +
           entry("linear",
                 linear.empty()
                     ? ""
                     : joined(linear) + " (in the mean with a coefficient, so seldom split)") +
           entry("noise scale",
                 block.scale ? block.scale->axis.coordinate.name +
                                   ": shared by all rows, so integrated out and never branched on"
                             : "") +
           entry("i(x)", describe_proposals(block, options)) +
           entry("o(x)", describe_remainder(block)) +
           entry("bounds", describe_rules(spine, options));
}

std::string names_of(const Block& block, std::span<const LinkedAxis> axes) {
    std::vector<std::string> names;
    for (const LinkedAxis& axis : axes) {
        const char* const link = axis.link == LinkedAxis::Scale::log     ? "log "
                                 : axis.link == LinkedAxis::Scale::logit ? "logit "
                                                                         : "";
        names.push_back(link + block.axes[axis.index].coordinate.name);
    }
    return joined(names);
}

std::string describe_peeling(const Block& block, const Regression& regression) {
    return entry("branched on", names_of(block, regression.shapes)) +
           entry("peeled", names_of(block, regression.coefficients) + " (in nested ellipsoids)") +
           entry("i(x)", "a Gaussian in the innermost ellipsoid, and heavier tails outside it") +
           entry("o(x)", describe_remainder(block)) +
           entry("bounds", "a parabola over each row, on the range of its predictor") +
           entry("if slow", "boxes that branch on every parameter take turns with this");
}

/// Each vector is named once.
std::string vector_names(const Block& block, const std::vector<bool>& is_listed) {
    std::vector<std::string> names;
    for (std::size_t j = 0; j < block.axes.size(); ++j) {
        const std::string& name = block.axes[j].coordinate.name;
        if (is_listed[j]) {
            append_once(names, name.substr(0, name.find('[')));
        }
    }
    return joined(names);
}

std::string describe_hierarchy(const Block& block) {
    std::vector<bool> is_branched(block.axes.size());
    std::vector<bool> is_effect(block.axes.size(), true);
    std::vector<bool> is_tangent(block.axes.size());
    const auto* const groups = std::get_if<GroupedRows>(&block.hierarchy->rows);
    for (const std::size_t j : block.hierarchy->hyperparameters) {
        is_branched[j] = true;
        is_effect[j] = false;
    }
    for (const FixedEffect& coefficient : block.hierarchy->coefficients) {
        is_tangent[coefficient.axis] = groups != nullptr;
        is_effect[coefficient.axis] = groups == nullptr;
    }
    const char* const how = groups == nullptr ? "together, as one linear model"
                            : groups->law     ? "group by group, under step functions"
                                              : "group by group, by quadrature";
    return entry("branched on", vector_names(block, is_branched)) +
           entry("tangents in", vector_names(block, is_tangent)) +
           entry("effects", fmt::format("{} are integrated out {}, and drawn afterwards",
                                        vector_names(block, is_effect), how)) +
           entry("i(x)", "the prior of what is branched on") +
           entry("o(x)", describe_remainder(block));
}

std::string describe_block(const Block& block, std::size_t number, const Options& options) {
    if (block.hierarchy) {
        return fmt::format("\nIndependent block {}\n{}", number, describe_hierarchy(block));
    }
    const Block plain = with_scale_as_axis(block);
    const std::optional<Regression> regression =
        may_peel(options) && !wants_paper_engine(options) ? find_regression(plain) : std::nullopt;
    std::string text = fmt::format("\nIndependent block {}\n", number);
    if (regression && favours_peeling(block, *regression)) {
        text += describe_peeling(plain, *regression);
    } else {
        text += describe_boxes(block, options);
        text +=
            entry("if slow", regression ? "peeling " + names_of(plain, regression->coefficients) +
                                              " takes turns with this"
                                        : "");
    }
    const std::optional<Structure> structure =
        may_peel(options) && !wants_paper_engine(options) ? find_structure(block) : std::nullopt;
    return text + entry("also if slow", structure ? describe(*structure, block) : "") +
           entry("squeeze", describe_squeeze(block, options));
}

}  // namespace

std::string Model::explain(const Options& options) const {
    const DefaultFloatEnvironment environment;
    const CompiledModel& model = compiled(*this);
    const Problem problem = rewrite(model, rewriting_for(options));
    std::string text = describe_parameters(model);
    text += problem.notes.empty() ? "" : "\nRewrites\n";
    for (const std::string& note : problem.notes) {
        text += "  " + note + "\n";
    }
    for (std::size_t k = 0; k < problem.blocks.size(); ++k) {
        text += describe_block(problem.blocks[k], k + 1, options);
    }
    std::vector<std::string> untouched;
    untouched.reserve(problem.untouched.size());
    for (const BlockAxis& axis : problem.untouched) {
        untouched.push_back(axis.coordinate.name);
    }
    text += untouched.empty() ? "" : "\nDrawn directly: " + joined(untouched) + "\n";
    return text + fmt::format("\nArithmetic: {}, on the {} instruction set\n",
                              options.arithmetic == Arithmetic::mpfr ? "MPFR" : "fast",
                              chosen_backend().name);
}

}  // namespace modelc
