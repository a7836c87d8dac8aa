#pragma once

#include <memory>
#include <span>
#include <vector>

#include "compiler/lower/bound_distribution.hpp"
#include "stdlib/distributions/joint/joint.hpp"

namespace modelc {

/// Needs a distribution of the type `joint`.
std::unique_ptr<JointDistribution> build_joint(const BoundDistribution& distribution);

/// The elements of a vector, or the columns of a matrix.
std::vector<Value> components_of(Workspace& workspace, const Value& value);

/// One for each row of the components, which `outcome` spans.
Value joint_log_density(Workspace& workspace, const BoundDistribution& distribution,
                        std::span<const Value> components, const Span& outcome);

/// Fails if the distribution is joint. `use` is as in "mixed".
void need_no_joint(const Workspace& workspace, const BoundDistribution& distribution,
                   std::string_view use);

}  // namespace modelc
