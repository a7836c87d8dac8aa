#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "compiler/sema/foreign_names.hpp"
#include "compiler/sema/resolver.hpp"
#include "dsl/suggest.hpp"
#include "stdlib/modules/modules.hpp"

namespace modelc {
namespace {

/// A top-level declaration of the name anywhere in the model, or null.
const Expression* declaration_in(const SyntaxTree& tree, std::string_view name, bool callable) {
    for (const Statement& statement : tree) {
        if (statement.is_definition() == callable && statement.name.word() == name) {
            return &statement.name;
        }
        for (const Expression& item : statement.items.children) {
            if (!callable && item.form == Form::column && item.children.back().word() == name) {
                return &item.children.back();
            }
            if (!callable && item.form == Form::element && item.children[0].word() == name) {
                return item.children.data();
            }
        }
    }
    return nullptr;
}

/// Throws if the name is unknown only because it is declared too late.
void check_order(const CheckedProgram& program, const Expression& name, bool callable) {
    const Expression* const later = declaration_in(program.trees.front(), name.word(), callable);
    if (later != nullptr && name.span.source == program.source) {
        throw model_error(name.span, fmt::format("{} is used before it is declared", name.word()),
                          fmt::format("its declaration on line {} must come first",
                                      position_of(later->span).line));
    }
}

/// Short names that differ by a letter are mostly different functions, as log1p and log1m are. So
/// one is suggested only for the same letters, in another order or case.
bool may_be_meant(std::string_view built_in, std::string_view written) {
    constexpr std::size_t longest_short_name = 5;
    return built_in.size() > longest_short_name ||
           std::is_permutation(
               built_in.begin(), built_in.end(), written.begin(), written.end(),
               [](unsigned char a, unsigned char b) { return std::tolower(a) == std::tolower(b); });
}

std::string module_hint(std::string_view name) {
    for (const std::string_view module_name : module_names()) {
        const auto source = std::make_shared<const Source>(
            Source{"", std::string(module_source(module_name).value_or(""))});
        if (declaration_in(parse(source), name, true) != nullptr) {
            return fmt::format("write import {} first", module_name);
        }
    }
    return "";
}

}  // namespace

void Resolver::unknown_value(const Expression& name) const {
    check_order(program_, name, false);
    std::vector<std::string> known;
    known.reserve(arguments_.size());
    for (const auto& entry : arguments_) {
        known.emplace_back(entry.first);
    }
    for (const auto& entry : values_) {
        known.emplace_back(entry.first);
    }
    std::string hint = name.word() == "π" ? "write pi" : did_you_mean(name.word(), known);
    if (hint.empty()) {
        hint = did_you_mean(name.word(), std::vector<std::string>{"pi", "inf"});
    }
    throw model_error(name.span, fmt::format("unknown name {}", brief(name.span)),
                      hint.empty() ? "declare it first, with data, param or let" : hint);
}

void Resolver::unknown_callee(const Expression& name, bool distribution) const {
    if (defining_ != nullptr && defining_->name.word() == name.word()) {
        throw model_error(
            name.span, fmt::format("{} calls itself, but recursion is not allowed", name.word()));
    }
    check_order(program_, name, true);
    if (const Unsupported* const missing = find_unsupported(name.word())) {
        throw model_error(name.span, fmt::format("{} are not supported", missing->tools),
                          missing->hint);
    }
    std::vector<std::string> known = built_in_names(distribution);
    std::erase_if(known, [&](const std::string& built_in) {
        return !distribution && !may_be_meant(built_in, name.word());
    });
    for (const auto& entry : definitions_) {
        known.emplace_back(entry.first);
    }
    std::string hint = foreign_name_hint(name.word());
    hint = hint.empty() ? module_hint(name.word()) : hint;
    hint = hint.empty() ? did_you_mean(name.word(), known) : hint;
    if (hint.empty()) {
        hint =
            fmt::format(fmt::runtime(distribution ? "define it first: distribution {}(x | a) = ..."
                                                  : "define it first: fn {}(x) = ..."),
                        brief(name.span));
    }
    throw model_error(
        name.span,
        fmt::format("unknown {} {}", distribution ? "distribution" : "function", brief(name.span)),
        hint);
}

}  // namespace modelc
