#include "stdlib/modules/modules.hpp"

#include <array>

namespace modelc {
namespace {

struct EmbeddedModule {
    std::string_view name;
    std::string_view source;
};

constexpr std::array embedded_modules{
#include "embedded_modules.inc"
};

}  // namespace

std::vector<std::string_view> module_names() {
    std::vector<std::string_view> names;
    names.reserve(embedded_modules.size());
    for (const EmbeddedModule& entry : embedded_modules) {
        names.push_back(entry.name);
    }
    return names;
}

std::optional<std::string_view> module_source(std::string_view name) {
    for (const EmbeddedModule& entry : embedded_modules) {
        if (entry.name == name) {
            return entry.source;
        }
    }
    return std::nullopt;
}

}  // namespace modelc
