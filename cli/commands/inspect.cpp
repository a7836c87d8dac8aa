#include <fmt/core.h>

#include "cli/commands/command.hpp"
#include "cli/output/notices.hpp"
#include "cli/output/output_file.hpp"

namespace modelc::cli {
namespace {

Model inspected_model(const Command& command) {
    Model model = Program::from_file(command.models[0]).bind(bind_options_of(command));
    Notices().show_new("note", model.notes());
    return model;
}

}  // namespace

int run_check(const Command& command) {
    const Model model = inspected_model(command);
    // Planning the run finds more faults, such as a flat prior that nothing informs.
    static_cast<void>(model.explain());
    const std::size_t parameters = model.parameters().size();
    print_output(fmt::format("{}: ok, {} parameter{}\n", command.models[0], parameters,
                             parameters == 1 ? "" : "s"));
    return 0;
}

int run_explain(const Command& command) {
    const Model model = inspected_model(command);
    print_output(command.dot ? model.dot() : model.explain(command.options));
    return 0;
}

}  // namespace modelc::cli
