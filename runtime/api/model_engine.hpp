#pragma once

#include <deque>
#include <memory>

#include "compiler/rewrite/problem.hpp"
#include "runtime/evidence/evidence_bracket.hpp"
#include "runtime/sampler/engine.hpp"

namespace modelc {

/// How the options have a model rewritten.
Rewriting rewriting_for(const Options& options);

/// Draws the coordinates of a rewritten model, by the method that the options name, and
/// keeps the account of its evidence: log Z = constant + the blocks' log masses - log normalisers.
class ModelEngine final : public Engine {
public:
    ModelEngine(const CompiledModel& model, const Problem& problem, const SimdBackend& backend,
                Context& context);

    void draw(std::size_t count, std::vector<double>& points) override;
    [[nodiscard]] Summary summary() const override;

    /// Throws LimitError if a limit, or the resolution of doubles, stops it first.
    void bracket_evidence(double tolerance);

private:
    [[nodiscard]] Range log_mass(std::size_t block) const;

    const CompiledModel& model_;
    const Problem& problem_;
    const SimdBackend& backend_;
    Context& context_;
    std::unique_ptr<Engine> method_;
    std::deque<EvidenceBracket> brackets_;  ///< One for each block.
    Range log_normalisers_{0, 0};           ///< Of the truncated user distributions, together.
    std::uint64_t drawn_ = 0;

    /// A hierarchy's bracket cannot be narrowed, so the model is rewritten again without any.
    std::unique_ptr<const Problem> plain_problem_;
    std::unique_ptr<ModelEngine> plain_engine_;
};

}  // namespace modelc
