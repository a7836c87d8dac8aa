#include "runtime/peel/regression.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <string>
#include <unordered_map>

#include "core/graph/operators.hpp"
#include "runtime/peel/normal_form.hpp"
#include "runtime/peel/predictors.hpp"

namespace modelc {
namespace {

/// The work of finding predictors grows as the square of the graph.
constexpr std::size_t most_nodes = 2000;

/// Rows with the same constants, in order of first appearance.
std::vector<std::vector<std::uint32_t>> classes_of(Expr f, std::size_t rows) {
    std::vector<const double*> columns;
    for (const Expr node : reachable(f)) {
        if (node.is_constant() && node.node().values.size() > 1) {
            columns.push_back(node.node().values.data());
        }
    }
    std::vector<std::vector<std::uint32_t>> classes;
    std::unordered_map<std::string, std::size_t> places;
    std::string key(columns.size() * sizeof(double), 0);
    for (std::uint32_t row = 0; row < rows; ++row) {
        for (std::size_t k = 0; k < columns.size(); ++k) {
            std::memcpy(&key[k * sizeof(double)], &columns[k][row], sizeof(double));
        }
        const std::size_t place = places.try_emplace(key, classes.size()).first->second;
        classes.resize(std::max(classes.size(), place + 1));
        classes[place].push_back(row);
    }
    return classes;
}

/// The rows of a linear term as one.
Term summed(const Term& term) {
    Graph& graph = term.atom.graph();
    std::vector<Expr> parts;
    for (std::size_t k = 0; k < term.atom.arity(); ++k) {
        const Expr part = term.atom.argument(k);
        long double total = 0;
        for (std::size_t row = 0; part.is_constant() && row < term.atom.size(); ++row) {
            total += static_cast<long double>(term.weight.value(row)) * part.value(row);
        }
        parts.push_back(part.is_constant() ? graph.constant(static_cast<double>(total)) : part);
    }
    return {graph.constant(1), graph.linear(parts), {}};
}

class RegressionBuilder {
public:
    RegressionBuilder(const LinkedDensity& density, Graph& graph)
        : graph_(graph), chosen_(density.chosen), shapes_(chosen_.size()) {
        result_.constant = density.constant;
        for (const LinkedAxis& axis : density.axes) {
            if (chosen_[axis.index]) {
                result_.coefficients.push_back(axis);
            } else {
                shapes_[axis.index] = graph.parameter(result_.shapes.size(), axis.domain, false);
                result_.shapes.push_back(axis);
            }
        }
        variable_ = graph.parameter(result_.shapes.size(), {-largest, largest}, false);
        columns_.resize(result_.coefficients.size());
        for (const LinkedAxis& axis : result_.coefficients) {
            const Expr one = graph.constant(1);
            if (axis.support().lo > -infinity || axis.support().hi < infinity) {
                result_.has_density_everywhere = false;
            }
            add_family({{graph.constant(0), {{axis.index, one}}},
                        {{one, density.priors[axis.index], {}}},
                        1},
                       axis.support());
        }
        for (const LinkedAxis& axis : result_.shapes) {
            add_term({graph.constant(1), density.priors[axis.index], {}});
        }
    }

    /// False if the term has no sole predictor.
    bool add_term(const Term& term) {
        const std::optional<Predictor> predictor = sole_predictor(term.atom, chosen_);
        if (!predictor) {
            return false;
        }
        if (predictor->columns.empty() && term.atom.kind() == Kind::linear &&
            term.atom.size() > 1) {
            return add_term(summed(term));
        }
        for (Group& group : groups_) {
            if (group.rows == term.atom.size() &&
                group.predictor.columns.empty() == predictor->columns.empty() &&
                reads_only(term.atom, group.predictor, chosen_)) {
                group.terms.push_back(term);
                return true;
            }
        }
        groups_.push_back({*predictor, {term}, term.atom.size()});
        return true;
    }

    /// A linear inequality becomes the support of a row. A gate that is left out only raises the
    /// bound.
    void add_gate(const Term& gate) {
        result_.has_density_everywhere = false;
        Expr test = gate.atom;
        // put_together writes "every row holds" as "no row fails".
        if (test.is(Op::equal) && test.argument(1).kind() == Kind::sum &&
            test.argument(0).is_constant(0) && test.argument(1).argument(0).is(Op::equal) &&
            test.argument(1).argument(0).argument(0).is_constant(0)) {
            test = test.argument(1).argument(0).argument(1);
        }
        const std::vector<std::size_t> used = parameters_of(test);
        const auto is_chosen = [&](std::size_t j) { return chosen_[j]; };
        if (std::none_of(used.begin(), used.end(), is_chosen)) {
            add_term({graph_.constant(1), supported_if(test, 0.0), {}});
        } else if ((test.is(Op::less) || test.is(Op::less_equal)) &&
                   std::all_of(used.begin(), used.end(), is_chosen)) {
            const Expr gap = normal_form(test.argument(1) - test.argument(0));
            if (const Predictor predictor = predictor_of(gap, chosen_);
                !predictor.columns.empty()) {
                add_family({predictor, {{graph_.constant(1), graph_.constant(0), {}}}, gap.size()},
                           {0, infinity});
            }
        }
    }

