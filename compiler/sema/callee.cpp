#include "compiler/sema/callee.hpp"

#include <fmt/core.h>

#include <array>
#include <numbers>
#include <utility>

namespace modelc {
namespace {

struct IntrinsicEntry {
    Intrinsic intrinsic;
    std::string_view signature;
    std::size_t least_arguments;
    bool takes_more = false;

    [[nodiscard]] std::string_view name() const { return signature.substr(0, signature.find('(')); }
    [[nodiscard]] bool is_distribution() const {
        return intrinsic == Intrinsic::mixture || intrinsic == Intrinsic::flat;
    }
};

constexpr auto intrinsic_entries = std::to_array<IntrinsicEntry>({
    {Intrinsic::sum, "sum(x)", 1},
    {Intrinsic::mean, "mean(x)", 1},
    {Intrinsic::length, "length(x)", 1},
    {Intrinsic::dot, "dot(X, b)", 2},
    {Intrinsic::min, "min(x, ...)", 1, true},
    {Intrinsic::max, "max(x, ...)", 1, true},
    {Intrinsic::log_sum_exp, "log_sum_exp(x, ...)", 1, true},
    {Intrinsic::log_pdf, "log_pdf(distribution, x)", 2},
    {Intrinsic::log_cdf, "log_cdf(distribution, x)", 2},
    {Intrinsic::log_ccdf, "log_ccdf(distribution, x)", 2},
    {Intrinsic::mixture, "mixture([w1, w2, ...], distribution1, distribution2, ...)", 2, true},
    {Intrinsic::flat, "flat", 0},
});

constexpr auto foreign_names = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"pow", "x^y"},
    {"square", "x^2"},
    {"ln", "log(x)"},
    {"fabs", "abs(x)"},
    {"fmin", "min(a, b)"},
    {"fmax", "max(a, b)"},
    {"ceil", "-floor(-x)"},
    {"round", "floor(x + 0.5)"},
    {"len", "length(x)"},
    {"size", "length(x)"},
    {"c", "[a, b, ...]"},
    {"ifelse", "if condition then a else b"},
    {"sigmoid", "inv_logit(x)"},
    {"expit", "inv_logit(x)"},
    {"plogis", "inv_logit(x)"},
    {"Phi", "exp(log_cdf(normal(0, 1), x))"},
    {"sd", "sqrt(sum((x - mean(x))^2) / (length(x) - 1))"},
    {"dot_product", "dot(a, b)"},
    {"dnorm", "normal(mu, sd)"},
    {"gaussian", "normal(mu, sd)"},
    {"std_normal", "normal(0, 1)"},
    {"laplace", "double_exponential(mu, scale)"},
});

}  // namespace

std::optional<double> built_in_constant(std::string_view name) {
    if (name == "pi") {
        return std::numbers::pi;
    }
    return name == "inf" ? std::optional(infinity) : std::nullopt;
}

std::optional<Callee> built_in_callee(std::string_view name) {
    for (const IntrinsicEntry& entry : intrinsic_entries) {
        if (entry.name() == name) {
            return Callee{entry.intrinsic, entry.is_distribution(), entry.least_arguments,
                          entry.takes_more, std::string(entry.signature)};
        }
    }
    if (const Function* found = find_function(name); found != nullptr && found->in_language) {
        return Callee{found, false, found->arity, false,
                      fmt::format("{}({})", name, found->arity == 1 ? "x" : "y, x")};
    }
    if (const Family* family = find_family(name)) {
        return Callee{family, true, family->roles.size(), false, signature(*family)};
    }
    return std::nullopt;
}

Callee user_callee(const Statement& definition) {
    const bool is_distribution = definition.kind == StatementKind::density;
    const auto arguments = std::span(definition.items.children).subspan(is_distribution ? 1 : 0);
    std::string listed;
    for (const Expression& argument : arguments) {
        listed += listed.empty() ? "" : ", ";
        listed += argument.word();
    }
    return {&definition, is_distribution, arguments.size(), false,
            fmt::format("{}({})", definition.name.word(), listed)};
}

std::vector<std::string> built_in_names(bool distributions) {
    std::vector<std::string> names;
    for (const IntrinsicEntry& entry : intrinsic_entries) {
        if (entry.is_distribution() == distributions) {
            names.emplace_back(entry.name());
        }
    }
    if (distributions) {
        for (const Family& family : families()) {
            names.emplace_back(family.name);
        }
        return names;
    }
    for (const Function& candidate : functions()) {
        if (candidate.in_language) {
            names.emplace_back(candidate.name);
        }
    }
    return names;
}

std::string foreign_name_hint(std::string_view name) {
    for (const auto& [theirs, ours] : foreign_names) {
        if (theirs == name) {
            return fmt::format("write {}", ours);
        }
    }
    const std::size_t underscore = name.rfind('_');
    const Family* const family = find_family(name.substr(0, underscore));
    if (underscore == std::string_view::npos || family == nullptr) {
        return "";
    }
    const std::string_view suffix = name.substr(underscore + 1);
    if (suffix == "rng") {
        return fmt::format("write predict z ~ {}", signature(*family));
    }
    if (suffix == "lpdf" || suffix == "lpmf" || suffix == "lcdf" || suffix == "lccdf") {
        return fmt::format("write log_{}({}, x)", suffix == "lpmf" ? "pdf" : suffix.substr(1),
                           signature(*family));
    }
    return "";
}

void check_argument_count(const Callee& callee, const Expression& call) {
    const std::size_t given = call_arguments(call).size();
    const std::size_t least = callee.least_arguments;
    if (given < least || (given > least && !callee.takes_more)) {
        throw model_error(
            call.span,
            fmt::format("{} takes {}{} argument{}, but is given {}", callee_name(call).word(),
                        callee.takes_more ? "at least " : "", least, least == 1 ? "" : "s", given),
            "write " + callee.signature);
    }
}

const Expression& callee_name(const Expression& call) {
    return call.form == Form::call ? call.children[0] : call;
}

std::span<const Expression> call_arguments(const Expression& call) {
    return std::span(call.children).subspan(call.form == Form::call ? 1 : 0);
}

}  // namespace modelc
