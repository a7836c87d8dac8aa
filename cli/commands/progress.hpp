#pragma once

#include <cstdint>
#include <string>

#include "cli/commands/command.hpp"
#include "cli/output/output_file.hpp"
#include "modelc/options.hpp"

namespace modelc::cli {

/// The command's options for a sampler that is to give `draws` draws. On a terminal it shows its
/// progress under `label`; and it throws as soon as `output` has lost its reader.
Options watched_options(const Command& command, std::uint64_t draws, std::string label,
                        const OutputFile& output);

}  // namespace modelc::cli
