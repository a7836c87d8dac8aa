#pragma once

#include <memory>
#include <optional>
#include <string>

#include "core/numeric/box.hpp"
#include "core/numeric/random.hpp"

namespace modelc {

/// A probability distribution of one number, with every argument known. Immutable.
class Law {
public:
    struct Gaussian {
        double mean;
        double sd;
    };

    virtual ~Law() = default;

    /// As a model would spell it: "normal(0, 1) in [0, inf]".
    [[nodiscard]] virtual std::string describe() const = 0;
    [[nodiscard]] virtual bool is_discrete() const = 0;

    /// The closure of the support: [0, inf] for a gamma.
    [[nodiscard]] virtual Range support() const = 0;

    /// log P(lo <= X <= hi), accurate in far tails and for narrow sides alike.
    [[nodiscard]] virtual double log_mass(Range side) const = 0;

    /// A draw given that X is in the side, which must have mass. It lies in the side.
    virtual double draw(Range side, Random& random) const = 0;

    /// Set if the density on the support is proportional to this normal's.
    [[nodiscard]] virtual std::optional<Gaussian> gaussian() const { return std::nullopt; }
};

using LawPtr = std::shared_ptr<const Law>;

}  // namespace modelc