    Regression finish() {
        for (const Group& group : groups_) {
            add_family(group, {});
        }
        for (std::size_t row = 0; row < result_.rows(); ++row) {
            const double offset = result_.offsets[row];
            const auto is_zero = [row](const std::vector<double>& column) {
                return column[row] == 0;
            };
            if (std::all_of(columns_.begin(), columns_.end(), is_zero) &&
                result_.supports[row].contains(offset)) {
                result_.supports[row] = {offset, offset};
            }
        }
        result_.design = Design(columns_);
        return std::move(result_);
    }

private:
    struct Group {
        Predictor predictor;
        std::vector<Term> terms;
        std::size_t rows;
    };

    /// A weight that all the terms share, such as a count of equal rows, does not part the classes.
    static Expr shared_weight(const Group& group) {
        const Expr size = abs(group.terms[0].weight);
        return size.node().positive ? size : size.graph().constant(1);
    }

    void add_family(const Group& group, Range support) {
        const Expr weight = shared_weight(group);
        Expr f = graph_.constant(0);
        for (const Term& term : group.terms) {
            f = f + term.weight / weight *
                        in_terms_of(term.atom, group.predictor, variable_, chosen_, shapes_);
        }
        std::vector<std::vector<std::uint32_t>> classes = classes_of(f, group.rows);
        std::vector<std::size_t> firsts;
        std::vector<double> class_weights;
        for (std::vector<std::uint32_t>& members : classes) {
            firsts.push_back(members[0]);
            class_weights.push_back(0);
            for (std::uint32_t& row : members) {
                class_weights.back() += weight.value(row);
                row += static_cast<std::uint32_t>(result_.rows());
            }
        }
        RowFunction function(take_rows(f, firsts), result_.shapes.size());
        if (group.predictor.columns.empty()) {
            result_.shape_families.push_back({std::move(function), {}, {}, class_weights});
            return;
        }
        result_.families.push_back({std::move(function), std::move(classes), support, {}});
        for (std::size_t j = 0; j < columns_.size(); ++j) {
            const auto own = group.predictor.columns.find(result_.coefficients[j].index);
            append(columns_[j],
                   own == group.predictor.columns.end() ? graph_.constant(0) : own->second,
                   group.rows);
        }
        append(result_.offsets, group.predictor.offset, group.rows);
        append(result_.weights, weight, group.rows);
        result_.supports.resize(result_.rows(), support);
    }

    static void append(std::vector<double>& values, Expr column, std::size_t rows) {
        for (std::size_t row = 0; row < rows; ++row) {
            values.push_back(column.value(row));
        }
    }

    Graph& graph_;
    std::vector<bool> chosen_;
    std::vector<Expr> shapes_;  ///< By coordinate.
    Expr variable_;
    std::vector<Group> groups_;
    std::vector<std::vector<double>> columns_;
    Regression result_;
};

}  // namespace

double Regression::shear_at(std::size_t k, std::span<const double> t) const {
    double total = 0;
    for (const auto& [index, factor] : shapes[k].shear) {
        const auto other = std::ranges::find(shapes, index, &LinkedAxis::index);
        total += factor * t[static_cast<std::size_t>(other - shapes.begin())];
    }
    return total;
}

std::optional<Regression> find_regression(const Block& block) {
    const auto suits_only_boxes = [](Expr x) {
        return x.node().routine_call != nullptr ||
               (x.kind() == Kind::apply && x.node().function->tangent != nullptr);
    };
    if (std::ranges::any_of(reachable(block.rest), suits_only_boxes)) {
        return std::nullopt;
    }
    const std::size_t dimension = block.axes.size();
    if (std::any_of(block.axes.begin(), block.axes.end(),
                    [](const BlockAxis& axis) { return axis.coordinate.integer; }) ||
        reachable(block.rest).size() > most_nodes) {
        return std::nullopt;
    }
    const LinkedDensity density = link_density(block);
    const std::size_t count = density.coefficient_count();
    if (count == 0 || dimension - count > most_shapes) {
        return std::nullopt;
    }
    RegressionBuilder builder(density, block.rest.graph());
    for (const Term& term : density.terms) {
        if (term.is_gate) {
            builder.add_gate(term);
        } else if (!builder.add_term(term)) {
            return std::nullopt;
        }
    }
    return builder.finish();
}

}  // namespace modelc
