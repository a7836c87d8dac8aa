#include "runtime/astar/checked_target.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "modelc/error.hpp"

namespace modelc::paper {
namespace {

[[noreturn]] void refuse_unbounded(const SearchTarget& target, std::span<const double> x) {
    std::string place;
    for (std::size_t k = 0; k < x.size(); ++k) {
        place += fmt::format("{} {} = {}", k == 0 ? " near" : ",", target.name(k), x[k]);
    }
    throw ModelError(fmt::format(
        "the density cannot be bounded{}; keep the parameters' ranges away from where it is "
        "infinite",
        place));
}

}  // namespace

void refuse_zero_mass() {
    throw ModelError("the density is zero everywhere, so there is no mass to draw from");
}

CheckedTarget::CheckedTarget(std::unique_ptr<SearchTarget> target)
    : target_(std::move(target)), domain_(target_->domain()) {
    for (std::size_t k = 0; k < domain_.size(); ++k) {
        integer_.push_back(target_->is_integer(k));
    }
}

SearchRegion CheckedTarget::root() {
    SearchRegion region = measure(domain_, infinity);
    tighten(region);
    if (region.log_weight() == -infinity) {
        refuse_zero_mass();
    }
    return region;
}

void CheckedTarget::tighten(SearchRegion& region) {
    if (region.log_mass > -infinity) {
        ++bound_evaluations_;
        region.bound = std::fmin(region.bound, target_->bound(region.box));
    }
}

void CheckedTarget::propose(const SearchRegion& region, Random& random, std::span<double> x) {
    target_->propose(region.box, random, x);
}

double CheckedTarget::evaluate(SearchRegion& region, std::span<const double> x) {
    ++likelihood_evaluations_;
    double value = std::fmax(target_->remainder(x), -infinity);
    if (value > region.bound) {
        target_->check_excess(x, region.bound);
        value = region.bound;
    }
    if (value == infinity) {
        refuse_unbounded(*target_, x);
    }
    if (is_point(region.box)) {
        region.bound = value;
    }
    return value;
}

std::optional<std::array<SearchRegion, 2>> CheckedTarget::split(const SearchRegion& region,
                                                                std::span<const double> x) {
    auto parts = split_longest_side(region.box, x, integer_);
    if (parts) {
        return {{measure(std::move(parts->front()), region.bound),
                 measure(std::move(parts->back()), region.bound)}};
    }
    if (region.bound == infinity && !is_point(region.box)) {
        refuse_unbounded(*target_, x);
    }
    return std::nullopt;
}

SearchRegion CheckedTarget::measure(Box box, double bound) {
    const double log_mass = target_->log_mass(box);
    if (!(log_mass < infinity)) {
        throw ModelError(
            fmt::format("the proposal gives a box the log mass {}; this method needs a proper "
                        "prior or a finite range for every parameter",
                        log_mass));
    }
    return {std::move(box), log_mass, bound};
}

}  // namespace modelc::paper
