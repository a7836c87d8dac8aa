#include "runtime/api/model_engine.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/api/normalisers.hpp"
#include "runtime/astar/model_search.hpp"
#include "runtime/astar/paper_engine.hpp"
#include "runtime/sampler/envelope_engine.hpp"

namespace modelc {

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
    const auto make =
        wants_paper_engine(context.options) ? make_model_search : make_envelope_engine;
    method_ = make(problem, backend, context);
    for (const Block& block : problem.blocks) {
        brackets_.emplace_back(block, backend, context);
    }
    constexpr double first_tolerance = 1e-4;  // Below the standard error of an ordinary run.
    log_normalisers_ = log_normalisers(model, first_tolerance, backend, context);
}

void ModelEngine::draw(std::size_t count, std::vector<double>& points) {
    method_->draw(count, points);
    if (drawn_ == 0 && count > 0) {
        for (std::size_t k = 0; k < brackets_.size(); ++k) {
            brackets_[k].look_near(method_->findings(k).first_draws);
        }
    }
    context_.progress.draws = drawn_ += count;
}

Range ModelEngine::log_mass(std::size_t block) const {
    const Range own = brackets_[block].bounds();
    const Range found = method_->findings(block).log_mass;
    return {std::max(own.lo, found.lo), std::min(own.hi, found.hi)};
}

/// The widths add. The normalisers get a tenth, and each block an equal share of what is left.
void ModelEngine::bracket_evidence(double tolerance) {
    if (std::ranges::any_of(problem_.blocks,
                            [](const Block& block) { return block.hierarchy != nullptr; })) {
        if (!plain_engine_) {
            plain_problem_ = std::make_unique<const Problem>(rewrite(model_, Rewriting::keep_axes));
            plain_engine_ =
                std::make_unique<ModelEngine>(model_, *plain_problem_, backend_, context_);
        }
        return plain_engine_->bracket_evidence(tolerance);
    }
    if (log_normalisers_.hi - log_normalisers_.lo > 0.1 * tolerance) {
        log_normalisers_ = log_normalisers(model_, 0.1 * tolerance, backend_, context_);
    }
    double left = tolerance - (log_normalisers_.hi - log_normalisers_.lo);
    for (std::size_t k = 0; k < brackets_.size(); ++k) {
        try {
            if (!brackets_[k].narrow_to(0.999 * left / static_cast<double>(brackets_.size() - k),
                                        log_mass(k).hi)) {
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
    Summary summary = method_->summary();
    summary.likelihood_evaluations += context_.likelihood_evaluations;
    summary.warnings.insert(summary.warnings.begin(), problem_.warnings.begin(),
                            problem_.warnings.end());
    const double variance = summary.log_evidence_se * summary.log_evidence_se;
    const double doubt = 0.5 * (log_normalisers_.hi - log_normalisers_.lo);
    summary.log_evidence += problem_.log_constant - (log_normalisers_.lo + doubt);
    summary.log_evidence_se = std::sqrt(variance + doubt * doubt);

    const double rounding = 1e-13 * std::abs(problem_.log_constant);
    summary.log_evidence_lower = problem_.log_constant - rounding - log_normalisers_.hi;
    summary.log_evidence_upper = problem_.log_constant + rounding - log_normalisers_.lo;
    for (std::size_t k = 0; k < brackets_.size(); ++k) {
        summary.log_evidence_lower += log_mass(k).lo;
        summary.log_evidence_upper += log_mass(k).hi;
    }
    if (plain_engine_) {
        const Summary plain = plain_engine_->summary();
        summary.log_evidence_lower = std::max(summary.log_evidence_lower, plain.log_evidence_lower);
        summary.log_evidence_upper = std::min(summary.log_evidence_upper, plain.log_evidence_upper);
    }
    return summary;
}

}  // namespace modelc
