// Take rows i of one group, with residuals r_i + c_i f e, a scale s, and e standard normal. Write
// b = sum(c r) / |c| for the part of r along c, and v = s^2 + (|c| f)^2. Then
//     integral of N(e) exp(-sum((r + c f e)^2) / (2 s^2)) de
//         = (s / sqrt(v)) exp(-b^2 / (2 v) - |r - b c / |c||^2 / (2 s^2)),
// and given the rest e is normal, with mean -|c| f b / v and standard deviation s / sqrt(v).
//
// That is a change of variables from e to a standard normal. It holds too where other terms use e,
// as when the rows measure a covariate. Those terms then see e's law given the rows.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "compiler/rewrite/groups/measurements.hpp"
#include "compiler/rewrite/least_squares.hpp"
#include "compiler/rewrite/rewrites.hpp"
#include "core/graph/evaluate.hpp"
#include "core/graph/linear_parts.hpp"
#include "core/graph/operators.hpp"

namespace modelc {
namespace {

/// A constant vector times a scalar.
struct Separated {
    Expr constant;
    Expr scalar;
};

std::optional<Separated> separate(Expr x) {
    const Expr one = x.graph().constant(1);
    x = x.unbroadcast();
    if (x.is_constant() || x.size() == 1) {
        return x.is_constant() ? Separated{x, one} : Separated{one, x};
    }
    if (!x.is(Op::multiply) && !x.is(Op::divide) && !x.is(Op::negate)) {
        return std::nullopt;
    }
    const std::optional<Separated> a = separate(x.argument(0));
    const std::optional<Separated> b =
        x.is(Op::negate) ? Separated{-one, one} : separate(x.argument(1));
    if (!a || !b) {
        return std::nullopt;
    }
    const Op op = x.is(Op::divide) ? Op::divide : Op::multiply;
    return Separated{call(op, {a->constant, b->constant}), call(op, {a->scalar, b->scalar})};
}

/// The terms of the formula above, each with a row for each group.
struct Groups {
    Expr between;  ///< b
    Expr effect;   ///< |c| f
    Expr scale;    ///< s
    Expr within;   ///< (r - b c / |c|) / s, for each row of the data; none if each is a group.
};

class GroupIntegrator {
public:
    GroupIntegrator(ModelIr& ir, std::size_t term, SquareTerm square, Expr stack)
        : ir_(ir), graph_(ir.graph), term_(term), square_(square), stack_(stack) {}

    /// Each argument of the stack needs a normal coordinate that the term uses nowhere else.
    bool find_latents(OtherUses others) {
        std::vector<Expr> other_terms = atoms_of(ir_.terms);
        other_terms.erase(other_terms.begin() + static_cast<std::ptrdiff_t>(term_));
        const std::vector<std::size_t> outside = parameters_of(other_terms);
        const Expr atom = ir_.terms[term_].atom;
        std::vector<Expr> elsewhere{
            substitute(atom, stack_, graph_.noise(0, stack_.size(), {-largest, largest}, false)),
            square_.scale};
        for (const Expr node : reachable(atom)) {
            if (node.kind() == Kind::sum) {
                elsewhere.push_back(node);
            }
        }
        std::vector<int> uses(ir_.coordinates.size());
        for (const std::size_t j : parameters_of(elsewhere)) {
            ++uses[j];
        }
        std::vector<std::vector<std::size_t>> of_argument;
        for (std::size_t k = 0; k < stack_.arity(); ++k) {
            for (const std::size_t j :
                 of_argument.emplace_back(parameters_of(stack_.argument(k)))) {
                ++uses[j];
            }
        }
        for (const std::vector<std::size_t>& used : of_argument) {
            const auto own = std::find_if(used.begin(), used.end(), [&](std::size_t j) {
                const Coordinate& coordinate = ir_.coordinates[j];
                return uses[j] == 1 &&
                       std::ranges::binary_search(outside, j) == (others == OtherUses::some) &&
                       coordinate.law && coordinate.law->gaussian() &&
                       coordinate.domain.lo == -largest && coordinate.domain.hi == largest;
            });
            if (own == used.end()) {
                return false;
            }
            latents_.push_back(*own);
        }
        return true;
    }

    [[nodiscard]] const std::vector<std::size_t>& latents() const { return latents_; }

