#include "runtime/api/model_engine.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "compiler/rewrite/rewrites.hpp"
#include "runtime/astar/paper_engine.hpp"
#include "runtime/astar/unimodal.hpp"

namespace modelc {
namespace {

/// The key of the untouched coordinates' stream. Blocks are keyed by their numbers.
constexpr std::uint64_t untouched_key = ~std::uint64_t{0};

void refuse_unless_unimodal(const Block& block) {
    const char* const hint = "use the default method, which needs no such thing";
    if (block.axes.size() != 1) {
        const Span span = block.axes.empty() ? Span{} : block.axes[1].coordinate.span;
        throw model_error(span, "drill-down needs a model of exactly one parameter", hint);
    }
    const Coordinate& coordinate = block.axes[0].coordinate;
    if (!is_unimodal(block.rest, coordinate.value, coordinate.domain)) {
        throw model_error(coordinate.span,
                          "drill-down needs a likelihood that is shown to be unimodal in " +
                              coordinate.name + ", and this one is not",
                          hint);
    }
}

}  // namespace

Rewriting rewriting_for(const Options& options) {
    if (wants_paper_engine(options)) {
        return Rewriting::keep_priors;
    }
    return options.bounds == Bounds::constant || options.bounds == Bounds::linear
               ? Rewriting::keep_axes
               : Rewriting::everything;
}

ModelEngine::ModelEngine(const CompiledModel& model, const Problem& problem,
                         const SimdBackend& backend, Context& context)
    : model_(model), problem_(problem), backend_(backend), context_(context) {
    if (!std::isfinite(problem.log_constant)) {
        throw ModelError(
            "error: the posterior has zero mass: a constant part of the log density overflows");
    }
    if (wants_paper_engine(context.options)) {
        start_paper_engine();
    } else {
        for (const Block& block : problem.blocks) {
            samplers_.emplace_back(block, samplers_.size(), backend, context);
        }
    }
    for (const Block& block : problem.blocks) {
        brackets_.emplace_back(block, backend, context);
    }
    if (paper_engine_) {
        brackets_[0].narrow_to(0, infinity, 0);
    }
    integrate_normalisers(1e-4);
}

/// The paper's searches would not notice mass at the edges of the doubles, so the default sampler
/// makes one draw first, for its refusals and its warning. Its work is not counted as theirs.
void ModelEngine::vet(const Block& block) {
    const std::size_t bytes = context_.bytes;
    const std::uint64_t expected_draws = std::exchange(context_.options.expected_draws, 1);
    BlockSampler sampler(block, 0, backend_, context_);
    sampler.prepare(1);
    vetting_warning_ = sampler.warning();
    context_.options.expected_draws = expected_draws;
    context_.bytes = bytes;
    context_.likelihood_evaluations = 0;
    context_.progress = {};
}

void ModelEngine::start_paper_engine() {
    const Block& block = problem_.blocks[0];
    if (context_.options.method == Method::drilldown) {
        refuse_unless_unimodal(block);
    }
    const TargetTapes& tapes = target_tapes_.emplace(block, context_.options, backend_);
    vet(block);
    paper_engine_ = make_paper_engine([&tapes] { return std::make_unique<ModelTarget>(tapes); },
                                      context_.options, context_.budget, context_.pool);
}

void ModelEngine::integrate_normalisers(double tolerance) {
    constexpr std::uint64_t most_evaluations = 400'000;
    log_normalisers_ = {0, 0};
    for (const Normaliser& normaliser : model_.normalisers) {
        Graph graph;
        const Expr density = transform(graph, {&normaliser.log_density, 1}, nullptr)[0];
        const Coordinate x{"x",
                           normaliser.span,
                           graph.parameter(0, normaliser.side, false),
                           normaliser.side,
                           false,
                           nullptr,
                           graph.constant(0)};
        EvidenceBracket bracket({{make_axis(x, 0)}, density, std::nullopt, {}}, backend_, context_);
        bracket.narrow_to(
            tolerance / normaliser.count / static_cast<double>(model_.normalisers.size()), infinity,
            most_evaluations);
        const Range bounds = bracket.bounds();
        if (!(bounds.hi - bounds.lo < 0.1)) {
            throw model_error(
                normaliser.span,
                "the mass of this distribution in its range is zero, or cannot be bounded",
                "give it a finite range on which its density is finite");
        }
        log_normalisers_ = {log_normalisers_.lo + normaliser.count * bounds.lo,
                            log_normalisers_.hi + normaliser.count * bounds.hi};
    }
}

void ModelEngine::draw(std::size_t count, std::vector<double>& points) {
    const std::size_t start = points.size();
    if (paper_engine_) {
        paper_engine_->draw(count, points);
    } else {
        for (BlockSampler& sampler : samplers_) {
            sampler.prepare(count);
        }
        context_.check();
        points.resize(start + count * problem_.dimension);
        for (BlockSampler& sampler : samplers_) {
            sampler.buffer().take(count, std::span(points).subspan(start));
        }
        draw_untouched(count, std::span(points).subspan(start));
    }
    if (drawn_ == 0 && count > 0) {
        find_lower_bounds(std::span(points).subspan(start));
    }
    context_.progress.draws = drawn_ += count;
}

void ModelEngine::draw_untouched(std::size_t count, std::span<double> points) {
    if (problem_.untouched.empty()) {
        return;
    }
    constexpr std::size_t batch = 256;
    const Options& options = context_.options;
    context_.share(
        (count + batch - 1) / batch, 40.0 * batch * static_cast<double>(problem_.untouched.size()),
        [&](std::size_t item, std::size_t) {
            for (std::size_t row = item * batch; row < std::min((item + 1) * batch, count); ++row) {
                Random random{options.seed, options.stream, untouched_key, drawn_ + row};
                for (const BlockAxis& axis : problem_.untouched) {
                    const Range domain = axis.coordinate.domain;
                    points[row * problem_.dimension + axis.place] =
                        std::clamp(axis.coordinate.law->draw(side_for_law(domain), random),
                                   domain.lo, domain.hi);
                }
            }
        });
}

void ModelEngine::find_lower_bounds(std::span<const double> points) {
    for (std::size_t k = 0; k < brackets_.size(); ++k) {
        brackets_[k].look_near(paper_engine_
                                   ? points.first(std::min(points.size(), 32 * problem_.dimension))
                                   : samplers_[k].buffer().first_draws());
    }
}

double ModelEngine::log_upper_bound(std::size_t block) const {
    return std::min(brackets_[block].bounds().hi,
                    paper_engine_ ? infinity : samplers_[block].log_upper_bound());
}

void ModelEngine::bracket_evidence(double tolerance) {
    if (log_normalisers_.hi - log_normalisers_.lo > 0.1 * tolerance) {
        integrate_normalisers(0.1 * tolerance);
    }
    double left = tolerance - (log_normalisers_.hi - log_normalisers_.lo);
    for (std::size_t k = 0; k < brackets_.size(); ++k) {
        try {
            if (!brackets_[k].narrow_to(0.999 * left / static_cast<double>(brackets_.size() - k),
                                        log_upper_bound(k))) {
                throw LimitError("stopped at the resolution of doubles");
            }
        } catch (const LimitError& error) {
            throw LimitError(
                std::string(error.what()) +
                "\nhint: a guaranteed bracket costs about tolerance^(-d / 2) for d coupled "
                "parameters; widen the tolerance, or rely on the estimate and its standard error");
        }
        left -= brackets_[k].bounds().hi - brackets_[k].bounds().lo;
    }
}

Summary ModelEngine::summary() const {
    Summary summary =
        paper_engine_ ? paper_engine_->summary() : Summary{.log_evidence = 0, .log_evidence_se = 0};
    summary.likelihood_evaluations += context_.likelihood_evaluations;
    // The paper's methods are compared by their own counts, so the bracket's are left out of those.
    summary.bound_evaluations += paper_engine_ ? 0 : context_.progress.bound_evaluations;
    summary.warnings.insert(summary.warnings.end(), problem_.warnings.begin(),
                            problem_.warnings.end());
    if (!vetting_warning_.empty()) {
        summary.warnings.push_back(vetting_warning_);
    }
    double variance = summary.log_evidence_se * summary.log_evidence_se;
    for (const BlockSampler& sampler : samplers_) {
        const EvidenceEstimate estimate = sampler.evidence();
        summary.log_evidence += estimate.log_evidence;
        variance += estimate.variance;
        const std::string warning = sampler.warning();
        if (!warning.empty() && std::find(summary.warnings.begin(), summary.warnings.end(),
                                          warning) == summary.warnings.end()) {
            summary.warnings.push_back(warning);
        }
    }
    const double doubt = 0.5 * (log_normalisers_.hi - log_normalisers_.lo);
    summary.log_evidence += problem_.log_constant - (log_normalisers_.lo + doubt);
    summary.log_evidence_se = std::sqrt(variance + doubt * doubt);

    const double rounding = 1e-13 * std::abs(problem_.log_constant);
    summary.log_evidence_lower = problem_.log_constant - rounding - log_normalisers_.hi;
    summary.log_evidence_upper = problem_.log_constant + rounding - log_normalisers_.lo;
    for (std::size_t k = 0; k < brackets_.size(); ++k) {
        summary.log_evidence_lower += brackets_[k].bounds().lo;
        summary.log_evidence_upper += log_upper_bound(k);
    }
    return summary;
}

}  // namespace modelc
