#include "modelc/sampler.hpp"

#include <bit>
#include <exception>
#include <optional>

#include "runtime/api/float_environment.hpp"
#include "runtime/api/model_engine.hpp"
#include "runtime/api/model_state.hpp"
#include "runtime/api/output_tape.hpp"
#include "runtime/api/target_state.hpp"
#include "runtime/guard/run_guard.hpp"
#include "runtime/tape/instruction_set.hpp"

namespace modelc {
namespace {

const Options& checked(const Options& options) {
    constexpr unsigned most_threads = 1024;
    if (!(options.time_limit > 0)) {
        throw ModelError("error: the time limit must be positive");
    }
    if (!(options.refine_rate > 0 && options.refine_rate <= 1)) {
        throw ModelError("error: the refinement rate must be above 0 and at most 1");
    }
    if (options.threads > most_threads) {
        throw ModelError("error: there can be at most 1024 threads");
    }
    return options;
}

/// For the length of a call into the library, runs the clock and sets the floating-point modes.
class Visit {
public:
    explicit Visit(Budget& budget) : budget_(budget) { budget.start(); }
    Visit(const Visit&) = delete;
    Visit& operator=(const Visit&) = delete;
    ~Visit() { budget_.stop(); }

private:
    DefaultFloatEnvironment environment_;
    Budget& budget_;
};

/// A model, with all that turns it into rows.
struct ModelPipeline {
    ModelPipeline(Model given, Context& context)
        : model(std::move(given)),
          problem(rewrite(compiled(model), rewriting_for(context.options))),
          engine(compiled(model), problem, chosen_backend(), context),
          outputs(compiled(model), problem, chosen_backend(), context),
          guard(compiled(model), problem, chosen_backend(), context) {}

    /// `first` is the number of the first row.
    std::vector<double> draw_rows(std::size_t count, std::uint64_t first) {
        guard.check_model();
        std::vector<double> points;
        engine.draw(count, points);
        guard.check_draws(points, count);
        if (std::bit_width(first + count) > std::bit_width(first)) {  // Each time the draws double.
            check_evidence_order(engine.summary());
        }
        return outputs.rows(points, count, first);
    }

    void bracket_evidence(double tolerance) {
        guard.check_model();
        engine.bracket_evidence(tolerance);
        check_evidence_order(engine.summary());
    }

    Model model;
    Problem problem;
    ModelEngine engine;
    OutputTape outputs;
    RunGuard guard;
};

}  // namespace

struct Sampler::State {
    explicit State(const Options& options) : context(checked(options)) {}

    [[nodiscard]] Engine& engine() { return pipeline ? pipeline->engine : *target_engine; }

    Context context;
    std::shared_ptr<const std::vector<std::string>> names;
    std::optional<ModelPipeline> pipeline;
    std::unique_ptr<Engine> target_engine;
    std::uint64_t draws = 0;
    std::exception_ptr failure;  ///< Only limits and cancellation can be recovered from.
};

Sampler::Sampler(const Model& model, const Options& options)
    : state_(std::make_unique<State>(options)) {
    const Visit visit(state_->context.budget);
    state_->names = std::make_shared<const std::vector<std::string>>(model.names());
    state_->pipeline.emplace(model, state_->context);
}

Sampler::Sampler(const Target& target, const Options& options)
    : state_(std::make_unique<State>(options)) {
    Context& context = state_->context;
    const Visit visit(context.budget);
    state_->names = std::make_shared<const std::vector<std::string>>(modelc::names(target));
    state_->target_engine = make_engine(target, context.options, context.budget, context.pool);
}

Sampler::Sampler(Sampler&& other) noexcept = default;
Sampler& Sampler::operator=(Sampler&& other) noexcept = default;
Sampler::~Sampler() = default;

const std::vector<std::string>& Sampler::names() const { return *state_->names; }

Draws Sampler::draw(std::size_t count) {
    State& state = *state_;
    if (state.failure) {
        std::rethrow_exception(state.failure);
    }
    const Visit visit(state.context.budget);
    const std::size_t row_bytes = 3 * sizeof(double) * (state.names->size() + 1);
    if (count > state.context.budget.memory_limit() / row_bytes) {
        throw LimitError(
            "stopped at the memory limit: so many draws do not fit in it at once; ask for them in "
            "parts");
    }
    try {
        std::vector<double> values;
        if (state.pipeline) {
            values = state.pipeline->draw_rows(count, state.draws);
        } else {
            state.target_engine->draw(count, values);
        }
        state.draws += count;
        return {state.names, count, std::move(values)};
    } catch (const LimitError&) {
        throw;
    } catch (const Cancelled&) {
        throw;
    } catch (const Error&) {
        state.failure = std::current_exception();
        throw;
    }
}

void Sampler::bracket_evidence(double tolerance) {
    if (!(tolerance > 0)) {
        throw ModelError("error: the tolerance must be positive");
    }
    if (!state_->pipeline) {
        throw ModelError("error: a guaranteed bracket needs lower bounds, which only a model has");
    }
    const Visit visit(state_->context.budget);
    state_->pipeline->bracket_evidence(tolerance);
}

Summary Sampler::summary() const {
    const DefaultFloatEnvironment environment;
    Summary summary = state_->engine().summary();
    summary.draws = state_->draws;
    summary.seconds = state_->context.budget.seconds();
    return summary;
}

}  // namespace modelc
