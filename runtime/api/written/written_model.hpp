#pragma once

#include <memory>
#include <string>
#include <vector>

#include "compiler/lower/compiled_model.hpp"
#include "compiler/lower/value.hpp"
#include "dsl/limits.hpp"
#include "modelc/evaluator.hpp"
#include "runtime/api/model_state.hpp"

namespace modelc {

/// The source number of the noise node that stands for a freed column.
constexpr std::size_t freed_source = limits::graph_nodes;

/// Each expression may be absent. `centre` and `outcome` have a row for each observed value.
struct WrittenObservation {
    Span span;
    Expr log_density;
    Expr centre;
    Expr outcome;
    std::vector<Normaliser> normalisers;
};

/// A vector that a `data` statement declares.
struct DataColumn {
    const Expression* declaration = nullptr;
    std::vector<double> values;
    std::vector<std::string> labels;  ///< If it is text: value k stands for labels[k - 1].
};

/// A model whose graph has one parameter node for each element of a `param`, in order. In a
/// CompiledModel, a parameter whose prior depends on others is a function of several coordinates.
struct WrittenModel {
    std::shared_ptr<Graph> graph;
    std::vector<Parameter> parameters;
    Expr log_prior;  ///< Here and below, without the normalisers.
    Expr log_likelihood;
    std::vector<Normaliser> prior_normalisers;

    std::vector<Observation> observations;
    std::vector<WrittenObservation> formulas;  ///< One for each observation.
    std::vector<LawPtr> noise;
    std::vector<DataColumn> columns;
};

/// If `freed` is the declaration of a data column, a noise node takes the column's place, so that
/// nothing folds it away. Only centres and outcomes are then made. That is a ModelError if the
/// model needs the column to be constant.
WrittenModel write_out(const ModelInputs& inputs, const Expression* freed = nullptr);

}  // namespace modelc
