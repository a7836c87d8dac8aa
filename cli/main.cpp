#include <fcntl.h>
#include <unistd.h>

#include <exception>

#include "cli/commands/command.hpp"
#include "cli/commands/failure.hpp"
#include "cli/output/interrupt.hpp"

namespace modelc::cli {
namespace {

/// If a standard stream was closed, the next file opened would take its number and its text. A
/// descriptor that is open only for reading keeps the place, and still fails when written to.
void reserve_standard_streams() {
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; ++descriptor) {
        if (fcntl(descriptor, F_GETFD) < 0) {
            open("/dev/null", O_RDONLY);
        }
    }
}

int run_command(const Command& command) {
    switch (command.verb) {
        case Verb::evidence:
            return run_evidence(command);
        case Verb::compare:
            return run_compare(command);
        case Verb::check:
            return run_check(command);
        case Verb::explain:
            return run_explain(command);
        case Verb::sample:
            break;
    }
    return run_sample(command);
}

}  // namespace
}  // namespace modelc::cli

int main(int argc, char** argv) {
    using namespace modelc::cli;
    reserve_standard_streams();
    handle_interrupts();
    try {
        const std::optional<Command> command = parse_arguments(argc, argv);
        return command ? run_command(*command) : 0;
    } catch (const std::exception& error) {
        show_error(error);
        return exit_status_of(error);
    }
}
