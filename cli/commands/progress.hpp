#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "cli/commands/command.hpp"
#include "cli/output/output_file.hpp"
#include "modelc/error.hpp"
#include "modelc/options.hpp"

namespace modelc::cli {

/// Keeps the user told of one model's run: its progress under `label` on a terminal, and anywhere
/// why it has no draws and what to do. The run fails as soon as `output` has lost its reader.
class RunWatch {
public:
    RunWatch(const Command& command, const Model& model, std::uint64_t draws, std::string label,
             const OutputFile& output);

    /// The command's options, for the sampler that is to be watched.
    [[nodiscard]] Options options() const;

    /// The error, with advice if the run was far from its draws.
    [[nodiscard]] LimitError with_advice(const LimitError& error) const;

private:
    class Watcher;
    std::shared_ptr<Watcher> watcher_;
};

}  // namespace modelc::cli
