#include "compiler/sema/checked_program.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <map>
#include <system_error>

#include "compiler/sema/resolver.hpp"
#include "dsl/limits.hpp"
#include "dsl/suggest.hpp"
#include "stdlib/modules/modules.hpp"

namespace modelc {
namespace {

struct CloseFile {
    void operator()(std::FILE* file) const { static_cast<void>(std::fclose(file)); }
};

/// Equal for every way of writing the path of one file.
std::string identity_of(const std::string& path) {
    std::error_code error;
    const std::filesystem::path canonical = std::filesystem::weakly_canonical(path, error);
    return error ? path : canonical.string();
}

Source built_in_module(const Expression& name) {
    if (const std::optional<std::string_view> text = module_source(name.word())) {
        return {fmt::format("<{}>", name.word()), std::string(*text)};
    }
    const std::vector<std::string_view> views = module_names();
    const std::vector<std::string> names(views.begin(), views.end());
    const std::string hint = did_you_mean(name.word(), names);
    throw model_error(name.span, fmt::format("there is no module {}", brief(name.span)),
                      !hint.empty()
                          ? hint
                          : fmt::format("the modules are {}; a file's name goes in quotes",
                                        fmt::join(names, ", ")));
}

/// Loads each file once, however many others import it.
class Loader {
public:
    Loader(CheckedProgram& program, const ReadSource& read) : program_(program), read_(read) {}

    Definitions load(const std::shared_ptr<const Source>& source, bool imported) {
        check_text(source);
        open_.push_back(source->name);
        Resolver resolver(program_, costs_);
        for (const Statement& statement : program_.trees.emplace_back(parse(source))) {
            if (statement.kind == StatementKind::import) {
                resolver.add_imports(definitions_in(statement.file));
            } else if (imported && !statement.is_definition()) {
                throw model_error(statement.span,
                                  "an imported file may hold only fn, distribution and import",
                                  "write a constant as a function: fn gravity() = 9.81");
            } else {
                resolver.resolve(statement);
            }
        }
        open_.pop_back();
        return resolver.definitions();
    }

private:
    void check_text(const std::shared_ptr<const Source>& source) {
        bytes_ += source->text.size();
        if (bytes_ > limits::source_bytes) {
            throw model_error(
                {source},
                fmt::format("the model, with its imports, is past the limit of {} MiB",
                            limits::source_bytes >> 20U),
                "keep data in a file: data x from \"file.csv\"");
        }
        if (source->text.starts_with("\xFF\xFE") || source->text.starts_with("\xFE\xFF")) {
            throw model_error({source}, "the file is in UTF-16", "save it as UTF-8");
        }
    }

    const Definitions& definitions_in(const Expression& file) {
        const bool is_module = file.form == Form::name;
        const std::string path = is_module ? fmt::format("<{}>", file.word()) : path_of(file);
        const std::string identity = is_module ? path : identity_of(path);
        if (const auto found = loaded_.find(identity); found != loaded_.end()) {
            return found->second;
        }
        check_import(file, path, identity);
        const auto source = std::make_shared<const Source>(is_module ? built_in_module(file)
                                                                     : read_(path, file.span));
        return loaded_.emplace(identity, load(source, true)).first->second;
    }

    void check_import(const Expression& file, const std::string& path,
                      const std::string& identity) const {
        const auto again = std::find_if(open_.begin(), open_.end(), [&](const std::string& name) {
            return identity_of(name) == identity;
        });
        if (again != open_.end()) {
            throw model_error(file.span,
                              fmt::format("the imports form a cycle: {} imports {}",
                                          fmt::join(again, open_.end(), " imports "), path),
                              "move what the files share into one that imports neither");
        }
        if (open_.size() > limits::import_depth) {
            throw model_error(file.span,
                              fmt::format("imports are nested past the limit of {} levels",
                                          limits::import_depth));
        }
        if (program_.trees.size() > limits::imported_files) {
            throw model_error(file.span, fmt::format("the imports are past the limit of {} files",
                                                     limits::imported_files));
        }
    }

    CheckedProgram& program_;
    const ReadSource& read_;
    Costs costs_;
    std::map<std::string, Definitions> loaded_;
    std::vector<std::string> open_;
    std::size_t bytes_ = 0;
};

}  // namespace

Source read_source(const std::string& path, const Span& requested_at) {
    const std::unique_ptr<std::FILE, CloseFile> file(std::fopen(path.c_str(), "rbe"));
    Source source{path, ""};
    std::array<char, 8192> buffer{};
    // Reading stops just past the limit, so that an endless file is refused like a long one.
    while (file && std::feof(file.get()) == 0 && std::ferror(file.get()) == 0 &&
           source.text.size() <= limits::source_bytes) {
        source.text.append(buffer.data(), std::fread(buffer.data(), 1, buffer.size(), file.get()));
    }
    if (!file || std::ferror(file.get()) != 0) {
        const std::string reason = std::generic_category().message(errno);
        throw model_error(requested_at, fmt::format("cannot read {}: {}", path, reason));
    }
    return source;
}

std::string path_of(const Expression& file) {
    return (std::filesystem::path(file.span.source->name).parent_path() / file.word()).string();
}

ColumnName column_name_of(const Expression& header) {
    return {std::string(header.word()), header.span, static_cast<std::size_t>(header.number)};
}

std::shared_ptr<const CheckedProgram> check_program(Source source, const ReadSource& read) {
    auto program = std::make_shared<CheckedProgram>();
    program->source = std::make_shared<const Source>(std::move(source));
    Loader(*program, read).load(program->source, false);
    return program;
}

}  // namespace modelc
