// A tangent plane of a concave function is above it everywhere, so any frame and any points of
// contact give an envelope. Its mass in an orthant is least when the plane touches at its own mean.

#include "runtime/groups/orthants.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/numeric/range.hpp"

namespace modelc {
namespace {

double sign_in(std::size_t orthant, std::size_t k) { return (orthant >> k & 1U) != 0 ? -1 : 1; }

/// A = L^-T, for the precision L L'.
bool set_axes(Frame& frame, const std::vector<double>& precision) {
    const auto size = static_cast<Eigen::Index>(frame.mode.size());
    const Eigen::LLT<Eigen::MatrixXd> factor(
        Eigen::Map<const Eigen::MatrixXd>(precision.data(), size, size));
    frame.axes.assign(precision.size(), 0);
    frame.log_volume = 0;
    for (Eigen::Index k = 0; k < size; ++k) {
        Eigen::Map<Eigen::VectorXd> column(frame.axes.data() + k * size, size);
        column[k] = 1;
        factor.matrixU().solveInPlace(column);
        frame.log_volume += std::log(column[k]);
    }
    return factor.info() == Eigen::Success && std::isfinite(frame.log_volume);
}

double slope_along(const Frame& frame, std::size_t k, const std::vector<double>& gradient) {
    return std::inner_product(gradient.begin(), gradient.end(),
                              frame.axes.data() + k * gradient.size(), 0.0);
}

}  // namespace

std::optional<Frame> find_frame(const ConcaveFunction& f, std::vector<double> start,
                                double tolerance) {
    constexpr int most_calls = 300;
    const std::size_t size = start.size();
    std::optional<Frame> frame;
    std::vector<double> x = std::move(start);
    std::vector<double> step(size);
    for (int call = 0; call < most_calls; ++call) {
        const LocalQuadratic here = f(x, true);
        Frame next{x, {}, here.value};
        if (std::isfinite(here.value) && (!frame || here.value >= frame->value - 0.1 * tolerance) &&
            set_axes(next, here.precision)) {
            frame = std::move(next);
            std::fill(step.begin(), step.end(), 0);
            double gain = 0;
            for (std::size_t k = 0; k < size; ++k) {
                const double slope = slope_along(*frame, k, here.gradient);
                gain += 0.5 * slope * slope;
                for (std::size_t j = 0; j < size; ++j) {
                    step[j] += slope * frame->axes[k * size + j];
                }
            }
            if (gain < tolerance) {
                frame->is_settled = true;
                return frame;
            }
        } else if (!frame) {
            return frame;
        } else {
            std::transform(step.begin(), step.end(), step.begin(),
                           [](double own) { return own / 3; });
        }
        std::transform(step.begin(), step.end(), frame->mode.begin(), x.begin(), std::plus());
    }
    return frame;
}

Orthants::Orthants(const ConcaveFunction& f, Frame frame) : frame_(std::move(frame)) {
    for (std::size_t orthant = 0; orthant < std::size_t{1} << frame_.mode.size(); ++orthant) {
        if (planes_.emplace_back(best_plane(f, orthant)).level == infinity) {
            return;
        }
    }
    double log_unit = 0;
    cumulative_ = cumulative_masses(1, log_unit);
}

void Orthants::place(std::size_t orthant, std::span<const double> distances,
                     std::span<double> x) const {
    std::copy(frame_.mode.begin(), frame_.mode.end(), x.begin());
    for (std::size_t k = 0; k < x.size(); ++k) {
        for (std::size_t j = 0; j <= k; ++j) {
            x[j] += sign_in(orthant, k) * distances[k] * frame_.axes[k * x.size() + j];
        }
    }
}

Orthants::Plane Orthants::best_plane(const ConcaveFunction& f, std::size_t orthant) const {
    constexpr int most_contacts = 24;
    constexpr double tolerance = 0.25;  // About the nats that a better contact would save.
    const std::size_t size = frame_.mode.size();
    Plane best{infinity, {}};
    std::vector<double> distances(size, 1);
    std::vector<double> x(size);
    for (int contact = 0; contact < most_contacts; ++contact) {
        place(orthant, distances, x);
        const LocalQuadratic here = f(x, false);
        Plane plane{here.value, {}, 0, here.note, here.lift, here.slides};
        double gain = 0;
        const double longest_move = 1 + 4.0 / (4 + contact);
        for (std::size_t k = 0; k < size; ++k) {
            const double rate = std::isfinite(here.value)
                                    ? -sign_in(orthant, k) * slope_along(frame_, k, here.gradient)
                                    : infinity;
            plane.rates.push_back(rate);
            plane.level += rate * distances[k];
            plane.log_volume -= std::log(rate);
            const double reach = rate > 0 ? rate * distances[k] : 0;
            gain += 0.5 * (reach - 1 - std::log(reach));
            distances[k] *= std::clamp(1 / std::sqrt(reach), 1 / longest_move, longest_move);
        }
        if (std::isfinite(plane.log_mass(1)) && plane.log_mass(1) < best.log_mass(1)) {
            best = std::move(plane);
        }
        if (best.level < infinity && (gain < tolerance || contact >= 4)) {
            break;
        }
    }
    return best;
}

std::vector<double> Orthants::cumulative_masses(double share, double& log_unit) const {
    log_unit = -infinity;
    for (const Plane& plane : planes_) {
        log_unit = std::max(log_unit, plane.log_mass(share));
    }
    std::vector<double> masses;
    masses.reserve(planes_.size());
    double total = 0;
    for (const Plane& plane : planes_) {
        masses.push_back(total += std::exp(plane.log_mass(share) - log_unit));
    }
    return masses;
}

double Orthants::log_mass(double log_share) const {
    if (cumulative_.empty()) {
        return infinity;
    }
    double log_unit = 0;
    const double total = cumulative_masses(std::exp(log_share), log_unit).back();
    return log_unit + std::log(total) + frame_.log_volume -
           log_share * static_cast<double>(frame_.mode.size());
}

Orthants::Draw Orthants::draw(Random& random, std::span<double> x, double log_share) const {
    const double share = std::exp(log_share);
    double log_unit = 0;
    const std::vector<double> tempered =
        log_share == 0 ? std::vector<double>{} : cumulative_masses(share, log_unit);
    const std::vector<double>& masses = log_share == 0 ? cumulative_ : tempered;
    const auto orthant = static_cast<std::size_t>(
        std::upper_bound(masses.begin(), masses.end() - 1, random.uniform() * masses.back()) -
        masses.begin());
    const Plane& plane = planes_[orthant];
    Draw drawn{share * plane.level, plane.note, plane.lift, plane.slides};
    std::vector<double> distances;
    distances.reserve(x.size());
    for (const double rate : plane.rates) {
        const double depth = random.exponential();
        distances.push_back(depth / (share * rate));
        drawn.log_height -= depth;
    }
    place(orthant, distances, x);
    return drawn;
}

}  // namespace modelc
