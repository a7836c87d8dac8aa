#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/sema/checked_program.hpp"

namespace modelc {

/// Something that can be called, and how.
struct Callee {
    Meaning meaning;
    bool is_distribution = false;
    std::size_t least_arguments = 0;
    bool takes_more = false;
    std::string signature;
    std::size_t optional_arguments = 0;
};

std::optional<double> built_in_constant(std::string_view name);
std::optional<Callee> built_in_callee(std::string_view name);
Callee user_callee(const Statement& definition);

/// Of the distributions, or of the functions.
std::vector<std::string> built_in_names(bool distributions);

void check_argument_count(const Callee& callee, const Expression& call);

/// A distribution that takes no arguments may be written as a bare name.
const Expression& callee_name(const Expression& call);
std::span<const Expression> call_arguments(const Expression& call);

}  // namespace modelc