    /// After the latents are found.
    bool run(OtherUses others) {
        const std::size_t spare = ir_.coordinates.size();
        const Expr e = graph_.parameter(spare, {-largest, largest}, false);
        std::vector<Expr> images(spare);
        for (const std::size_t j : latents_) {
            images[j] = gaussian(j).mean + gaussian(j).sd * e;
        }
        const Expr weight = sqrt(-2 * ir_.terms[term_].weight);
        const Expr residual = graph_.broadcast(
            weight * transform(graph_, {&square_.residual, 1}, replacing_parameters(images))[0],
            stack_.size());
        std::vector<bool> chosen(spare + 1);
        chosen[spare] = true;
        LinearParts parts(chosen);
        const std::optional<Coefficients>& linear = parts.coefficients(residual);
        if (!linear || linear->empty()) {
            return false;
        }
        const std::optional<Groups> groups =
            stack_.size() == latents_.size()
                ? Groups{parts.offset(residual), linear->at(spare), square_.scale, {}}
                : pool(parts.offset(residual), linear->at(spare));
        if (groups) {
            replace(*groups, others);
        }
        return groups.has_value();
    }

private:
    [[nodiscard]] Law::Gaussian gaussian(std::size_t j) const {
        return ir_.coordinates[j].law->gaussian().value_or(Law::Gaussian{0, 1});
    }

    /// For groups of several rows, whose effects and scales must each be a constant times a scalar.
    [[nodiscard]] std::optional<Groups> pool(Expr residual, Expr coefficient) const {
        const std::optional<Separated> effect = separate(coefficient);
        const std::optional<Separated> scale = separate(square_.scale);
        if (!effect || !scale) {
            return std::nullopt;
        }
        const Expr r = graph_.broadcast(residual / scale->constant, stack_.size());
        const Expr c = graph_.broadcast(effect->constant / scale->constant, stack_.size());
        std::vector<std::size_t> group_of(stack_.size());
        std::vector<std::vector<std::size_t>> rows(latents_.size());
        for (std::size_t row = 0; row < group_of.size(); ++row) {
            rows[group_of[row] = stack_.pick(row)].push_back(row);
        }
        std::vector<Expr> lengths;
        for (const std::vector<std::size_t>& own : rows) {
            const Expr length =
                lengths.emplace_back(graph_.constant(length_of(evaluate(take_rows(c, own), {}))));
            if (!(length.value() > 0 && length.value() < infinity)) {
                return std::nullopt;
            }
        }
        const std::vector<Expr> levels = levels_of(r, c, rows);
        const Expr centred = r - c * graph_.stack(levels, group_of);
        const Expr direction = c / graph_.stack(lengths, group_of);
        std::vector<Expr> along;
        along.reserve(rows.size());
        for (const std::vector<std::size_t>& own : rows) {
            along.push_back(sum(take_rows(direction, own) * take_rows(centred, own)));
        }
        const Expr within = centred - direction * graph_.stack(along, group_of);
        return Groups{graph_.stack(along) + graph_.stack(lengths) * graph_.stack(levels),
                      graph_.stack(lengths) * effect->scalar, scale->scalar,
                      within / scale->scalar};
    }

    /// The rows of x where each coordinate is at the centre of its prior.
    [[nodiscard]] std::vector<double> typical_rows(Expr x) const {
        std::vector<double> point(ir_.coordinates.size());
        for (const std::size_t j : parameters_of(x)) {
            point[j] = make_axis(ir_.coordinates[j], j).centre;
        }
        return evaluate(x, point);
    }

    /// The multiple of c to take out of each group's r before it is summed. Any will do, and it is
    /// 0 unless the rows share so large an offset that rounding would build up: then it is that of
    /// the row with the most weight.
    [[nodiscard]] std::vector<Expr> levels_of(
        Expr r, Expr c, const std::vector<std::vector<std::size_t>>& rows) const {
        constexpr double least_safe_share = 1e-6;
        const std::vector<double> typical = typical_rows(r);
        std::vector<Expr> levels;
        for (const std::vector<std::size_t>& own : rows) {
            const std::size_t pivot =
                *std::max_element(own.begin(), own.end(), [&](std::size_t a, std::size_t b) {
                    return std::abs(c.value(a)) < std::abs(c.value(b));
                });
            const bool is_offset =
                own.size() > 2 && std::all_of(own.begin(), own.end(), [&](std::size_t row) {
                    return std::abs(typical[row] - c.value(row) / c.value(pivot) * typical[pivot]) <
                           least_safe_share * std::abs(typical[pivot]);
                });
            levels.push_back(is_offset ? take_row(r, pivot) / c.value(pivot) : graph_.constant(0));
        }
        return levels;
    }

    /// The formula holds in any unit. This one keeps the squares in v within the doubles.
    [[nodiscard]] double unit_for(const Groups& groups) const {
        constexpr double safe_size = 1e50;
        double size = 0;
        for (const double row : typical_rows(groups.between)) {
            size = std::isfinite(row) ? std::max(size, std::abs(row)) : size;
        }
        size = std::fmin(std::fmax(size, groups.scale.range().lo), groups.scale.range().hi);
        const bool is_extreme =
            (size > smallest && size < 1 / safe_size) || (size > safe_size && size < infinity);
        return is_extreme ? std::ldexp(1.0, std::ilogb(size)) : 1;
    }

