#include "core/graph/precise.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <stdexcept>
#include <unordered_map>
#include <utility>
#include <vector>

#include "core/graph/evaluate.hpp"
#include "core/graph/routines/recurrence.hpp"
#include "core/graph/traverse.hpp"
#include "core/numeric/big_float.hpp"

namespace modelc {
namespace {

/// One evaluation at one precision. A vector holds only its current row, so memory does not grow
/// with the data.
class PreciseSweep {
public:
    PreciseSweep(Expr root, std::span<const double> point, std::span<const int> octaves,
                 const Poll& poll)
        : nodes_(reachable(root)), point_(point), octaves_(octaves), poll_(poll) {
        for (const Expr x : nodes_) {
            functions_.push_back(x.kind() == Kind::apply ? big_function(*x.node().function)
                                                         : nullptr);
        }
    }

    /// The octaves between 1 and the coordinate that is farthest from it. A sum needs that many
    /// bits before its smaller term shows at all.
    [[nodiscard]] int span_of_point() const {
        int span = 0;
        for (const Expr x : nodes_) {
            const std::size_t j = x.node().index;
            if (x.kind() == Kind::parameter && std::isfinite(point_[j]) && point_[j] != 0) {
                span = std::max(span, std::abs(std::ilogb(point_[j]) + octaves_of(j)));
            }
        }
        return span;
    }

    double run(int bits) {
        const MpfrScope scope;
        std::vector<BigFloat> values(nodes_.size(), BigFloat(0, bits));
        values_ = values;
        bits_ = bits;
        has_vanished_ = false;
        std::unordered_map<NodeId, std::vector<BigFloat>> outputs;
        outputs_ = &outputs;
        for (const Expr x : nodes_) {
            if (x.size() == 1) {
                set(x, 0);
            }
        }
        return values.back().nearest();
    }

    /// Whether a computed value cancelled to 0 in the last run. It may do so at many precisions
    /// before its first digit shows.
    [[nodiscard]] bool has_vanished() const { return has_vanished_; }

private:
    [[nodiscard]] bool cancels(Expr x) const {
        const auto is_zero = [&](Expr own) { return mpfr_zero_p(at(own).get()) != 0; };
        return (x.is(Op::add) || x.is(Op::subtract) || x.is(Op::log)) && is_zero(x) &&
               !is_zero(x.argument(0)) &&
               (x.argument(0).kind() == Kind::apply ||
                x.argument(x.arity() - 1).kind() == Kind::apply);
    }

    [[nodiscard]] int octaves_of(std::size_t j) const { return octaves_.empty() ? 0 : octaves_[j]; }
    [[nodiscard]] BigFloat& at(Expr x) const { return values_[place_among(nodes_, x)]; }

    void count_step() {
        constexpr std::size_t steps_between_polls = 64;
        if (poll_ && ++steps_ % steps_between_polls == 0) {
            poll_();
        }
    }

    void set(Expr x, std::size_t row) {
        count_step();
        BigFloat& value = at(x);
        switch (x.kind()) {
            case Kind::constant:
                mpfr_set_d(value.get(), x.value(row), MPFR_RNDN);
                break;
            case Kind::parameter:
                mpfr_set_d(value.get(), point_[x.node().index], MPFR_RNDN);
                mpfr_mul_2si(value.get(), value.get(), octaves_of(x.node().index), MPFR_RNDN);
                break;
            case Kind::noise:
                throw std::logic_error("noise has no value at a point");
            case Kind::stack:
                value = at(x.argument(x.pick(row)));
                break;
            case Kind::sum:
                value = sum_of(x.argument(0));
                break;
            case Kind::linear:
                value = at(x.argument(0));
                for (std::size_t k = 1; k < x.arity(); k += 2) {
                    mpfr_fma(value.get(), at(x.argument(k)).get(), at(x.argument(k + 1)).get(),
                             value.get(), MPFR_RNDN);
                }
                break;
            case Kind::apply:
                if (routine_of(x) != nullptr) {
                    (*outputs_)[x.id()] = outputs_of(x);
                } else if (is_output(x)) {
                    const auto position = static_cast<std::size_t>(x.argument(0).value(row));
                    value = outputs_->at(x.argument(1).id())[position];
                } else if (!is_argument_list(x)) {
                    value = apply(x);
                    has_vanished_ = has_vanished_ || cancels(x);
                }
                break;
        }
    }

