#pragma once

#include <exception>
#include <string>
#include <string_view>

#include "modelc/error.hpp"

namespace modelc::cli {

ModelError usage_error(std::string_view message, std::string_view hint = {});

/// 2 for a bad model, 3 for a limit, and 1 for anything else.
int exit_status_of(const std::exception& error);

void show_error(const std::exception& error);

}  // namespace modelc::cli
