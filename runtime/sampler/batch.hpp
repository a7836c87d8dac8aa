#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace modelc {

enum class SearchFor : std::uint8_t {
    draws,
    /// Only chooses a cover, so it soon stops asking whether a density of 0 was lost to doubles.
    pilot,
    /// Also asks whether doubles give a finite but wrong density, by cancellation or underflow.
    /// Bounds are loose where that happens, so proposals go there all the more.
    audit
};

struct ProposalCounts {
    std::uint64_t proposals = 0;
    std::uint64_t accepted = 0;
    std::uint64_t squeezed = 0;     ///< Proposals weighed by the squeeze.
    std::uint64_t evaluations = 0;  ///< And those weighed against all the data.
    double weight = 0;  ///< The sum of density / envelope, whose mean is the acceptance rate.
    double squared_weight = 0;

    ProposalCounts& operator+=(const ProposalCounts& more) {
        proposals += more.proposals;
        accepted += more.accepted;
        squeezed += more.squeezed;
        evaluations += more.evaluations;
        weight += more.weight;
        squared_weight += more.squared_weight;
        return *this;
    }
};

/// What a run of proposals found.
struct Batch {
    ProposalCounts counts;
    std::vector<double> points;  ///< Those accepted, one after another, with a shared scale last.
    std::optional<std::vector<double>> undefined_point;
    bool has_lost_digits = false;  ///< As an audit found.
};

}  // namespace modelc
