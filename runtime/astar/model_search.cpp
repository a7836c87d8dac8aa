#include "runtime/astar/model_search.hpp"

#include <algorithm>
#include <cassert>
#include <utility>

#include "runtime/astar/model_target.hpp"
#include "runtime/astar/paper_engine.hpp"
#include "runtime/astar/unimodal.hpp"
#include "runtime/evidence/evidence_bracket.hpp"

namespace modelc {
namespace {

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

class ModelSearch final : public Engine {
public:
    ModelSearch(const Problem& problem, const SimdBackend& backend, Context& context)
        : dimension_(problem.dimension), tapes_(problem.blocks[0], context.options, backend) {
        survey(problem, backend, context);
        search_ = make_paper_engine([this] { return std::make_unique<ModelTarget>(tapes_); },
                                    context.options, context.budget, context.pool);
    }

    void draw(std::size_t count, std::vector<double>& points) override {
        constexpr std::size_t draws_kept = 32;
        search_->draw(count, points);
        if (first_draws_.empty()) {
            const auto added = std::span(points).last(count * dimension_);
            const auto kept = added.first(std::min(count, draws_kept) * dimension_);
            first_draws_.assign(kept.begin(), kept.end());
        }
    }

    /// The paper's methods are compared by their counts, so these are of the search alone.
    [[nodiscard]] Summary summary() const override {
        Summary summary = search_->summary();
        summary.warnings = warnings_;
        return summary;
    }

    [[nodiscard]] BlockFindings findings(std::size_t /*block*/) const override {
        return {log_mass_, first_draws_};
    }

private:
    /// The searches neither notice mass at the edges of the doubles nor bound the evidence. So the
    /// default method makes one draw first, for its refusals and warnings, and the whole domain is
    /// bracketed once. Neither is counted as work.
    void survey(const Problem& problem, const SimdBackend& backend, Context& context) {
        const std::size_t bytes = context.bytes;
        const std::uint64_t expected_draws = std::exchange(context.options.expected_draws, 1);
        std::vector<double> point;
        const std::unique_ptr<Engine> trial = make_envelope_engine(problem, backend, context);
        trial->draw(1, point);
        warnings_ = trial->summary().warnings;
        context.options.expected_draws = expected_draws;
        context.bytes = bytes;

        EvidenceBracket bracket(problem.blocks[0], backend, context);
        bracket.narrow_to(0, infinity, 0);
        log_mass_ = bracket.bounds();
        context.bytes = bytes;
        context.likelihood_evaluations = 0;
        context.progress = {};
    }

    std::size_t dimension_;
    TargetTapes tapes_;
    std::unique_ptr<Engine> search_;
    std::vector<std::string> warnings_;
    Range log_mass_;
    std::vector<double> first_draws_;
};

}  // namespace

std::unique_ptr<Engine> make_model_search(const Problem& problem, const SimdBackend& backend,
                                          Context& context) {
    assert(problem.blocks.size() == 1 && problem.untouched.empty());
    if (context.options.method == Method::drilldown) {
        refuse_unless_unimodal(problem.blocks[0]);
    }
    return std::make_unique<ModelSearch>(problem, backend, context);
}

}  // namespace modelc
