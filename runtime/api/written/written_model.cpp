#include "runtime/api/written/written_model.hpp"

#include <algorithm>

#include "compiler/lower/matrix_cells.hpp"
#include "compiler/lower/model_builder.hpp"
#include "compiler/lower/validity.hpp"
#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

/// Above the index of any coordinate, and of a normaliser's variable.
constexpr std::size_t first_plain_index = limits::graph_nodes + 1;

std::vector<double> all_rows(Expr constant, std::size_t rows) {
    std::vector<double> values(rows);
    for (std::size_t row = 0; row < rows; ++row) {
        values[row] = constant.value(row);
    }
    return values;
}

bool counts_successes(const BoundDistribution& distribution) {
    return distribution.type == BoundDistribution::Type::family && distribution.is_discrete() &&
           distribution.family->roles[0].constraint == Constraint::count &&
           distribution.arguments[0].expr.is_constant();
}

/// Runs the compiler's own builder, and after each `param` gives the name a new meaning.
class ModelWriter {
public:
    ModelWriter(const ModelInputs& inputs, const Expression* freed)
        : options_{.drop_missing = inputs.options.drop_missing,
                   .prior_only = inputs.options.prior_only},
          builder_(*inputs.program, inputs.files, options_),
          freed_(freed) {
        written_.log_prior = written_.log_likelihood = graph_.constant(0);
    }

    void add(const Statement& statement) {
        const bool is_term = statement.kind == StatementKind::observe ||
                             statement.kind == StatementKind::factor ||
                             statement.kind == StatementKind::require;
        const std::size_t terms_before = compiled_.statements.size();
        const auto normalisers_before = static_cast<std::ptrdiff_t>(compiled_.normalisers.size());
        if (!is_term || freed_ == nullptr) {
            builder_.add(statement);
        }
        const std::vector<Normaliser> normalisers(
            compiled_.normalisers.begin() + normalisers_before, compiled_.normalisers.end());
        Expr density;
        for (std::size_t k = terms_before; is_term && k < compiled_.statements.size(); ++k) {
            const StatementDensity& term = compiled_.statements[k];
            density = term.pointwise ? term.pointwise : term.log_density;
            written_.log_likelihood = written_.log_likelihood + sum(term.log_density);
        }
        if (statement.kind == StatementKind::observe) {
            add_observation(statement, {statement.span, density, {}, {}, normalisers});
        } else if (statement.kind == StatementKind::param) {
            add_parameter(statement);
            written_.prior_normalisers.insert(written_.prior_normalisers.end(), normalisers.begin(),
                                              normalisers.end());
        } else if (statement.kind == StatementKind::inline_data) {
            add_column(statement.name);
        } else if (statement.kind == StatementKind::file_data) {
            for (const Expression& column : statement.items.children) {
                add_column(column.children.back());
            }
        }
    }

    /// Copies the expressions to a graph of their own, with the parameters numbered from 0.
    WrittenModel finish() {
        std::vector<Expr*> places{&written_.log_prior, &written_.log_likelihood};
        for (WrittenObservation& formulas : written_.formulas) {
            places.insert(places.end(),
                          {&formulas.log_density, &formulas.centre, &formulas.outcome});
        }
        std::erase_if(places, [](const Expr* place) { return !*place; });
        std::vector<Expr> roots(places.size());
        std::transform(places.begin(), places.end(), roots.begin(), [](Expr* x) { return *x; });
        written_.graph = std::make_shared<Graph>();
        roots = transform(*written_.graph, roots, [&](Expr x, std::span<const Expr>) {
            return x.kind() != Kind::parameter
                       ? Expr{}
                       : written_.graph->parameter(x.node().index - first_plain_index,
                                                   {x.range().lo, x.range().hi}, x.node().integer);
        });
        for (std::size_t k = 0; k < places.size(); ++k) {
            *places[k] = written_.graph->broadcast(roots[k], places[k]->size());
        }
        return std::move(written_);
    }

private:
    void add_column(const Expression& declaration) {
        Value value = lowering_.value_of(declaration);
        if (value.columns || value.size() == 1) {
            return;
        }
        written_.columns.push_back(
            {&declaration, all_rows(value.expr, value.size()),
             value.labels ? value.labels->texts : std::vector<std::string>{}});
        if (&declaration == freed_) {
            const Range range = value.expr.range();
            value.expr = graph_.noise(freed_source, value.size(), {range.lo, range.hi}, false);
            lowering_.bind(declaration, value);
        }
    }