    BigFloat sum_of(Expr rows) {
        const std::vector<Expr> vectors = vectors_under(rows);
        BigFloat total(0, bits_);
        for (std::size_t row = 0; row < rows.size(); ++row) {
            for (const Expr x : vectors) {
                if (x.size() > 1) {
                    set(x, row);
                }
            }
            mpfr_add(total.get(), total.get(), at(rows).get(), MPFR_RNDN);
        }
        return total;
    }

    [[nodiscard]] BigFloat apply(const Function& f, BigFunction big,
                                 std::span<const BigFloat* const> arguments) const {
        std::array<double, max_arity> rounded{};
        std::transform(arguments.begin(), arguments.end(), rounded.begin(),
                       [](const BigFloat* x) { return x->nearest(); });
        return big != nullptr ? big(arguments) : BigFloat(f.value(rounded.data()), bits_);
    }

    [[nodiscard]] BigFloat apply(Expr x) const {
        std::array<const BigFloat*, max_arity> arguments{};
        for (std::size_t k = 0; k < x.arity(); ++k) {
            arguments[k] = &at(x.argument(k));
        }
        return apply(*x.node().function, functions_[place_among(nodes_, x)],
                     std::span(arguments).first(x.arity()));
    }

    std::vector<BigFloat> outputs_of(Expr call) {
        std::vector<BigFloat> given;
        for (const Expr x : arguments_in(call.argument(0))) {
            if (const auto inner = outputs_->find(x.id()); inner != outputs_->end()) {
                given.insert(given.end(), inner->second.begin(), inner->second.end());
            } else {
                given.push_back(at(x));
            }
        }
        const Recurrence* const recurrence = recurrence_of(call);
        if (recurrence == nullptr) {
            return outputs_in_doubles(*routine_of(call), given);
        }
        const auto step = [&](const Formula::Operation& operation, auto operands,
                              BigFloat& result) {
            count_step();
            result = apply(*operation.function, big_function(*operation.function), operands);
        };
        return recurrence->in_turn<BigFloat>(
            given, [&](double x) { return BigFloat(x, bits_); },
            [&](std::vector<BigFloat>& registers) { recurrence->formula().run(registers, step); });
    }

    [[nodiscard]] std::vector<BigFloat> outputs_in_doubles(const Routine& routine,
                                                           std::span<const BigFloat> given) const {
        std::vector<double> rounded(given.size());
        std::transform(given.begin(), given.end(), rounded.begin(),
                       [](const BigFloat& x) { return x.nearest(); });
        std::vector<BigFloat> results;
        for (const double x : routine.at_point_or_undefined(rounded)) {
            results.emplace_back(x, bits_);
        }
        return results;
    }

    std::vector<Expr> nodes_;
    std::vector<BigFunction> functions_;
    std::span<const double> point_;
    std::span<const int> octaves_;
    const Poll& poll_;
    std::span<BigFloat> values_;
    std::unordered_map<NodeId, std::vector<BigFloat>>* outputs_ = nullptr;  ///< Of each call.
    int bits_ = 0;
    bool has_vanished_ = false;
    std::size_t steps_ = 0;
};

bool agree_closely(double a, double b) {
    constexpr double tolerance = 0x1p-40;
    return std::isfinite(a - b) && std::abs(a - b) <= tolerance * (1 + std::abs(a));
}

}  // namespace

double evaluate_precisely(Expr x, std::span<const double> point, const Poll& poll,
                          std::span<const int> octaves) {
    PreciseSweep sweep(x, point, octaves, poll);
    const int span = sweep.span_of_point();
    double value = undefined;
    for (const int spare_bits : {128, 384, 1024, 3072}) {
        const double coarser = std::exchange(value, sweep.run(span + spare_bits));
        if (agree_closely(value, coarser) && !sweep.has_vanished()) {
            break;
        }
    }
    return value;
}

double recover_log_density(Expr x, std::span<const double> point, double least, const Poll& poll) {
    Box box;
    for (const double coordinate : point) {
        box.push_back({coordinate, coordinate});
    }
    const Range range = enclose(x, box, Arithmetic::fast)[0];
    if (range.empty()) {
        return undefined;
    }
    return range.hi < least ? -infinity : evaluate_precisely(x, point, poll);
}

}  // namespace modelc
