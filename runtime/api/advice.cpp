#include "runtime/advice/advice.hpp"

#include "modelc/sampler.hpp"
#include "runtime/api/float_environment.hpp"
#include "runtime/api/model_state.hpp"
#include "runtime/tape/instruction_set.hpp"

namespace modelc {
namespace {

/// Enough to show how far the tails reach, whatever number was wanted.
constexpr std::size_t trial_draws = 4000;

std::optional<Trial> run_trial_of(const Model& model, const std::string& text,
                                  const std::vector<Parameter>& parameters,
                                  const Options& options) {
    constexpr std::size_t draws_at_once = 250;
    try {
        Sampler sampler(with_text(model, text), options);
        Trial trial{std::vector<std::vector<double>>(parameters.size())};
        for (std::size_t drawn = 0; drawn < trial_draws; drawn += draws_at_once) {
            const Draws draws = sampler.draw(draws_at_once);
            for (std::size_t k = 0; k < parameters.size(); ++k) {
                const std::vector<double> column = draws.column(parameters[k].name);
                trial.columns[k].insert(trial.columns[k].end(), column.begin(), column.end());
            }
        }
        trial.seconds = sampler.summary().seconds;
        return trial;
    } catch (const LimitError&) {
        return std::nullopt;
    } catch (const ModelError&) {
        return std::nullopt;
    }
}

}  // namespace

std::string Model::advice(const Options& options) const {
    const DefaultFloatEnvironment environment;
    if (!(options.time_limit > 0)) {
        throw ModelError("error: the time limit must be positive");
    }
    Options trial_options = options;
    trial_options.expected_draws = trial_draws;
    trial_options.on_progress = nullptr;
    return find_advice(
        inputs_of(*this).program->trees.front(), compiled(*this), options, chosen_backend(),
        [&](const std::string& text, const std::vector<Parameter>& wanted, double seconds) {
            trial_options.time_limit = seconds;
            return run_trial_of(*this, text, wanted, trial_options);
        });
}

}  // namespace modelc
