#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/output/layout.hpp"
#include "cli/report/summary.hpp"
#include "modelc/model.hpp"
#include "modelc/options.hpp"
#include "modelc/sampler.hpp"

namespace modelc::cli {

enum class Verb { sample, evidence, compare, check, explain };

/// Share `index` of `count`, from 1.
struct Shard {
    std::uint64_t index = 1;
    std::uint64_t count = 1;
};

/// What the command line asks for. An empty path was not given.
struct Command {
    Verb verb = Verb::sample;
    std::vector<std::string> models;
    std::string data;
    bool drop_missing = false;
    bool prior = false;

    std::uint64_t draws = 4000;
    Options options;
    std::optional<double> tolerance;
    std::string by;
    Shard shard;

    std::string output = "-";
    Format format = Format::csv;
    std::string stats;
    std::string report;
    bool quiet = false;
    bool dot = false;

    [[nodiscard]] Drawn drawn() const { return prior ? Drawn::prior : Drawn::posterior; }
};

/// Nothing if the arguments asked only for help or the version, which it then has printed. Bad
/// usage is a ModelError.
std::optional<Command> parse_arguments(int argc, const char* const* argv);

/// Reads --data, so call it once.
BindOptions bind_options_of(const Command& command);

/// This shard's share of --n; all of it if the shards divide groups.
std::uint64_t draws_wanted(const Command& command);

/// How many draws to hold at once.
std::size_t rows_in_chunk(const Command& command, std::size_t columns);

/// The estimate comes from the draws, and the bracket from further refinement.
void measure_evidence(Sampler& sampler, const Command& command);

/// Each returns the exit status, or throws.
int run_sample(const Command& command);
int run_evidence(const Command& command);
int run_compare(const Command& command);
int run_check(const Command& command);
int run_explain(const Command& command);

}  // namespace modelc::cli
