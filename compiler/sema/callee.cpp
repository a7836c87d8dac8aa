#include "compiler/sema/callee.hpp"

#include <fmt/core.h>

#include <array>
#include <numbers>

#include "stdlib/distributions/joint/joint.hpp"
#include "stdlib/functions/derived.hpp"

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
    {Intrinsic::sd, "sd(x)", 1},
    {Intrinsic::cumulative_sum, "cumulative_sum(x)", 1},
    {Intrinsic::length, "length(x)", 1},
    {Intrinsic::dot, "dot(X, b)", 2},
    {Intrinsic::min, "min(x, ...)", 1, true},
    {Intrinsic::max, "max(x, ...)", 1, true},
    {Intrinsic::log_sum_exp, "log_sum_exp(x, ...)", 1, true},
    {Intrinsic::log_pdf, "log_pdf(distribution, x)", 2},
    {Intrinsic::log_cdf, "log_cdf(distribution, x)", 2},
    {Intrinsic::log_ccdf, "log_ccdf(distribution, x)", 2},
    {Intrinsic::between, "between(lo, hi)", 2},
    {Intrinsic::mixture, "mixture([w1, w2, ...], distribution1, distribution2, ...)", 2, true},
    {Intrinsic::flat, "flat", 0},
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
    if (const DerivedFunction* derived = find_derived_function(name)) {
        return Callee{derived, false, derived->arity, false, std::string(derived->signature)};
    }
    if (const JointFamily* joint = find_joint_family(name)) {
        return Callee{joint,
                      true,
                      joint->least_arguments,
                      false,
                      std::string(joint->signature),
                      joint->roles.size() - joint->least_arguments};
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
        for (const JointFamily& family : joint_families()) {
            names.emplace_back(family.name);
        }
        return names;
    }
    names.insert(names.end(), {"labels", "integrate"});
    for (const DerivedFunction& derived : derived_functions()) {
        names.emplace_back(derived.name());
    }
    for (const Function& candidate : functions()) {
        if (candidate.in_language) {
            names.emplace_back(candidate.name);
        }
    }
    return names;
}

void check_argument_count(const Callee& callee, const Expression& call) {
    const std::size_t given = call_arguments(call).size();
    const std::size_t least = callee.least_arguments;
    if (given < least || (given > least + callee.optional_arguments && !callee.takes_more)) {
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
