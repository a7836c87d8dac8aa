#pragma once

#include <cmath>
#include <vector>

#include "runtime/envelope/proposal_pack.hpp"

namespace modelc::testing {

/// The formula in envelope.hpp, without the laws.
inline double log_density_of(const Envelope& envelope, std::span<const double> x) {
    const std::size_t dimension = x.size();
    const std::vector<Factor>& factors = envelope.factors;
    double tilt = 0;
    for (std::size_t j = 0; j < dimension; ++j) {
        tilt += factors[j].slope == 0 ? 0 : factors[j].slope * (x[j] - factors[j].origin);
    }
    double distance = 0;
    const std::size_t count = envelope.square_count();
    for (std::size_t k = 0; k < count; ++k) {
        const double* const row = &envelope.squares[k * (dimension + 1)];
        double z = -row[dimension];
        for (std::size_t j = 0; j < dimension; ++j) {
            z += row[j] * (x[j] - factors[j].origin);
        }
        distance += z * z;
    }
    if (envelope.floor == 0 || count == 0) {
        return envelope.level + tilt - 0.5 * distance;
    }
    const double spread = envelope.floor + envelope.stretch * tilt;
    return envelope.level + tilt - 0.5 * static_cast<double>(count) * std::log(spread) -
           envelope.scale.exponent * std::log1p(distance / spread);
}

/// Draws from one envelope, a point at a time, with no shared scale.
class EnvelopeDraws {
public:
    EnvelopeDraws(std::span<const BlockAxis> axes, const Envelope& envelope,
                  std::span<const Range> box, const SimdBackend& backend, Random& random)
        : envelope_(envelope), box_(box), random_(random), pack_(axes, nullptr, backend) {
        pack_.start(random);
    }

    /// False if the point is outside the box.
    bool next(std::span<double> x) {
        if (++lane_ >= pack_.lanes()) {
            for (std::size_t lane = 0; lane < pack_.lanes(); ++lane) {
                pack_.set(lane, envelope_, box_, random_);
            }
            pack_.draw();
            lane_ = 0;
        }
        for (std::size_t j = 0; j < x.size(); ++j) {
            x[j] = pack_.proposal(lane_)[j];
        }
        return pack_.landing(lane_) != Landing::outside;
    }

    /// Of the last point, as the kernel found it.
    [[nodiscard]] double log_density() const {
        return -pack_.proposal(lane_)[2 * box_.size() + proposal_field::offset];
    }

private:
    const Envelope& envelope_;
    std::span<const Range> box_;
    Random& random_;
    ProposalPack pack_;
    std::size_t lane_ = most_lanes;
};

}  // namespace modelc::testing
