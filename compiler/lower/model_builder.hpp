#pragma once

#include <cstddef>
#include <memory>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "compiler/lower/compiled_model.hpp"
#include "compiler/lower/data_binding.hpp"
#include "compiler/lower/lowering.hpp"

namespace modelc {

/// Runs the statements of a program in order, adding to a compiled model.
class ModelBuilder {
public:
    ModelBuilder(const CheckedProgram& program, const DataFiles& files, const BindOptions& options);

    void add(const Statement& statement);
    CompiledModel finish();

    [[nodiscard]] Lowering& lowering() { return lowering_; }
    [[nodiscard]] const CompiledModel& so_far() const { return model_; }

private:
    struct Observation {
        Value outcome;
        BoundDistribution distribution;
    };

    Value lower_for_target(const Expression& expression);
    BoundDistribution lower_distribution_for_target(const Expression& expression);
    std::size_t declared_size(const Statement& statement);
    void check_length(const Statement& statement, std::size_t size, std::size_t rows);
    void add_observation(const Statement& statement);
    void check_observed(const Observation& observation, std::size_t rows);
    void add_prediction(const Statement& statement);
    Expr draw_noise(const BoundDistribution& distribution, std::size_t rows);
    void add_term(const Value& log_density, const Span& span);
    void show(const Expression& name, const Value& value);
    void add_columns(std::string_view name, bool is_vector, Expr value);

    /// "b[2]" or "b[soy]" for element 1 of a vector, and "b" for a scalar.
    [[nodiscard]] std::string element_name(std::string_view name, bool is_vector,
                                           std::size_t element) const;

    void add_parameter(const Statement& statement);
    Expr draw_element(const BoundDistribution& prior, std::size_t element,
                      const Coordinate& coordinate);
    Expr lawless_element(const BoundDistribution& prior, std::size_t element,
                         Coordinate coordinate);
    Expr add_coordinate(Coordinate coordinate, Range support);
    void add_lawless_prior(const BoundDistribution& prior, const Value& value,
                           const Statement& statement);
    void add_normalisers(const BoundDistribution& distribution, std::size_t rows);

    void add_censored_observation(const Statement& statement, std::span<const Value> ends);
    void add_joint_observation(const Statement& statement);
    void add_joint_parameter(const Statement& statement, std::size_t size);
    void add_joint_prediction(const Statement& statement);

    void add_replicate(const Observation& observation);

    const BindOptions& options_;
    CompiledModel model_;
    Lowering lowering_;
    Workspace& workspace_;
    DataBinding data_;
    std::vector<Observation> observations_;
    std::set<std::string_view> shown_;
    std::size_t columns_ = 0;
    std::shared_ptr<const LabelSet> element_labels_;  ///< Of the vector that is being declared.
};

/// As Coordinate::domain describes it.
Range coordinate_domain(Range support, bool integer);

}  // namespace modelc
