// With s(x) = log(1 + e^x), u the logit or the log of the mean, and t = log phi,
//     share:  K = p (-s(-u) - log y) + (1 - p) (-s(u) - log(1 - y))
//             dK / du = p (1 - p) (u - logit y)
//     count:  D = y (s(t - u) - s(t - log y)) + phi (s(u - t) - s(log y - t))
//             dD / du = (mu - y) phi / (mu + phi)
//             dD / dt = phi (e^w - 1 - w),    w = log((y + phi) / (mu + phi))
// Each value is a difference of two sums of positive terms, whose errors are relative.

#include "stdlib/functions/divergences.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/graph/evaluate.hpp"
#include "core/numeric/special.hpp"

namespace modelc {
namespace {

/// An exponent of up to 745 magnifies its own rounding as many times, and a term has three at most.
constexpr double error_of_term = 4000 * epsilon;

/// Keeps a difference of two arguments finite.
constexpr double farthest_log = 1e300;

/// Above this log size a count is Poisson to within `poisson_error`, if its mean and the count are
/// below the next two.
constexpr double poisson_log_size = 600;
constexpr double greatest_poisson_log_mean = 200;
constexpr double greatest_poisson_count = 1e80;
constexpr double poisson_error = 1e-50;

struct Difference {
    double gain;
    double loss;

