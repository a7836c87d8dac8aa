#include <unistd.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <array>
#include <limits>

#include "cli/commands/command.hpp"
#include "cli/commands/failure.hpp"
#include "cli/commands/option_values.hpp"
#include "cli/output/output_file.hpp"

namespace modelc::cli {
namespace {

constexpr std::uint64_t max_draws = 1'000'000'000'000;
constexpr std::uint64_t max_threads = 1024;
constexpr std::uint64_t draws_for_evidence = 500;
constexpr double unlimited = std::numeric_limits<double>::infinity();

struct VerbUsage {
    Verb verb;
    const char* name;
    const char* description;
    const char* examples;
};

constexpr std::array<VerbUsage, 5> verb_usages = {{
    {Verb::sample, "sample", "Write exact, independent draws from the posterior",
     "Examples:\n"
     "  modelc sample model.mdl --n 4000 --seed 1 --output draws.csv\n"
     "  modelc sample model.mdl --data trial.csv --report fit.html --output draws.csv\n"
     "  modelc sample model.mdl --by star --shard 2/8 --seed 1 --output part2.csv"},
    {Verb::evidence, "evidence", "Estimate the log evidence, with a guaranteed bracket",
     "Example:\n  modelc evidence model.mdl --tolerance 0.01"},
    {Verb::compare, "compare", "Print Bayes factors between models of the same data",
     "Example:\n  modelc compare line.mdl curve.mdl --data trial.csv"},
    {Verb::check, "check", "Validate a model and its data without sampling",
     "Example:\n  modelc check model.mdl --data trial.csv"},
    {Verb::explain, "explain", "Print the parameters, the split of the target and the bounds",
     "Examples:\n  modelc explain model.mdl\n  modelc explain model.mdl --dot | dot -Tsvg > "
     "graph.svg"},
}};

constexpr const char* general_footer =
    "Examples:\n"
    "  modelc sample model.mdl --n 4000 --output draws.csv --report fit.html\n"
    "  modelc compare line.mdl curve.mdl\n"
    "  modelc sample --help\n\n"
    "Exit status: 0 success; 1 a failure outside the model; 2 bad usage, model or data;\n"
    "3 a time or memory limit was reached.";

/// Declares the options of one verb, and stores their values in a Command.
class VerbParser {
public:
    VerbParser(CLI::App& app, Command& command) : app_(app), command_(command) {}

    void declare() {
        const Verb verb = command_.verb;
        declare_inputs();
        if (verb == Verb::explain) {
            flag("--dot", command_.dot, "Print the expression graph for Graphviz");
        }
        if (verb != Verb::explain && verb != Verb::check) {
            declare_run();
        }
        if (verb == Verb::sample) {
            declare_draws();
        }
        if (verb != Verb::check) {
            declare_method();
        }
    }

private:
    void value(const char* name, const char* type, const std::string& help,
               const std::function<void(OptionValue)>& store) {
        const auto callback = [name, store](const CLI::results_t& texts) {
            store({name, texts.back()});
            return true;
        };
        app_.add_option(name, callback, help)->type_name(type)->take_last()->group(group_);
    }

    void text(const char* name, const char* type, std::string& target, const char* help) {
        value(name, type, help, [&target](OptionValue given) {
            if (given.text.empty()) {
                given.refuse("a name");
            }
            target = given.text;
        });
    }

    /// `choices` are in the order of the enumeration.
    template <class Enum>
    void choice(const char* name, const char* choices, Enum& target, const char* help) {
        value(name, "NAME", std::string(help) + ": " + choices,
              [&target, choices](OptionValue given) {
                  target = static_cast<Enum>(given.choice(choices));
              });
    }

    void flag(const char* name, bool& target, const char* help, bool setting = true) {
        const auto store = [&target, setting] { target = setting; };
        app_.add_flag_callback(name, store, help)->group(group_);
    }

    void declare_inputs() {
        const bool several = command_.verb == Verb::compare;
        const auto store = [&models = command_.models](const CLI::results_t& paths) {
            models = paths;
            return true;
        };
        app_.add_option("model", store, several ? "Two or more model files" : "The model file")
            ->type_name("FILE")
            ->expected(several ? 2 : 1, several ? -1 : 1)
            ->allow_extra_args(several)
            ->required();
        text("--data", "FILE", command_.data,
             "Replaces the file of every data statement; - is standard input");
        flag("--drop-missing", command_.drop_missing, "Leave out rows with a missing value");
        if (command_.verb != Verb::evidence && !several) {
            flag("--prior", command_.prior, "Ignore the observations");
        }
    }

