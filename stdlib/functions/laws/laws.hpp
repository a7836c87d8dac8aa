#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "core/numeric/law.hpp"
#include "stdlib/functions/laws/coordinate_map.hpp"
#include "stdlib/functions/laws/standard.hpp"

namespace modelc {

/// A law that is told its spelling before it is shared, since one law may have several.
class NamedLaw : public Law {
public:
    void describe_as(std::string text) { description_ = std::move(text); }
    [[nodiscard]] std::string describe() const final { return description_; }

private:
    std::string description_;
};

using NamedLawPtr = std::shared_ptr<NamedLaw>;

/// The law of x, when map(x) has the standard law.
NamedLawPtr mapped_law(std::shared_ptr<const StandardLaw> standard, CoordinateMap map,
                       Range support);

NamedLawPtr normal_law(double mean, double sd);
NamedLawPtr uniform_law(Range support);
NamedLawPtr discrete_uniform_law(Range support);

/// On 1, 2, ..., in proportion to the weights.
NamedLawPtr categorical_law(std::vector<double> weights);

/// Null if the side has no mass.
NamedLawPtr truncated_law(LawPtr law, Range side);

/// The weights need not sum to 1.
NamedLawPtr mixture_law(const std::vector<double>& weights, const std::vector<LawPtr>& components);

}  // namespace modelc
