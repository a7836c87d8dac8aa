#include "runtime/envelope/proposal_pack.hpp"

#include <algorithm>
#include <cassert>
#include <cstring>

namespace modelc {

ProposalPack::ProposalPack(std::span<const BlockAxis> axes, const ScaleTable* table,
                           const SimdBackend& backend)
    : axes_(axes),
      backend_(backend),
      envelopes_(envelope_field::count * lanes()),
      factors_(axes.size() * (factor_field::count + axes.size()) * lanes()),
      generators_(generator_words * lanes()),
      proposals_(proposal_size(axes.size()) * lanes()),
      job_{axes.size(),
           table != nullptr,
           table != nullptr ? table->greatest_log_precision() : 0,
           envelopes_.data(),
           factors_.data(),
           generators_.data(),
           proposals_.data(),
           landings_.data()} {}

void ProposalPack::start(Random& random) {
    loaded_ = {};
    for (std::size_t word = 0; word < generator_words * lanes(); ++word) {
        // A stream's own words are not used, or a lane would follow it.
        const std::uint64_t bits = Random{random()}();
        std::memcpy(generators_.data() + word, &bits, sizeof bits);
    }
}

void ProposalPack::set(std::size_t lane, const Envelope& envelope, std::span<const Range> box,
                       Random& random) {
    assert(lane < lanes() && envelope.factors.size() == axes_.size());
    if (loaded_[lane] != &envelope) {
        // With a stride that is known, loading takes half as long.
        lanes() == 8   ? load<8>(lane, envelope, box)
        : lanes() == 4 ? load<4>(lane, envelope, box)
                       : load<2>(lane, envelope, box);
    }
    for (std::size_t j = 0; has_priors_[lane] && j < axes_.size(); ++j) {
        if (envelope.factors[j].shape == Factor::Shape::prior) {
            proposals_.data()[j * lanes() + lane] = std::clamp(
                axes_[j].coordinate.law->draw(side_for_law(box[j]), random), box[j].lo, box[j].hi);
        }
    }
}

template <std::size_t Lanes>
void ProposalPack::load(std::size_t lane, const Envelope& envelope, std::span<const Range> box) {
    assert(Lanes == lanes());
    const std::size_t dimension = axes_.size();
    constexpr std::size_t stride = Lanes;
    const std::size_t factor_size = (factor_field::count + dimension) * stride;
    double* const flags = proposals_.data() + dimension * stride + lane;
    bool has_priors = false;
    for (std::size_t j = 0; j < dimension; ++j) {
        const Factor& factor = envelope.factors[j];
        double* const own = factors_.data() + j * factor_size + lane;
        own[factor_field::lo * stride] = box[j].lo;
        own[factor_field::hi * stride] = box[j].hi;
        own[factor_field::origin * stride] = factor.origin;
        own[factor_field::slope * stride] = factor.slope;
        own[factor_field::is_exponential * stride] =
            static_cast<int>(factor.shape == Factor::Shape::exponential);
        flags[j * stride] = static_cast<int>(factor.shape == Factor::Shape::prior);
        has_priors = has_priors || factor.shape == Factor::Shape::prior;
    }
    int count = 0;
    const double* const end = envelope.squares.data() + envelope.squares.size();
    for (const double* row = envelope.squares.data(); row != end; row += dimension + 1, ++count) {
        const std::uint32_t pivot = envelope.factors[count].pivot;
        double* const own = factors_.data() + count * factor_size + lane;
        own[factor_field::pivot * stride] = pivot;
        own[factor_field::pivot_entry * stride] = row[pivot];
        own[factor_field::target * stride] = row[dimension];
        for (std::size_t j = 0; j < dimension; ++j) {
            own[(factor_field::count + j) * stride] = row[j];
        }
    }
    double* const whole = envelopes_.data() + lane;
    whole[envelope_field::level * stride] = envelope.level;
    whole[envelope_field::floor * stride] = envelope.floor;
    whole[envelope_field::stretch * stride] = envelope.stretch;
    whole[envelope_field::log_gamma * stride] = envelope.scale.log_gamma;
    whole[envelope_field::square_count * stride] = count;
    double* const fields = flags + dimension * stride;
    fields[proposal_field::exponent * stride] = envelope.scale.exponent;
    fields[proposal_field::is_saturated * stride] = static_cast<int>(envelope.scale.is_saturated);
    loaded_[lane] = &envelope;
    has_priors_[lane] = has_priors;
}

}  // namespace modelc
