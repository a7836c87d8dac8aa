#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "modelc/data.hpp"
#include "modelc/options.hpp"

namespace modelc {

struct BindOptions {
    /// Replaces the file of every `data` statement, and supplies those that name none.
    std::optional<Data> data;
    bool drop_missing = false;  ///< Drops rows with a missing value in a column that is used.
    bool prior_only = false;    ///< Ignores `observe` and `factor`; keeps `require`.
    bool replicate = false;     ///< Adds the columns that Model::replicates() describes.
};

/// A column of the draws that holds a parameter. Its prior's support lies in [lower, upper].
struct Parameter {
    std::string name;
    std::size_t column = 0;
    double lower = 0;
    double upper = 0;
    bool integer = false;
    std::string extent;  ///< Of a vector: what its declaration has between the brackets.
};

/// Posterior predictive copies of the data in one `observe`, thinned to at most 500 rows. Row k
/// is in column `first_column + k` of the draws. These columns follow all of the model's own.
/// Only the first 24 statements that observe constants under a built-in distribution have one.
struct Replicate {
    std::string name;  ///< The left side, as written.
    std::vector<double> observed;
    std::size_t first_column = 0;
    bool integer = false;

    /// The rest is set only if the distribution's centre depends on exactly one data column.
    std::string predictor_name;
    std::vector<double> predictor;
    std::size_t first_centre_column = 0;  ///< The centre of row k is in this column plus k.
};

/// A model bound to its data. Immutable, cheap to copy, and safe to share between threads. Here
/// and in Program, bad text or data is a ModelError.
class Model {
public:
    /// Short for Program::from_string(text).bind(...) and Program::from_file(path).bind(...).
    static Model from_string(std::string text);
    static Model from_string(std::string text, const Data& data);
    static Model from_file(const std::string& path);
    static Model from_file(const std::string& path, const Data& data);

    /// The columns of the draws: each `param`, `output` and `predict`, in order.
    [[nodiscard]] const std::vector<std::string>& names() const;
    [[nodiscard]] const std::vector<Parameter>& parameters() const;
    [[nodiscard]] const std::vector<Replicate>& replicates() const;

    /// Whether a prior is `flat`, so that the evidence has no scale.
    [[nodiscard]] bool has_improper_prior() const;
    [[nodiscard]] const std::string& source() const;

    /// The same model and data, bound with `prior_only`.
    [[nodiscard]] Model prior() const;

    /// What the user should be told, such as how many rows were dropped.
    [[nodiscard]] const std::vector<std::string>& notes() const;

    /// The parameters, the split into i(x) and o(x), and the bounds chosen, for people to read.
    [[nodiscard]] std::string explain(const Options& options = {}) const;

    /// For a model that gives no draws: `param` lines with ranges that were tried and let it
    /// finish, or word that none did. It takes about `options.time_limit` seconds, and at most 15.
    [[nodiscard]] std::string advice(const Options& options = {}) const;

    /// The expression graph, for Graphviz.
    [[nodiscard]] std::string dot() const;

private:
    friend struct ModelAccess;
    struct State;
    explicit Model(std::shared_ptr<const State> state);

    std::shared_ptr<const State> state_;
};

/// The rows that share one value of a column.
struct Group {
    std::string name;
    std::function<Model()> bind;  ///< Reads no file.
};

/// A parsed model with its imports, which may be bound to data any number of times. Immutable,
/// cheap to copy, and safe to share between threads.
class Program {
public:
    /// Messages call the text `name`, and the files that it names are relative to that path.
    static Program from_string(std::string text, std::string name = "<model>");
    static Program from_file(const std::string& path);

    [[nodiscard]] Model bind(const BindOptions& options = {}) const;
    [[nodiscard]] Model bind(const Data& data) const;

    /// Each distinct value of a column, in order of first appearance. Data files that lack the
    /// column go whole to every group.
    [[nodiscard]] std::vector<Group> groups(const std::string& column,
                                            const BindOptions& options = {}) const;

    /// The files that the model imports, and the data files that binding it so would read.
    [[nodiscard]] std::vector<std::string> files(const BindOptions& options = {}) const;

private:
    struct State;
    explicit Program(std::shared_ptr<const State> state);

    std::shared_ptr<const State> state_;
};

}  // namespace modelc