    void declare_run() {
        Command& command = command_;
        Options& options = command.options;
        value("--n", "N", "How many draws (" + std::to_string(command.draws) + ")",
              [&](OptionValue given) { command.draws = given.whole_number(1, max_draws); });
        value("--seed", "S", "Fixes the draws (random, and reported)",
              [&](OptionValue given) { options.seed = given.whole_number(0, UINT64_MAX); });
        value("--threads", "T", "The draws do not depend on it (0: every core)",
              [&](OptionValue given) { options.threads = given.whole_number(0, max_threads); });
        value("--time-limit", "SECONDS", "For each model or group; inf for none (600)",
              [&](OptionValue given) { options.time_limit = given.positive_number(unlimited); });
        value("--memory-limit", "SIZE", "Such as 500M (half of the machine's, at most 4G)",
              [&](OptionValue given) { options.memory_limit = given.bytes(); });
        if (command.verb != Verb::sample) {
            value("--tolerance", "T", "Refine until the bracket on the log evidence is this wide",
                  [&](OptionValue given) { command.tolerance = given.positive_number(unlimited); });
        }
        text("--stats", "FILE", command.stats, "Write the evidence and the work done as JSON");
        flag("--quiet", command.quiet, "Show no progress and no summary");
    }

    void declare_draws() {
        group_ = "Output";
        text("--output", "FILE", command_.output, "Where the draws go (standard output)");
        choice("--format", "csv|stan|json", command_.format, "Of the draws (csv)");
        text("--report", "FILE", command_.report, "Write a page of plots as HTML");
        text("--by", "COLUMN", command_.by, "Fit each group of rows separately");
        value("--shard", "K/N", "Take the Kth of N shares of the groups, or else of the draws",
              [&shard = command_.shard](OptionValue given) { shard = given.shard(); });
    }

    void declare_method() {
        group_ = "Method";
        Options& options = command_.options;
        choice("--method", "astar|rejection|drilldown|osstar|astar-queue", options.method,
               "Search (astar)");
        choice("--bounds", "constant|linear|quadratic|auto", options.bounds, "At most (auto)");
        choice("--arithmetic", "fast|mpfr", options.arithmetic, "Of the bounds (fast)");
        flag("--no-reuse", options.reuse_bounds, "Start each draw afresh, from the prior", false);
        choice("--refinement", "rejected-point|largest-mass", options.refinement,
               "Where OS* splits");
        value("--refine-rate", "R", "Splits per likelihood evaluation, in (0, 1] (1)",
              [&](OptionValue given) { options.refine_rate = given.positive_number(1); });
    }

    CLI::App& app_;
    Command& command_;
    const char* group_ = "Options";
};

/// Below 2^31, so that R and JavaScript read it unchanged.
std::uint64_t random_seed() {
    std::uint32_t bits = 0;
    if (getentropy(&bits, sizeof bits) != 0) {
        throw std::runtime_error("the system gave no random seed; pass --seed");
    }
    return bits >> 1U;
}

void refuse_conflicts(const Command& command) {
    if (!command.by.empty() && command.format == Format::stan) {
        throw usage_error("Stan's format holds one fit, so it cannot be used with --by",
                          "use --format csv or --format json");
    }
    if (!command.by.empty() && !command.report.empty()) {
        throw usage_error("a report shows one fit, so it cannot be used with --by",
                          "choose one group with `where` in the data statement");
    }
    if (command.by.empty() && command.shard.count > command.draws) {
        throw usage_error("--shard asks for more shares than there are draws", "raise --n");
    }
    std::vector<std::string> taken = command.models;
    taken.push_back(command.data);
    for (const std::string& path : {command.output, command.stats, command.report}) {
        for (const std::string& other : taken) {
            if (would_overwrite(path, other)) {
                throw usage_error("writing " + path + " would overwrite another file of this run");
            }
        }
        taken.push_back(path);
    }
}

}  // namespace

std::optional<Command> parse_arguments(int argc, const char* const* argv) {
    CLI::App app("Exact draws from a probabilistic model, or a clear reason why not.", "modelc");
    app.set_version_flag("--version", "modelc " MODELC_VERSION);
    app.footer(general_footer);
    app.require_subcommand(1);

    // Declaring options takes time, so only the verb that was named gets any.
    const std::string first = argc > 1 ? argv[1] : "";
    const auto is_named = [&](const VerbUsage& usage) { return first == usage.name; };
    const bool known = std::any_of(verb_usages.begin(), verb_usages.end(), is_named);
    if (!known && !first.starts_with('-')) {
        throw usage_error(first.empty() ? "no command was given" : "there is no command " + first,
                          "use sample, evidence, compare, check or explain, as in "
                          "`modelc sample model.mdl`; see modelc --help");
    }
    Command command;
    command.options.seed = random_seed();
    for (const VerbUsage& usage : verb_usages) {
        if (is_named(usage)) {
            command.verb = usage.verb;
            command.draws = usage.verb == Verb::evidence ? draws_for_evidence : command.draws;
            CLI::App& verb = *app.add_subcommand(usage.name, usage.description);
            VerbParser(*verb.footer(usage.examples), command).declare();
        } else if (!known) {
            app.add_subcommand(usage.name, usage.description);
        }
    }
    try {
        app.parse(argc, argv);
    } catch (const CLI::CallForHelp&) {
        print_output(app.help());
        return std::nullopt;
    } catch (const CLI::CallForVersion& version) {
        print_output(std::string(version.what()) + "\n");
        return std::nullopt;
    } catch (const CLI::ParseError& error) {
        throw usage_error(error.what(), "see modelc " + (known ? first + " " : "") + "--help");
    }
    if (!known) {
        throw usage_error("the command must come first", "see modelc --help");
    }
    refuse_conflicts(command);
    return command;
}

}  // namespace modelc::cli
