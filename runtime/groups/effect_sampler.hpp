#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "compiler/rewrite/block.hpp"
#include "compiler/rewrite/groups/hierarchy.hpp"
#include "core/graph/precise.hpp"
#include "runtime/tape/programs.hpp"

// A hierarchy's marginal is the integral of its rows over the priors of its latent coordinates. It
// is a function of the factors. These bound it on ranges of the factors, and draw the latents.

namespace modelc {

/// In nats. It covers the error of a group's integral, of its slopes and of a baseline's series.
inline constexpr double margin_for_group = 1e-6;

/// What a sampler knows of the marginal on some ranges of the factors.
struct MarginalBound {
    MarginalBound() = default;
    MarginalBound(const MarginalBound&) = delete;
    MarginalBound& operator=(const MarginalBound&) = delete;
    virtual ~MarginalBound() = default;

    double log_level = infinity;  ///< At least the log marginal.
    bool is_crude = false;        ///< Its proposals are slow to judge, and seldom kept.
    double work = 0;              ///< In counted nanoseconds.
    std::size_t bytes = 0;
};

/// What became of a proposal.
struct Verdict {
    enum class Outcome : std::uint8_t {
        screened,  ///< Dropped without the marginal.
        dropped,
        kept,
        lost,        ///< The marginal could not be computed.
        above_bound  ///< A fault.
    };

    Outcome outcome = Outcome::screened;

    /// If kept, log(marginal * the latents' conditional density / their prior density). It must
    /// equal the rows as written.
    double log_rows = 0;
};

/// It belongs to one thread.
class EffectSampler {
public:
    virtual ~EffectSampler() = default;

    /// `parent` is null, or a bound that holds wherever these ranges are needed.
    virtual std::unique_ptr<MarginalBound> bound(std::span<const Range> factors,
                                                 const MarginalBound* parent) = 0;

    /// Roughly, the nats that such a bound loses to the width of these ranges.
    [[nodiscard]] virtual double slack(const MarginalBound& found,
                                       std::span<const Range> factors) const = 0;

    /// With `log_uniform` the log of a uniform variate, keeps the factors with probability
    /// marginal / level, and then puts a draw of the latents in the block's point.
    virtual Verdict propose(const MarginalBound& found, std::span<const double> factors,
                            double log_uniform, Random& random, std::span<double> point) = 0;
};

/// What the samplers of one hierarchy share. Immutable.
class EffectModel {
public:
    virtual ~EffectModel() = default;

    [[nodiscard]] virtual std::unique_ptr<EffectSampler> sampler(const Poll& poll) const = 0;

    /// Axes of coefficients that are not latent after all. They follow the factors.
    std::vector<std::size_t> pinned;

    double marginal_cost = 0;    ///< Rough nanoseconds.
    double best_acceptance = 1;  ///< However narrow the ranges.
};

/// What a model needs while it is built. The block must outlive the model.
struct EffectSetting {
    const Block& block;
    const SimdBackend& backend;
    Poll poll;
    std::function<void(std::size_t)> reserve;  ///< Is told of bytes before they are used.
};

/// Whichever of the next three suits the block's hierarchy.
std::unique_ptr<EffectModel> make_effect_model(const EffectSetting& setting);

std::unique_ptr<EffectModel> normal_effects(const EffectSetting& setting, const NormalRows& rows);
std::unique_ptr<EffectModel> concave_effects(const EffectSetting& setting, const GroupedRows& rows);
std::unique_ptr<EffectModel> stepped_effects(const EffectSetting& setting, const GroupedRows& rows);

/// log(prior / cap) at x. It is not above 0.
double log_share_of_cap(const FixedEffect& coefficient, double x);

/// The log of the laws' mass on the domains of the idle axes.
double log_mass_of_idle(const Block& block);

/// The sizes of the numbers in a range, within the normal doubles.
Range sizes_of(Range range);

}  // namespace modelc
