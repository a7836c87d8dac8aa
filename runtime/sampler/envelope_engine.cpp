#include "runtime/sampler/envelope_engine.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/sampler/block_sampler.hpp"

namespace modelc {
namespace {

class EnvelopeEngine final : public Engine {
public:
    EnvelopeEngine(const Problem& problem, const SimdBackend& backend, Context& context)
        : problem_(problem), context_(context) {
        for (const Block& block : problem.blocks) {
            samplers_.push_back(
                std::make_unique<BlockSampler>(block, samplers_.size(), backend, context));
        }
    }

    /// No draw leaves a buffer until every block has its own, so a limit cannot part them.
    void draw(std::size_t count, std::vector<double>& points) override {
        for (const auto& sampler : samplers_) {
            sampler->prepare(count);
        }
        context_.check();
        points.resize(points.size() + count * problem_.dimension);
        const std::span<double> added = std::span(points).last(count * problem_.dimension);
        for (const auto& sampler : samplers_) {
            sampler->buffer().take(count, added);
        }
        draw_untouched(count, added);
        drawn_ += count;
    }

    /// The blocks are independent, so their log masses add, and so do the variances of those.
    [[nodiscard]] Summary summary() const override {
        Summary summary{.bound_evaluations = context_.progress.bound_evaluations,
                        .log_evidence = 0};
        double variance = 0;
        for (const auto& sampler : samplers_) {
            const EvidenceEstimate estimate = sampler->evidence();
            summary.log_evidence += estimate.log_evidence;
            variance += estimate.variance;
            const std::string warning = sampler->warning();
            if (!warning.empty() && std::ranges::count(summary.warnings, warning) == 0) {
                summary.warnings.push_back(warning);
            }
        }
        summary.log_evidence_se = std::sqrt(variance);
        return summary;
    }

    [[nodiscard]] BlockFindings findings(std::size_t block) const override {
        BlockSampler& sampler = *samplers_[block];
        return {{-infinity, sampler.log_upper_bound()}, sampler.buffer().first_draws()};
    }

private:
    /// The key of the untouched coordinates' stream. Blocks are keyed by their numbers.
    static constexpr std::uint64_t untouched_key = ~std::uint64_t{0};

    void draw_untouched(std::size_t count, std::span<double> points) {
        if (problem_.untouched.empty()) {
            return;
        }
        constexpr std::size_t batch = 256;
        constexpr double nanoseconds_a_variate = 40;
        const Options& options = context_.options;
        context_.share(
            (count + batch - 1) / batch,
            nanoseconds_a_variate * batch * static_cast<double>(problem_.untouched.size()),
            [&](std::size_t item, std::size_t) {
                for (std::size_t row = item * batch; row < std::min((item + 1) * batch, count);
                     ++row) {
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

    const Problem& problem_;
    Context& context_;
    std::vector<std::unique_ptr<BlockSampler>> samplers_;
    std::uint64_t drawn_ = 0;
};

}  // namespace

std::unique_ptr<Engine> make_envelope_engine(const Problem& problem, const SimdBackend& backend,
                                             Context& context) {
    return std::make_unique<EnvelopeEngine>(problem, backend, context);
}

}  // namespace modelc
