#include "cli/commands/failure.hpp"

#include <fmt/core.h>

#include <new>

#include "cli/output/terminal.hpp"

namespace modelc::cli {

ModelError usage_error(std::string_view message, std::string_view hint) {
    return ModelError(fmt::format("error: {}{}{}", message, hint.empty() ? "" : "\nhint: ", hint));
}

int exit_status_of(const std::exception& error) {
    if (dynamic_cast<const ModelError*>(&error) != nullptr) {
        return 2;
    }
    return dynamic_cast<const LimitError*>(&error) != nullptr ? 3 : 1;
}

void show_error(const std::exception& error) {
    const bool no_memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
    show_diagnostic("error", no_memory ? "the machine ran out of memory" : error.what());
}

}  // namespace modelc::cli
