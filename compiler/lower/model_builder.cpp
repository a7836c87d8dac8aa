#include "compiler/lower/model_builder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/lower/infinite_data.hpp"
#include "compiler/lower/labels.hpp"
#include "compiler/lower/matrix_cells.hpp"
#include "compiler/lower/outcome_error.hpp"
#include "compiler/lower/validity.hpp"
#include "core/graph/operators.hpp"
#include "dsl/limits.hpp"

namespace modelc {
namespace {

void refuse_predictions(const Workspace& workspace, const Lineage& lineage, const Span& span) {
    if (lineage.prediction) {
        workspace.fail(
            span,
            fmt::format("{} depends on a prediction, which cannot alter the target", brief(span)),
            "only output and predict may use one; declare an unknown with param");
    }
}

/// For a distribution that the library cannot check, or an outcome that is not a number.
std::optional<Invalid> check_any_outcome(const BoundDistribution& distribution, Expr x) {
    const auto end = [&](std::size_t k, std::size_t row, double otherwise) {
        const bool known =
            distribution.is_truncation() && distribution.arguments[k].expr.is_constant();
        return known ? distribution.arguments[k].expr.value(row) : otherwise;
    };
    for (std::size_t row = 0; row < x.size(); ++row) {
        const double lo = end(0, row, -infinity);
        const double hi = end(1, row, infinity);
        if (!(lo <= x.value(row) && x.value(row) <= hi)) {
            const std::string problem =
                std::isnan(x.value(row))
                    ? "undefined"
                    : fmt::format("{}, outside [{}, {}]", x.value(row), lo, hi);
            return Invalid{
                fmt::format("the observed value{} is {}", in_row(row, x.size()), problem), 0, row};
        }
    }
    return std::nullopt;
}

}  // namespace

std::string ModelBuilder::element_name(std::string_view name, bool is_vector,
                                       std::size_t element) const {
    if (element_labels_) {
        return fmt::format("{}[{}]", name, element_labels_->texts[element]);
    }
    return is_vector ? fmt::format("{}[{}]", name, element + 1) : std::string(name);
}

ModelBuilder::ModelBuilder(const CheckedProgram& program, const DataFiles& files,
                           const BindOptions& options)
    : options_(options),
      model_{.graph = std::make_shared<Graph>()},
      lowering_(program, *model_.graph),
      workspace_(lowering_.workspace()),
      data_(program, files, options.drop_missing, lowering_) {}

void ModelBuilder::add(const Statement& statement) {
    switch (statement.kind) {
        case StatementKind::file_data:
            return data_.bind(statement);
        case StatementKind::inline_data: {
            const Value value = lowering_.lower(statement.value);
            if (!value.expr.is_constant()) {
                workspace_.fail(
                    value.span,
                    fmt::format("data must be constant, but {} is not", brief(value.span)),
                    "name an expression with let");
            }
            return lowering_.bind(statement.name, as_data(value, statement.name));
        }
        case StatementKind::param:
            return add_parameter(statement);
        case StatementKind::let:
            return lowering_.bind(statement.name, lowering_.lower(statement.value));
        case StatementKind::elements:
            return lowering_.define_elements(statement);
        case StatementKind::observe:
            return add_observation(statement);
        case StatementKind::factor:
            if (const Value value = lower_for_target(statement.value); !options_.prior_only) {
                refuse_infinite_predictor(value, nullptr, model_.coordinates, data_);
                add_term(value, statement.span);
            }
            return;
        case StatementKind::require: {
            Value value = lower_for_target(statement.value);
            value.expr = supported_if(value.expr, 0.0);
            return add_term(value, statement.span);
        }
        case StatementKind::output:
            return show(statement.name, lowering_.lower(statement.value));
        case StatementKind::predict:
            return add_prediction(statement);
        default:
            return;
    }
}

CompiledModel ModelBuilder::finish() {
    for (const Observation& observation : observations_) {
        add_replicate(observation);
    }
    model_.notes = workspace_.notes;
    return std::move(model_);
}

Value ModelBuilder::lower_for_target(const Expression& expression) {
    Value value = lowering_.lower(expression);
    need_no_matrix(workspace_, value);
    refuse_predictions(workspace_, value.lineage, value.span);
    return value;
}

BoundDistribution ModelBuilder::lower_distribution_for_target(const Expression& expression) {
    BoundDistribution distribution = lowering_.lower_distribution(expression);
    Alignment alignment(workspace_);
    align(alignment, distribution);
    refuse_predictions(workspace_, alignment.lineage(), distribution.span);
    return distribution;
}

/// 0 if the statement gives no size.
std::size_t ModelBuilder::declared_size(const Statement& statement) {
    if (!statement.size.present()) {
        return 0;
    }
    const Value written = lowering_.lower(statement.size);
    if (written.labels) {
        element_labels_ = labels_present(workspace_, written);
        return element_labels_->texts.size();
    }
    if (written.size() > 1 && !written.columns && written.expr.is_constant()) {
        workspace_.fail(written.span,
                        fmt::format("the length must be one number, but {} has length {}",
                                    brief(written.span), written.size()),
                        fmt::format("for one element for each of its values, write labels({})",
                                    brief(written.span)));
    }
    const double size = whole_number(workspace_, written, "the length");
    if (size < 1) {
        workspace_.fail(statement.size.span,
                        fmt::format("the length of {} must be at least 1, but is {}",
                                    statement.name.word(), size));
    }
    workspace_.check_rows(statement.name.span, size);
    return static_cast<std::size_t>(size);
}

void ModelBuilder::check_length(const Statement& statement, std::size_t size, std::size_t rows) {
    if (rows != 1 && rows != size) {
        workspace_.fail(
            statement.distribution.span,
            lengths_differ(statement.name.word(), size, brief(statement.distribution.span), rows),
            fmt::format("declare it as {}[{}]", statement.name.word(), rows));
    }
}

void ModelBuilder::add_observation(const Statement& statement) {
    if (const std::vector<Value> ends = lowering_.lower_censoring(statement.value); !ends.empty()) {
        return add_censored_observation(statement, ends);
    }
    if (lowering_.is_joint(statement.distribution)) {
        return add_joint_observation(statement);
    }
    Observation observation{lowering_.lower(statement.value),
                            lower_distribution_for_target(statement.distribution)};
    refuse_predictions(workspace_, observation.outcome.lineage, observation.outcome.span);
    if (observation.outcome.columns && observation.distribution.is_elementwise()) {
        flatten_cells(workspace_, observation.outcome, observation.distribution);
    }
    need_no_matrix(workspace_, observation.outcome);
    const Value density = lowering_.log_density(observation.distribution, observation.outcome);
    if (!options_.prior_only) {
        check_observed(observation, density.size());
        refuse_infinite_predictor(density, &observation.distribution, model_.coordinates, data_);
        add_term(density, statement.span);
        add_normalisers(observation.distribution, density.size());
    }
    if (options_.replicate) {
        observations_.push_back(observation);
    }
}

void ModelBuilder::check_observed(const Observation& observation, std::size_t rows) {
    const auto& [outcome, distribution] = observation;
    if (!outcome.expr.is_constant()) {
        return;
    }
    workspace_.charge(outcome.span, 3 * rows);
    const std::optional<Invalid> invalid =
        distribution.has_user_part() || !outcome.expr.range().total
            ? check_any_outcome(distribution,
                                model_.graph->broadcast(
                                    outcome.expr, outcome.size() == 1 ? rows : outcome.size()))
            : check_outcome(*build(distribution), outcome.expr);
    if (invalid) {
        throw outcome_error(data_, outcome, *invalid, rows);
    }
}

void ModelBuilder::add_prediction(const Statement& statement) {
    if (lowering_.is_joint(statement.distribution)) {
        return add_joint_prediction(statement);
    }
    const std::size_t declared = declared_size(statement);
    const BoundDistribution distribution = lowering_.lower_distribution(statement.distribution);
    Alignment alignment(workspace_);
    align(alignment, distribution);
    const std::size_t size = declared > 0 ? declared : alignment.rows();
    check_length(statement, size, alignment.rows());
    Value value = alignment.result(model_.graph->constant(0), statement.name.span);
    value.expr = draw_noise(distribution, size);
    value.is_vector = value.is_vector || declared > 0;
    value.lineage.prediction = true;
    show(statement.name, value);
}

Expr ModelBuilder::draw_noise(const BoundDistribution& distribution, std::size_t rows) {
    const Expr drawn = build(distribution)->draw([&](const Variate& variate) {
        model_.noise.push_back(variate.law);
        return model_.graph->noise(model_.noise.size() - 1, rows, variate.law->support(),
                                   variate.law->is_discrete());
    });
    const Expr valid = valid_arguments(distribution, drawn);
    workspace_.charge(distribution.span);
    return model_.graph->broadcast(defined_if(valid, drawn), rows);
}

void ModelBuilder::add_term(const Value& log_density, const Span& span) {
    // The body of a user distribution may name a prediction.
    refuse_predictions(workspace_, log_density.lineage, log_density.span);
    if (const std::optional<std::string> where = always_undefined(workspace_, log_density)) {
        workspace_.fail(log_density.span,
                        fmt::format("{} is undefined{}, whatever the parameters are",
                                    brief(log_density.span), *where),
                        "look for the log or sqrt of a negative number, 0 / 0, or inf - inf");
    }
    model_.statements.push_back({log_density.expr, span});
}

void ModelBuilder::show(const Expression& name, const Value& value) {
    need_no_matrix(workspace_, value);
    if (!shown_.insert(name.word()).second) {
        workspace_.fail(name.span, fmt::format("{} is already in the output", name.word()));
    }
    if (columns_ + value.size() > limits::output_columns) {
        workspace_.fail(
            name.span,
            fmt::format("with {}, of length {}, the output is past the limit of {} columns",
                        name.word(), value.size(), limits::output_columns),
            "output a summary, or some of the rows");
    }
    Value shown = value;
    shown.element_labels = element_labels_ =
        element_labels_ ? element_labels_ : value.element_labels;
    add_columns(name.word(), value.is_vector, value.expr);
    element_labels_ = nullptr;
    lowering_.bind(name, std::move(shown));
}

void ModelBuilder::add_columns(std::string_view name, bool is_vector, Expr value) {
    Output output{.value = value};
    for (std::size_t k = 0; k < value.size(); ++k) {
        output.names.push_back(element_name(name, is_vector, k));
    }
    columns_ += value.size();
    model_.outputs.push_back(std::move(output));
}

}  // namespace modelc
