#include "modelc/model.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "compiler/lower/compile.hpp"
#include "compiler/lower/dot.hpp"
#include "runtime/api/float_environment.hpp"
#include "runtime/api/model_state.hpp"

namespace modelc {
namespace {

void name_extents(const CheckedProgram& program, std::vector<Parameter>& parameters) {
    std::map<std::string_view, std::string> extents;
    for (const Statement& statement : program.trees.front()) {
        if (statement.kind == StatementKind::param && statement.size.present()) {
            extents[statement.name.word()] = brief(statement.size.span);
        }
    }
    for (Parameter& parameter : parameters) {
        const auto found =
            extents.find(std::string_view(parameter.name).substr(0, parameter.name.find('[')));
        parameter.extent = found == extents.end() ? "" : found->second;
    }
}

}  // namespace

struct Model::State {
    CompiledModel compiled;
    ModelInputs inputs;
    std::vector<std::string> names;
};

struct Program::State {
    std::shared_ptr<const CheckedProgram> checked;
};

struct ModelAccess {
    static Model bind(const ModelInputs& inputs) {
        const DefaultFloatEnvironment environment;
        Model::State state{compile(*inputs.program, inputs.files, inputs.options), inputs};
        name_extents(*inputs.program, state.compiled.parameters);
        for (const Output& output : state.compiled.outputs) {
            state.names.insert(state.names.end(), output.names.begin(), output.names.end());
        }
        return Model(std::make_shared<const Model::State>(std::move(state)));
    }

    static const CompiledModel& compiled(const Model& model) { return model.state_->compiled; }
    static const ModelInputs& inputs(const Model& model) { return model.state_->inputs; }
};

const CompiledModel& compiled(const Model& model) { return ModelAccess::compiled(model); }
const ModelInputs& inputs_of(const Model& model) { return ModelAccess::inputs(model); }

Model with_text(const Model& model, std::string text) {
    const DefaultFloatEnvironment environment;
    ModelInputs inputs = inputs_of(model);
    inputs.program = check_program({inputs.program->source->name, std::move(text)});
    inputs.options.replicate = false;
    return ModelAccess::bind(inputs);
}

Model::Model(std::shared_ptr<const State> state) : state_(std::move(state)) {}

Model Model::from_string(std::string text) { return Program::from_string(std::move(text)).bind(); }

Model Model::from_string(std::string text, const Data& data) {
    return Program::from_string(std::move(text)).bind(data);
}

Model Model::from_file(const std::string& path) { return Program::from_file(path).bind(); }

Model Model::from_file(const std::string& path, const Data& data) {
    return Program::from_file(path).bind(data);
}

const std::vector<std::string>& Model::names() const { return state_->names; }
const std::vector<Parameter>& Model::parameters() const { return state_->compiled.parameters; }
const std::vector<Replicate>& Model::replicates() const { return state_->compiled.replicates; }
const std::string& Model::source() const { return state_->inputs.program->source->text; }
const std::vector<std::string>& Model::notes() const { return state_->compiled.notes; }

Model Model::prior() const {
    ModelInputs inputs = state_->inputs;
    inputs.options.prior_only = true;
    return ModelAccess::bind(inputs);
}

bool Model::has_improper_prior() const {
    const std::vector<Coordinate>& coordinates = state_->compiled.coordinates;
    return std::any_of(coordinates.begin(), coordinates.end(),
                       [](const Coordinate& coordinate) { return coordinate.improper; });
}

std::string Model::dot() const {
    const DefaultFloatEnvironment environment;
    return to_dot(state_->compiled);
}

Program::Program(std::shared_ptr<const State> state) : state_(std::move(state)) {}

Program Program::from_string(std::string text, std::string name) {
    const DefaultFloatEnvironment environment;
    return Program(
        std::make_shared<const State>(State{check_program({std::move(name), std::move(text)})}));
}

Program Program::from_file(const std::string& path) {
    return from_string(read_source(path, {}).text, path);
}

Model Program::bind(const BindOptions& options) const {
    const DefaultFloatEnvironment environment;
    return ModelAccess::bind(
        {state_->checked, read_data_files(*state_->checked, options.data), options});
}

Model Program::bind(const Data& data) const { return bind(BindOptions{.data = data}); }

std::vector<Group> Program::groups(const std::string& column, const BindOptions& options) const {
    const DefaultFloatEnvironment environment;
    const std::shared_ptr<const CheckedProgram> program = state_->checked;
    std::vector<Group> groups;
    for (auto& group : split_files(*program, read_data_files(*program, options.data), column)) {
        groups.push_back(
            {std::move(group.first), [program, options, files = std::move(group.second)] {
                 return ModelAccess::bind({program, files, options});
             }});
    }
    return groups;
}

std::vector<std::string> Program::files(const BindOptions& options) const {
    std::set<std::string> paths;
    for (const SyntaxTree& tree : state_->checked->trees) {
        for (const Statement& statement : tree) {
            if (statement.file.form == Form::text &&
                (statement.kind == StatementKind::import || !options.data)) {
                paths.insert(path_of(statement.file));
            }
        }
    }
    return {paths.begin(), paths.end()};
}

}  // namespace modelc
