#pragma once

#include <filesystem>
#include <fstream>
#include <numeric>
#include <sstream>
#include <string>
#include <vector>

#include "compiler/lower/compile.hpp"
#include "core/graph/evaluate.hpp"

namespace modelc::front_end {

/// Every output column, at a point of the coordinates.
inline std::vector<double> columns_at(const CompiledModel& model,
                                      const std::vector<double>& point = {}) {
    std::vector<double> columns;
    for (const Output& output : model.outputs) {
        const std::vector<double> rows = evaluate(output.value, point);
        columns.insert(columns.end(), rows.begin(), rows.end());
    }
    return columns;
}

inline std::vector<std::string> names_of(const CompiledModel& model) {
    std::vector<std::string> names;
    for (const Output& output : model.outputs) {
        names.insert(names.end(), output.names.begin(), output.names.end());
    }
    return names;
}

inline double terms_at(const CompiledModel& model, const std::vector<double>& point = {}) {
    double total = 0;
    for (const StatementDensity& statement : model.statements) {
        const std::vector<double> rows = evaluate(statement.log_density, point);
        total = std::accumulate(rows.begin(), rows.end(), total);
    }
    return total;
}

template <typename Action>
std::string refusal_of(Action action) {
    try {
        action();
    } catch (const ModelError& error) {
        return error.what();
    }
    return "accepted";
}

inline std::string refusal(const std::string& text, const BindOptions& options = {}) {
    return refusal_of([&] { compile_text(text, options); });
}

inline bool holds(std::string_view text, std::string_view words) {
    return text.find(words) != std::string_view::npos;
}

inline std::string contents_of(const std::filesystem::path& path) {
    std::ostringstream text;
    text << std::ifstream(path, std::ios::binary).rdbuf();
    return text.str();
}

}  // namespace modelc::front_end
