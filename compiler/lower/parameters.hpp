#pragma once

#include <cstddef>
#include <string>

#include "core/graph/graph.hpp"
#include "modelc/model.hpp"

namespace modelc {

/// How the public interface describes an element of a `param`, whose draws are `value`.
Parameter parameter_of(std::string name, std::size_t column, Expr value, bool integer);

}  // namespace modelc