    [[nodiscard]] double value() const { return gain - loss; }
    [[nodiscard]] double least() const {
        return std::min(gain, largest) * (1 - error_of_term) - loss * (1 + error_of_term) - 1e-280;
    }
    [[nodiscard]] double most() const { return -Difference{loss, gain}.least(); }
};

double finite_log(double x) { return std::clamp(x, -farthest_log, farthest_log); }

double exp_gap_at(double u) { return u == infinity ? u : std::max(std::expm1(u) - u, 0.0); }

Range enclose_exp_gap(const Range* u, Arithmetic /*arithmetic*/) {
    if (u->empty()) {
        return *u;
    }
    const auto error = [](double x) { return 8 * epsilon * std::abs(x); };
    const double near = std::clamp(std::clamp(0.0, u->lo, u->hi), -largest, 700.0);
    const double least = exp_gap_at(near);
    const double most = std::max(exp_gap_at(u->lo), exp_gap_at(u->hi));
    return {std::max(least - error(near) - error(least), 0.0),
            most + error(std::max(-u->lo, u->hi)) + error(most), u->total};
}

constexpr Function exp_gap_rule{
    .name = "exp_gap",
    .in_language = false,
    .value = [](const double* u) { return exp_gap_at(*u); },
    .enclose = enclose_exp_gap,
    .curvature = [](Range u,
                    Arithmetic arithmetic) { return function(Op::exp).curvature(u, arithmetic); }};

Difference share_divergence_at(double logit, double y) {
    const double u = finite_log(logit);
    const double lesser = std::exp(-std::abs(u));
    const double near_end = lesser / (1 + lesser);
    const double far_end = 1 / (1 + lesser);
    const double p = u < 0 ? near_end : far_end;
    const double q = u < 0 ? far_end : near_end;
    return {-p * std::log(y) - q * std::log1p(-y), std::log1p(lesser) + near_end * std::abs(u)};
}

/// Holds the true logit.
Range logit_of(double y) {
    const double error = 8 * epsilon * (1 + std::abs(logit(y)));
    return {logit(y) - error, logit(y) + error};
}

bool is_one_share(Range y) { return y.lo == y.hi && y.lo > 0 && y.lo < 1; }

Range enclose_share_divergence(const Range* x, Arithmetic /*arithmetic*/) {
    const Range u = x[0];
    const Range y = x[1];
    if (u.empty() || !is_one_share(y)) {
        return u.empty() ? u : Range{0, infinity, u.total && y.total && y.lo > 0 && y.hi < 1};
    }
    const Range peak = logit_of(y.lo);
    const Difference first = share_divergence_at(u.lo, y.lo);
    const Difference last = u.lo == u.hi ? first : share_divergence_at(u.hi, y.lo);
    const double least = u.lo > peak.hi ? first.least() : u.hi < peak.lo ? last.least() : 0;
    return {std::max(least, 0.0), std::max(first.most(), last.most()), u.total && y.total};
}

Range share_divergence_slope(std::size_t k, const Range* x) {
    if (k != 0 || !is_one_share(x[1])) {
        return {};
    }
    const Range peak = logit_of(x[1].lo);
    const Range slope =
        enclose(Op::multiply, function(Op::log1p_exp).curvature(x[0], Arithmetic::fast),
                enclose(Op::subtract, x[0], peak));
    // p (1 - p) is at most 1 / 4, and so is p (1 - p) |u|.
    const double steepest = 0.25 * (1 + std::max(-peak.lo, peak.hi));
    return {std::max(slope.lo, -steepest), std::min(slope.hi, steepest)};
}

constexpr Function share_divergence_rule{
    .name = "share_divergence",
    .arity = 2,
    .in_language = false,
    .value = [](const double* x) { return std::max(share_divergence_at(x[0], x[1]).value(), 0.0); },
    .enclose = enclose_share_divergence,
    .slope = share_divergence_slope};

Difference count_divergence_at(double log_mean, double log_size, double y) {
    const double u = finite_log(log_mean);
    const double t = std::min(finite_log(log_size), poisson_log_size);
    const double phi = std::exp(t);
    if (y == 0) {
        return {phi * log1p_exp(u - t), 0};
    }
    const double log_y = std::log(y);
    return {y * log1p_exp(t - u) + phi * log1p_exp(u - t),
            y * log1p_exp(t - log_y) + phi * log1p_exp(log_y - t)};
}

bool is_one_count(Range y) { return y.lo == y.hi && y.lo >= 0 && y.lo < greatest_poisson_count; }

/// Where the size underflows or an argument was drawn in, the formula may be too low.
double most_count_divergence(double u, double t, double y) {
    const bool is_beyond = u > farthest_log || (y > 0 && u < -farthest_log) ||
                           (t > poisson_log_size && u > greatest_poisson_log_mean);
    constexpr double least_normal_log = -700;
    return is_beyond
               ? infinity
               : count_divergence_at(u, std::max(t, least_normal_log), y).most() + poisson_error;
}

/// It rises with the size, and on either side of the mean y.
Range enclose_count_divergence(const Range* x, Arithmetic /*arithmetic*/) {
    const Range u = x[0];
    const Range t = x[1];
    const double y = x[2].lo;
    const bool total = u.total && t.total && x[2].total && y >= 0;
    if (u.empty() || t.empty() || !is_one_count(x[2])) {
        return u.empty() ? u : t.empty() ? t : Range{0, infinity, total};
    }
    const double nearest = std::clamp(std::log(y), u.lo, u.hi);
    const bool may_vanish = t.lo < -farthest_log || (y == 0 && nearest < -farthest_log);
    const double least =
        may_vanish ? 0 : count_divergence_at(nearest, t.lo, y).least() - poisson_error;
    const double at_hi = most_count_divergence(u.hi, t.hi, y);
    const bool is_rising = y == 0 || u.lo == u.hi;
    return {std::max(least, 0.0),
            is_rising ? at_hi : std::max(at_hi, most_count_divergence(u.lo, t.hi, y)), total};
}

Difference slope_along_mean(double u, double t, double y) {
    return {std::exp(-log_sum_exp(-u, -t)), y * inv_logit(t - u)};
}

/// The w above.
Difference log_pooled_ratio(double u, double t, double y) {
    return {y == 0 ? 0 : log1p_exp(std::log(y) - t), log1p_exp(u - t)};
}

/// Both slopes' factors are monotone in each argument, so their ends are at corners.
Range count_divergence_slope(std::size_t k, const Range* x) {
    const Range u = x[0];
    const Range t = x[1];
    const double y = x[2].lo;
    if (k > 1 || !is_one_count(x[2]) || !(std::max(-t.lo, t.hi) < farthest_log)) {
        return {};
    }
    if (k == 0) {
        const auto at = [&](double mean, double size) {
            return slope_along_mean(std::clamp(mean, -largest / 2, largest / 2), size, y);
        };
        return {std::min(at(u.lo, t.lo).least(), at(u.lo, t.hi).least()),
                std::max(at(u.hi, t.lo).most(), at(u.hi, t.hi).most())};
    }
    const Range w{
        std::min(log_pooled_ratio(u.hi, t.lo, y).least(), log_pooled_ratio(u.hi, t.hi, y).least()),
        std::max(log_pooled_ratio(u.lo, t.lo, y).most(), log_pooled_ratio(u.lo, t.hi, y).most()),
        true};
    return enclose(Op::multiply, enclose(Op::exp, t), enclose_exp_gap(&w, Arithmetic::fast));
}

constexpr Function count_divergence_rule{
    .name = "count_divergence",
    .arity = 3,
    .in_language = false,
    .value =
        [](const double* x) {
            return std::max(count_divergence_at(x[0], x[1], x[2]).value(), 0.0);
        },
    .enclose = enclose_count_divergence,
    .slope = count_divergence_slope};

}  // namespace

Expr exp_gap(Expr u) { return u.graph().apply(exp_gap_rule, {&u, 1}); }

Expr share_divergence(Expr logit, Expr y) {
    return y.graph().apply(share_divergence_rule, std::array{logit, y});
}

Expr count_divergence(Expr log_mean, Expr log_size, Expr y) {
    return y.graph().apply(count_divergence_rule, std::array{log_mean, log_size, y});
}

}  // namespace modelc
