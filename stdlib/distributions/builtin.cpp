#include "stdlib/distributions/builtin.hpp"

#include "modelc/error.hpp"

namespace modelc {

Expr Builtin::draw(const VariateSource& source) const {
    LawPtr known = law();
    if (!known) {
        return dependent_draw(source);
    }
    return source({std::move(known),
                   [self = shared_from_this()](Expr x) { return self->log_density_inside(x); }});
}

Expr log_mass_of(const Distribution& distribution, Expr lo, Expr hi) {
    const Builtin* const builtin = as_builtin(distribution);
    return builtin != nullptr ? builtin->log_mass(lo, hi) : log_mass_between(distribution, lo, hi);
}

LawPtr law_of(const Distribution& distribution) {
    const Builtin* const builtin = as_builtin(distribution);
    return builtin != nullptr ? builtin->law() : nullptr;
}

std::vector<Expr> truncated_caps_of(const Distribution& distribution, Expr x, Expr lo, Expr hi) {
    const Builtin* const builtin = as_builtin(distribution);
    return builtin != nullptr ? builtin->truncated_caps(x, lo, hi) : std::vector<Expr>{};
}

std::optional<std::string> objection_of(const Distribution& distribution, Expr x, std::size_t row) {
    const Builtin* const builtin = as_builtin(distribution);
    return builtin != nullptr ? builtin->objection(x, row) : std::nullopt;
}

std::size_t row_count_of(const Distribution& distribution) {
    const Builtin* const builtin = as_builtin(distribution);
    return builtin != nullptr ? builtin->rows() : 1;
}

Range widest_support_of(const Distribution& distribution) {
    const Builtin* const builtin = as_builtin(distribution);
    return builtin != nullptr ? builtin->widest_support() : real_line;
}

std::optional<Range> shared_turn_of(const Distribution& distribution) {
    const Builtin* const builtin = as_builtin(distribution);
    return builtin != nullptr ? builtin->shared_turn() : std::nullopt;
}

Expr draw_between(const Distribution& distribution, const VariateSource& source, Expr lo, Expr hi) {
    const Builtin* const builtin = as_builtin(distribution);
    if (builtin == nullptr) {
        throw ModelError("a distribution that is given by its log density cannot be truncated");
    }
    return builtin->draw_between(source, lo, hi);
}

}  // namespace modelc
