#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/graph/graph.hpp"
#include "core/numeric/law.hpp"
#include "dsl/source.hpp"
#include "modelc/model.hpp"

namespace modelc {

/// One dimension of the space that is sampled: the graph's parameter of the same index. Coordinates
/// are independent a priori. A parameter whose prior depends on others is a function of several.
struct Coordinate {
    std::string name;  ///< Of the model's parameter that it serves: "sigma", "b[2]".
    Span span;
    Expr value;

    /// Its domain: the support, with an end at 0 moved to the smallest normal double if the
    /// coordinate is real and positive, and infinite ends moved to the largest.
    Range domain;
    bool integer = false;

    LawPtr law;             ///< Null for density 1: `flat`, or a prior that is a term.
    Expr log_density;       ///< Of the law at `value`, normalised; 0 if there is none.
    bool improper = false;  ///< Declared `flat`.
};

/// A statement's part of the log density, summed over its rows.
struct StatementDensity {
    Expr log_density;
    Span span;

    /// Set if the rows were pooled. It has the same sum, and a value for each row of the data.
    Expr pointwise;
};

/// The constant of a truncated user distribution: the log density loses
/// count * log(the integral of exp(log_density) over the side).
struct Normaliser {
    std::shared_ptr<Graph> graph;  ///< Its own, in which the only parameter is number 0.
    Expr log_density;
    Range side;  ///< As for the domain of a coordinate.
    double count = 1;
    Span span;
};

/// Columns of the output, one for each row of `value`.
struct Output {
    std::vector<std::string> names;
    Expr value;  ///< May hold noise.
};

/// A model bound to its data. The target is the coordinates' laws times exp(the terms). Immutable
/// once compiled: whoever wants to rewrite it copies the expressions to a graph of their own.
struct CompiledModel {
    std::shared_ptr<Graph> graph;
    std::vector<Coordinate> coordinates;
    std::vector<StatementDensity> statements;
    std::vector<Output> outputs;
    std::vector<LawPtr> noise;  ///< By the index of the graph's noise nodes.
    std::vector<Normaliser> normalisers;

    std::vector<Parameter> parameters;  ///< As declared: one for each element of a `param`.
    std::vector<Expr> log_priors;  ///< Of those, not of the coordinates; unless it is a statement.
    std::vector<Replicate> replicates;
    std::vector<std::string> notes;
};

}  // namespace modelc
