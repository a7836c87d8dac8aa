#include "cli/commands/command.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

namespace modelc::cli {
namespace {

/// Stops just past the size that Data::parse refuses, so that endless input ends too.
std::string read_standard_input() {
    std::string bytes;
    std::array<char, 65536> block{};
    while (bytes.size() <= Data::max_bytes) {
        const ssize_t count = read(STDIN_FILENO, block.data(), block.size());
        if (count == 0) {
            break;
        }
        if (count < 0) {
            throw std::system_error(errno, std::generic_category(), "cannot read standard input");
        }
        bytes.append(block.data(), count);
    }
    return bytes;
}

}  // namespace

BindOptions bind_options_of(const Command& command) {
    BindOptions options;
    if (!command.data.empty()) {
        options.data = command.data == "-" ? Data::parse(read_standard_input(), "<stdin>")
                                           : Data::read(command.data);
    }
    options.drop_missing = command.drop_missing;
    options.prior_only = command.prior;
    return options;
}

std::uint64_t draws_wanted(const Command& command) {
    const Shard shard = command.by.empty() ? command.shard : Shard{};
    return command.draws / shard.count + (shard.index <= command.draws % shard.count ? 1 : 0);
}

std::size_t rows_in_chunk(const Command& command, std::size_t columns) {
    // A group that fails should leave no rows, so groups come in far larger chunks.
    std::size_t values = std::size_t{1} << (command.by.empty() ? 18U : 22U);
    if (command.options.memory_limit > 0) {
        constexpr std::size_t chunks_in_limit = 32;
        values =
            std::min(values, command.options.memory_limit / (chunks_in_limit * sizeof(double)));
    }
    return 1 + values / (1 + columns);
}

}  // namespace modelc::cli
