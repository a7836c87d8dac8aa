#include "core/graph/operators.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>
#include <string>

namespace modelc {
namespace {

Expr call_function(const Function& function, std::initializer_list<Operand> operands) {
    const auto* const anchor = std::find_if(operands.begin(), operands.end(), [](const Operand& x) {
        return static_cast<bool>(x.expr());
    });
    if (anchor == operands.end() || operands.size() != function.arity) {
        throw std::logic_error("bad operands for " + std::string(function.name));
    }
    Graph& graph = anchor->expr().graph();
    std::array<Expr, max_arity> arguments;
    std::transform(operands.begin(), operands.end(), arguments.begin(),
                   [&](const Operand& x) { return x.in(graph); });
    return graph.apply(function, {arguments.data(), operands.size()});
}

}  // namespace

Expr call(Op op, std::initializer_list<Operand> operands) {
    return call_function(function(op), operands);
}

Expr call(std::string_view name, std::initializer_list<Operand> operands) {
    const Function* const found = find_function(name);
    if (found == nullptr) {
        throw std::logic_error("no function named " + std::string(name));
    }
    return call_function(*found, operands);
}

Expr truth(Expr x) {
    const bool is_boolean = x.node().integer && x.range().lo >= 0 && x.range().hi <= 1;
    return is_boolean ? x : negation(negation(x));
}

}  // namespace modelc
