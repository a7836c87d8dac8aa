#include "compiler/rewrite/draft.hpp"

#include <fmt/core.h>

namespace modelc {

void Draft::add(Expr log_density, const Span& span) {
    log_constant += take_apart(log_density, span, pieces);
}

void Draft::rewrite_pieces(const Replace& replace) {
    std::vector<Piece> before = std::move(pieces);
    pieces.clear();
    const std::vector<Expr> atoms = transform(graph, atoms_of(before), replace);
    for (std::size_t k = 0; k < before.size(); ++k) {
        if (atoms[k] == before[k].atom) {
            pieces.push_back(std::move(before[k]));
        } else {
            before[k].atom = atoms[k];
            add(before[k].rows(), before[k].span);
        }
    }
}

void Draft::change_originals(const std::vector<Expr>& images) {
    originals = transform(graph, originals, replacing_parameters(images));
}

std::string Draft::names(const std::vector<std::size_t>& indices) const {
    constexpr std::size_t most = 6;
    std::string text;
    for (std::size_t k = 0; k < indices.size(); ++k) {
        if (k + 1 == most && indices.size() > most) {
            return fmt::format("{} and {} more", text, indices.size() - k);
        }
        text += k == 0 ? "" : k + 1 == indices.size() ? " and " : ", ";
        text += coordinates[indices[k]].name;
    }
    return text;
}

Replace replacing_parameters(const std::vector<Expr>& images) {
    return [&images](Expr node, std::span<const Expr>) {
        return node.kind() == Kind::parameter && node.node().index < images.size()
                   ? images[node.node().index]
                   : Expr{};
    };
}

std::string line_of(const Span& span) { return fmt::format("line {}", position_of(span).line); }

}  // namespace modelc
