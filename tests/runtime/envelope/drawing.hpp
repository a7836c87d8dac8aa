#pragma once

#include <cmath>
#include <vector>

#include "runtime/envelope/proposal_pack.hpp"

namespace modelc::testing {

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
