#include "runtime/api/output_tape.hpp"

#include <algorithm>

#include "core/graph/operators.hpp"
#include "core/graph/traverse.hpp"
#include "runtime/api/normalisers.hpp"

namespace modelc {
namespace {

constexpr std::uint64_t prediction_key = ~std::uint64_t{1};

double nanoseconds_for_row_of(Expr x) {
    constexpr double draw_or_scalar_call = 30;
    constexpr double vector_operation = 2;
    return x.kind() == Kind::noise || x.is(Op::other) ? draw_or_scalar_call : vector_operation;
}

std::vector<Expr> output_roots(const CompiledModel& model, const Problem& problem,
                               const SimdBackend& backend, Context& context) {
    const bool with_log_density = context.options.keep_log_density;
    std::vector<Expr> roots;
    roots.reserve(model.outputs.size());
    for (const Output& output : model.outputs) {
        roots.push_back(output.value);
    }
    if (with_log_density) {
        roots.insert(roots.end(), model.log_priors.begin(), model.log_priors.end());
        for (const StatementDensity& statement : model.statements) {
            roots.push_back(statement.log_density);
        }
    }
    roots = problem.translate(roots);
    if (with_log_density) {
        constexpr double tolerance = 1e-5;  // The middle is off by half of it at most.
        const Range lost = log_normalisers(model, tolerance, backend, context);
        Expr total = problem.graph->constant(-0.5 * (lost.lo + lost.hi));
        for (; roots.size() > model.outputs.size(); roots.pop_back()) {
            total = total + sum(roots.back());
        }
        roots.push_back(total);
    }
    return roots;
}

}  // namespace

OutputTape::OutputTape(const CompiledModel& model, const Problem& problem,
                       const SimdBackend& backend, Context& context)
    : model_(model),
      dimension_(problem.dimension),
      context_(context),
      roots_(output_roots(model, problem, backend, context)),
      tape_(roots_, dimension_, backend),
      evaluators_(context) {
    for (const Expr root : roots_) {
        width_ += root.size();
    }
    for (const Expr x : reachable(roots_)) {
        cost_ += static_cast<double>(x.size()) * nanoseconds_for_row_of(x);
    }
}

std::vector<double> OutputTape::rows(std::span<const double> points, std::size_t count,
                                     std::uint64_t first) {
    std::vector<double> values(count * width_);
    constexpr double nanoseconds_for_lane = 1e4;
    constexpr double most_packs = 512;
    const double packs = std::clamp(nanoseconds_for_lane / (1 + cost_), 1.0, most_packs);
    const std::size_t batch = tape_.lanes() * static_cast<std::size_t>(packs);
    const std::size_t batches = (count + batch - 1) / batch;
    context_.share(
        batches, cost_ * static_cast<double>(batch), [&](std::size_t item, std::size_t worker) {
            const std::size_t end = std::min((item + 1) * batch, count);
            for (std::size_t row = item * batch; row < end; row += tape_.lanes()) {
                evaluate_pack(evaluators_.get(worker, tape_), points.subspan(row * dimension_),
                              std::min(tape_.lanes(), end - row), first + row,
                              values.data() + row * width_);
            }
        });
    return values;
}

void OutputTape::evaluate_pack(PointEvaluator& evaluator, std::span<const double> points,
                               std::size_t count, std::uint64_t first, double* rows) const {
    for (std::size_t j = 0; j < dimension_; ++j) {
        double* const input = evaluator.input(j);
        for (std::size_t lane = 0; lane < count; ++lane) {
            input[lane] = points[lane * dimension_ + j];
        }
    }
    for (std::size_t lane = 0; lane < count && !tape_.noise().empty(); ++lane) {
        Random random{context_.options.seed, context_.options.stream, prediction_key, first + lane};
        for (const PointTape::NoiseInput& noise : tape_.noise()) {
            const Law& law = *model_.noise[noise.source];
            for (std::size_t row = 0; row < noise.rows; ++row) {
                evaluator.input(noise, row)[lane] = law.draw(law.support(), random);
            }
        }
    }
    evaluator.run();
    for (std::size_t root = 0; root < roots_.size(); ++root) {
        for (std::size_t row = 0, size = roots_[root].size(); row < size; ++row, ++rows) {
            const double* const result = evaluator.result(root, row);
            for (std::size_t lane = 0; lane < count; ++lane) {
                rows[lane * width_] = result[lane];
            }
        }
    }
}

}  // namespace modelc
