#pragma once

#include <string>
#include <string_view>

namespace modelc {

/// Our spelling of a name that Stan, R or NumPy users know, or "".
std::string foreign_name_hint(std::string_view name);

/// A kind of tool that other languages have and this one lacks.
struct Unsupported {
    std::string_view tools;  ///< "ODE solvers"
    std::string_view hint;
};

/// Null unless the name is a usual one for such a tool.
const Unsupported* find_unsupported(std::string_view name);

}  // namespace modelc
