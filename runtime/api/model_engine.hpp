#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "compiler/rewrite/problem.hpp"
#include "runtime/astar/model_target.hpp"
#include "runtime/evidence/evidence_bracket.hpp"
#include "runtime/sampler/block_sampler.hpp"
#include "runtime/sampler/engine.hpp"

namespace modelc {

/// How the options have a model rewritten.
Rewriting rewriting_for(const Options& options);

/// Draws the coordinates of a rewritten model, by the default sampler or one of the paper's, and
/// keeps the account of its evidence.
class ModelEngine final : public Engine {
public:
    ModelEngine(const CompiledModel& model, const Problem& problem, const SimdBackend& backend,
                Context& context);

    void draw(std::size_t count, std::vector<double>& points) override;
    [[nodiscard]] Summary summary() const override;

    /// Throws LimitError if a limit, or the resolution of doubles, stops it first.
    void bracket_evidence(double tolerance);

private:
    void vet(const Block& block);
    void start_paper_engine();
    void draw_untouched(std::size_t count, std::span<double> points);
    void find_lower_bounds(std::span<const double> points);
    void integrate_normalisers(double tolerance);
    [[nodiscard]] double log_upper_bound(std::size_t block) const;

    const CompiledModel& model_;
    const Problem& problem_;
    const SimdBackend& backend_;
    Context& context_;
    std::deque<BlockSampler> samplers_;  ///< One for each block, unless a paper's engine is used.
    std::optional<TargetTapes> target_tapes_;
    std::unique_ptr<Engine> paper_engine_;
    std::string vetting_warning_;
    std::deque<EvidenceBracket> brackets_;
    Range
        log_normalisers_;  ///< Bounds on the log of the constants of truncated user distributions.
    std::uint64_t drawn_ = 0;
};

}  // namespace modelc
