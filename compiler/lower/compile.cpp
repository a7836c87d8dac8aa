#include "compiler/lower/compile.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "compiler/lower/model_builder.hpp"

namespace modelc {

CompiledModel compile(const CheckedProgram& program, const DataFiles& files,
                      const BindOptions& options) {
    ModelBuilder builder(program, files, options);
    for (const Statement& statement : program.trees.front()) {
        builder.add(statement);
    }
    return builder.finish();
}

CompiledModel compile_text(std::string_view text, const BindOptions& options) {
    const auto program = check_program({"<model>", std::string(text)});
    return compile(*program, read_data_files(*program, options.data), options);
}

std::vector<std::pair<std::string, DataFiles>> split_files(const CheckedProgram& program,
                                                           const DataFiles& files,
                                                           const std::string& column) {
    const ColumnName wanted{column, {}};
    const std::map<std::string, Table> tables = open_tables(program, files, wanted);
    if (tables.empty()) {
        throw model_error({},
                          fmt::format("cannot group by {}: the model reads no data file", column));
    }
    const bool found = std::any_of(tables.begin(), tables.end(),
                                   [&](const auto& entry) { return entry.second.has(column); });
    std::vector<std::pair<std::string, DataFiles>> groups;
    std::map<std::string, std::size_t> places;
    std::vector<std::string> split_paths;
    for (const auto& [path, table] : tables) {
        // If no file has the column, the first one says so, with a suggestion.
        if (found && !table.has(column)) {
            continue;
        }
        split_paths.push_back(path);
        for (auto& [name, rows] : table.split(wanted)) {
            const auto [place, added] = places.try_emplace(name, groups.size());
            if (added) {
                groups.emplace_back(name, DataFiles{});
            }
            groups[place->second].second.emplace(path, std::move(rows));
        }
    }
    for (auto& [name, group] : groups) {
        for (const std::string& path : split_paths) {
            if (!group.contains(path)) {
                throw model_error(
                    {}, fmt::format("{} has no row whose {} is {}, though another file has", path,
                                    column, name));
            }
        }
        group.insert(files.begin(), files.end());
    }
    return groups;
}

}  // namespace modelc