    void replace(Groups groups, OtherUses others) {
        const double unit = unit_for(groups);
        for (Expr* const part : {&groups.between, &groups.effect, &groups.scale}) {
            *part = *part / unit;
        }
        const std::size_t count = latents_.size();
        const Span span = ir_.terms[term_].span;
        ir_.terms.erase(ir_.terms.begin() + static_cast<std::ptrdiff_t>(term_));
        const Expr spread =
            graph_.broadcast(sqrt(square(groups.scale) + square(groups.effect)), count);
        const Expr size = abs(groups.scale);
        ir_.add(log(size) - log(spread) - 0.5 * square(groups.between / spread), span);
        if (groups.within) {
            ir_.add(-0.5 * square(groups.within), span);
        }

        const Expr mean = -(groups.effect / spread) * (groups.between / spread);
        const Expr deviation = size / spread;
        std::vector<Expr> images(ir_.coordinates.size());
        for (std::size_t group = 0; group < count; ++group) {
            // The coordinate keeps its law, and so stands for the standard normal once
            // standardised.
            const std::size_t j = latents_[group];
            const Law::Gaussian law = gaussian(j);
            images[j] = law.mean + law.sd * take_row(mean, group) +
                        take_row(deviation, group) * (ir_.coordinates[j].value - law.mean);
        }
        ir_.change_originals(images);
        ir_.log_jacobian = ir_.log_jacobian + sum(log(deviation));
        if (others == OtherUses::none) {
            ir_.note_integrated(latents_, span);
            return;
        }
        move_other_uses(mean, graph_.broadcast(deviation, count), images);
        ir_.notes.push_back(
            fmt::format("{} take their laws given {}", ir_.names(latents_), line_of(span)));
    }

    /// A vector of the latents stays one vector expression.
    void move_other_uses(Expr mean, Expr deviation, const std::vector<Expr>& images) {
        std::map<NodeId, std::size_t> group_of;
        std::vector<Expr> centres;
        std::vector<Expr> sds;
        for (const std::size_t j : latents_) {
            group_of.emplace(ir_.coordinates[j].value.id(), centres.size());
            centres.push_back(graph_.constant(gaussian(j).mean));
            sds.push_back(graph_.constant(gaussian(j).sd));
        }
        const Expr centre = graph_.stack(centres);
        const Expr level = centre + graph_.stack(sds) * mean;
        const auto is_latent = [&](NodeId node) { return group_of.contains(node); };
        const Replace singly = replacing_parameters(images);
        ir_.rewrite_terms([&](Expr node, std::span<const Expr> arguments) {
            if (node.kind() != Kind::stack ||
                !std::ranges::all_of(node.node().arguments, is_latent)) {
                return singly(node, arguments);
            }
            std::vector<std::size_t> groups(node.size());
            for (std::size_t row = 0; row < groups.size(); ++row) {
                groups[row] = group_of[node.argument(node.pick(row)).id()];
            }
            return take_rows(level, groups) +
                   take_rows(deviation, groups) * (node - take_rows(centre, groups));
        });
    }

    ModelIr& ir_;
    Graph& graph_;
    std::size_t term_;
    SquareTerm square_;
    Expr stack_;
    std::vector<std::size_t> latents_;  ///< For each argument of the stack.
};

}  // namespace

std::vector<std::size_t> absorb_normal_term(ModelIr& ir, std::size_t term, OtherUses others,
                                            const LatentTest& is_wanted) {
    const std::optional<SquareTerm> square = as_square(ir.terms[term]);
    if (!square) {
        return {};
    }
    std::vector<Expr> stacks = row_dependence(square->residual).stacks;
    std::stable_sort(stacks.begin(), stacks.end(),
                     [](Expr a, Expr b) { return a.arity() > b.arity(); });
    for (const Expr stack : stacks) {
        GroupIntegrator integrator(ir, term, *square, stack);
        if (integrator.find_latents(others) && is_wanted(integrator.latents()) &&
            integrator.run(others)) {
            return integrator.latents();
        }
    }
    return {};
}

void integrate_normal_groups(ModelIr& ir) {
    const auto any = [](std::span<const std::size_t> /*latents*/) { return true; };
    for (std::size_t term = 0; term < ir.terms.size();) {
        term = absorb_normal_term(ir, term, OtherUses::none, any).empty() ? term + 1 : 0;
    }
}

}  // namespace modelc
