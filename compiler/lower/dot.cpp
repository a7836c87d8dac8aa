#include "compiler/lower/dot.hpp"

#include <fmt/core.h>

#include "core/graph/traverse.hpp"
#include "dsl/syntax.hpp"

namespace modelc {
namespace {

/// Graphviz reads backslash sequences and HTML entities even between quotes.
std::string dot_string(std::string_view text) {
    std::string result = "\"";
    for (const char c : text) {
        if (c == '"' || c == '\\') {
            result += {'\\', c};
        } else if (c == '&') {
            result += "&amp;";
        } else if (c == '\n') {
            result += "\\n";
        } else {
            result += c;
        }
    }
    return result + '"';
}

std::string coordinate_label(const Coordinate& coordinate) {
    if (coordinate.law) {
        return coordinate.name + "\n" + coordinate.law->describe();
    }
    return coordinate.name + (coordinate.improper ? "\nflat" : "");
}

std::string node_label(const CompiledModel& model, Expr x) {
    switch (x.kind()) {
        case Kind::constant:
            return x.node().values.size() == 1
                       ? fmt::format("{:.6g}", x.value())
                       : fmt::format("{:.4g}, {:.4g}{}", x.value(0), x.value(1),
                                     x.size() > 2 ? ", ..." : "");
        case Kind::parameter:
            return coordinate_label(model.coordinates[x.node().index]);
        case Kind::noise:
            return "noise\n" + model.noise[x.node().index]->describe();
        case Kind::stack:
            return "vector";
        case Kind::sum:
            return "sum";
        case Kind::linear:
            return "linear";
        case Kind::apply:
            break;
    }
    return std::string(x.node().function->name);
}

std::string node_lines(const CompiledModel& model, Expr x) {
    const std::string rows = x.size() > 1 ? fmt::format("\n{} rows", x.size()) : "";
    const std::string_view style = x.kind() == Kind::parameter
                                       ? ", style=filled, fillcolor=lightblue"
                                   : x.is_constant() ? ", shape=plaintext"
                                                     : "";
    std::string lines = fmt::format("  n{} [label={}{}];\n", x.id(),
                                    dot_string(node_label(model, x) + rows), style);
    for (std::size_t k = 0; k < x.arity(); ++k) {
        lines += fmt::format("  n{} -> n{}{};\n", x.argument(k).id(), x.id(),
                             x.arity() > 1 ? fmt::format(" [label={}]", k + 1) : "");
    }
    return lines;
}

}  // namespace

std::string to_dot(const CompiledModel& model) {
    std::vector<Expr> roots;
    std::string ends;
    const auto add_end = [&](Expr root, std::string_view label, std::string_view shape) {
        ends += fmt::format("  end{0} [label={1}, shape={2}];\n  n{3} -> end{0};\n", roots.size(),
                            dot_string(label), shape, root.id());
        roots.push_back(root);
    };
    for (const StatementDensity& statement : model.statements) {
        add_end(statement.log_density, brief(statement.span), "box");
    }
    for (const Output& output : model.outputs) {
        add_end(output.value, output.names.front().substr(0, output.names.front().find('[')),
                "note");
    }
    std::string text = "digraph model {\n  edge [fontsize=9];\n";
    for (const Expr x : reachable(roots)) {
        text += node_lines(model, x);
    }
    return text + ends + "}\n";
}

}  // namespace modelc
