#include <unistd.h>

#include <array>
#include <cerrno>
#include <system_error>

#include "cli/command.hpp"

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

}  // namespace modelc::cli
