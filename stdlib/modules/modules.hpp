#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace modelc {

/// The modules that `import name` finds, in alphabetical order.
std::vector<std::string_view> module_names();
std::optional<std::string_view> module_source(std::string_view name);

}  // namespace modelc