    void add_parameter(const Statement& statement) {
        std::vector<Expr> elements;
        for (std::size_t k = written_.parameters.size(); k < compiled_.parameters.size(); ++k) {
            const Parameter& parameter = written_.parameters.emplace_back(compiled_.parameters[k]);
            const Range domain =
                coordinate_domain({parameter.lower, parameter.upper}, parameter.integer);
            elements.push_back(graph_.parameter(first_plain_index + k, domain, parameter.integer));
        }
        Value value = lowering_.value_of(statement.name);
        value.expr = graph_.stack(elements);
        if (freed_ == nullptr) {
            const BoundDistribution prior = lowering_.lower_distribution(statement.distribution);
            written_.log_prior = written_.log_prior + sum(prior_density(prior, value));
        }
        lowering_.bind(statement.name, value);
    }

    Expr prior_density(const BoundDistribution& prior, const Value& value) {
        constexpr auto flat = BoundDistribution::Type::flat;
        if (prior.is_truncation() && prior.parts[0].type == flat) {
            return supported_if(both(less_equal(prior.arguments[0].expr, value.expr),
                                     less_equal(value.expr, prior.arguments[1].expr)),
                                0.0);
        }
        return prior.type == flat ? graph_.constant(0) : lowering_.log_density(prior, value).expr;
    }

    void add_observation(const Statement& statement, WrittenObservation formulas) {
        Observation observation{brief(statement.value.span)};
        try {
            describe(statement, observation, formulas);
        } catch (const ModelError&) {
            // The left side is no vector of values, or the distribution cannot be drawn from.
        }
        written_.observations.push_back(std::move(observation));
        written_.formulas.push_back(std::move(formulas));
    }

    void describe(const Statement& statement, Observation& observation,
                  WrittenObservation& formulas) {
        Value outcome = lowering_.lower(statement.value);
        BoundDistribution distribution = lowering_.lower_distribution(statement.distribution);
        if (!outcome.expr.is_constant() || distribution.type == BoundDistribution::Type::joint) {
            return;
        }
        if (outcome.columns && distribution.is_elementwise()) {
            flatten_cells(lowering_.workspace(), outcome, distribution);
        }
        Alignment alignment(lowering_.workspace());
        alignment.include(outcome);
        align(alignment, distribution);
        const std::size_t rows = alignment.rows();
        observation.observed = all_rows(outcome.expr, rows);
        observation.integer = distribution.is_discrete();
        if (distribution.has_user_part()) {
            return;
        }
        const Expr drawn = build(distribution)->draw([&](const Variate& variate) {
            written_.noise.push_back(variate.law);
            return graph_.noise(written_.noise.size() - 1, rows, variate.law->support(),
                                variate.law->is_discrete());
        });
        formulas.outcome =
            graph_.broadcast(defined_if(valid_arguments(distribution, drawn), drawn), rows);
        if (counts_successes(distribution)) {
            observation.trials = all_rows(distribution.arguments[0].expr, rows);
            distribution.arguments[0].expr = graph_.constant(1);
        }
        if (const Expr centre = centre_of(distribution).expr) {
            formulas.centre = graph_.broadcast(centre, rows);
        }
    }

    BindOptions options_;
    ModelBuilder builder_;
    const Expression* freed_;
    Lowering& lowering_ = builder_.lowering();
    const CompiledModel& compiled_ = builder_.so_far();
    Graph& graph_ = *compiled_.graph;
    WrittenModel written_;
};

}  // namespace

WrittenModel write_out(const ModelInputs& inputs, const Expression* freed) {
    ModelWriter writer(inputs, freed);
    for (const Statement& statement : inputs.program->trees.front()) {
        writer.add(statement);
    }
    return writer.finish();
}

}  // namespace modelc
