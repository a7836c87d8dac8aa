#include "modelc/evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "core/graph/precise.hpp"
#include "runtime/api/float_environment.hpp"
#include "runtime/api/normalisers.hpp"
#include "runtime/api/written/forecast.hpp"
#include "runtime/api/written/prior_transform.hpp"
#include "runtime/tape/instruction_set.hpp"

namespace modelc {
namespace {

/// What a log density loses to these, to within 5e-6.
double log_normaliser_total(std::vector<Normaliser> normalisers) {
    if (normalisers.empty()) {
        return 0;
    }
    Context context({.threads = 1});
    context.budget.start();
    const Range bounds =
        log_normalisers({.normalisers = std::move(normalisers)}, 1e-5, chosen_backend(), context);
    return 0.5 * (bounds.lo + bounds.hi);
}

/// A scalar log density less a constant.
class LogDensity {
public:
    LogDensity(Expr root, double lost, std::span<const Parameter> parameters)
        : root_(root), lost_(lost), parameters_(parameters), formula_({root}, parameters.size()) {}

    [[nodiscard]] std::vector<double> at(std::span<const double> points) const {
        const DefaultFloatEnvironment environment;
        const PointsInRange inside(points, parameters_);
        std::vector<double> values = inside.masked(formula_.at(inside.points()), -infinity);
        for (std::size_t point = 0; point < values.size(); ++point) {
            double& value = values[point];
            if (!(value < infinity)) {  // Perhaps only doubles have lost it.
                const std::size_t dimension = parameters_.size();
                value = recover_log_density(
                    root_, inside.points().subspan(point * dimension, dimension), -largest);
            }
            value = std::isnan(value) ? -infinity : value - lost_;
        }
        return values;
    }

private:
    Expr root_;
    double lost_;
    std::span<const Parameter> parameters_;
    PointFunction formula_;
};

std::vector<double> observation_normalisers(const WrittenModel& written) {
    std::vector<double> totals;
    totals.reserve(written.formulas.size());
    for (const WrittenObservation& formulas : written.formulas) {
        totals.push_back(log_normaliser_total(formulas.normalisers));
    }
    return totals;
}

}  // namespace

struct Evaluator::State {
    explicit State(Model given) : model(std::move(given)) {}

    Model model;
    WrittenModel written = write_out(inputs_of(model));
    std::vector<double> lost = observation_normalisers(written);
    LogDensity prior{written.log_prior, log_normaliser_total(written.prior_normalisers),
                     written.parameters};
    LogDensity likelihood{written.log_likelihood, std::accumulate(lost.begin(), lost.end(), 0.0),
                          written.parameters};
    PriorTransform from_cube{compiled(model)};
};

Evaluator::Evaluator(const Model& model) {
    const DefaultFloatEnvironment environment;
    state_ = std::make_shared<const State>(model);
}

std::vector<double> Evaluator::log_prior(Points points) const { return state_->prior.at(points); }

std::vector<double> Evaluator::log_likelihood(Points points) const {
    return state_->likelihood.at(points);
}

std::vector<double> Evaluator::prior_transform(Points unit) const {
    const DefaultFloatEnvironment environment;
    return state_->from_cube.at(unit);
}

const std::vector<Observation>& Evaluator::observations() const {
    return state_->written.observations;
}

std::vector<double> Evaluator::pointwise_log_likelihood(std::size_t observation,
                                                        Points points) const {
    const DefaultFloatEnvironment environment;
    const WrittenModel& written = state_->written;
    const WrittenObservation& formulas = written.formulas.at(observation);
    if (!formulas.log_density) {
        throw model_error(formulas.span, "this has no likelihood, as only the prior was asked for");
    }
    if (formulas.normalisers.size() > 1) {
        throw model_error(formulas.span,
                          "the normalising constants of these rows are known only in sum",
                          "write the range and its constant into the distribution itself");
    }
    const double lost_in_row =
        state_->lost[observation] / static_cast<double>(formulas.log_density.size());
    const PointsInRange inside(points, written.parameters);
    std::vector<double> values =
        PointFunction({formulas.log_density}, written.parameters.size()).at(inside.points());
    for (double& value : values) {
        value = std::isnan(value) ? -infinity : value - lost_in_row;
    }
    return inside.masked(std::move(values), -infinity);
}

Forecast Evaluator::forecast(std::size_t observation, Points points, std::uint64_t seed,
                             std::span<const std::size_t> rows) const {
    const DefaultFloatEnvironment environment;
    const std::size_t size = observations().at(observation).observed.size();
    if (std::any_of(rows.begin(), rows.end(), [&](std::size_t row) { return row >= size; })) {
        throw std::out_of_range("the observation has only " + std::to_string(size) + " rows");
    }
    std::vector<std::size_t> all(rows.empty() ? size : 0);
    std::iota(all.begin(), all.end(), 0);
    return forecast_at(state_->written, observation,
                       {rows.empty() ? std::span<const std::size_t>(all) : rows}, points, seed);
}

std::vector<Curve> Evaluator::curves(std::size_t observation) const {
    const DefaultFloatEnvironment environment;
    return find_curves(inputs_of(state_->model), state_->written, observation);
}

}  // namespace modelc
