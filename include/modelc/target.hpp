#pragma once

#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "modelc/interval.hpp"
#include "modelc/measure.hpp"

namespace modelc {

/// A density exp(i(x) + o(x)) written in C++, to make a Sampler from. exp(i(x)) is the proposal,
/// which is 1 unless it is set: o(x) is then the whole log density. The evidence is the integral of
/// the density over the axes. Where o(x) is NaN the density is zero.
///
///     Target target({{"x", -5, 5}}, [](auto x) { using std::pow; return -pow(x[0], 4); });
///
/// The functions are called only on the thread that asks for draws, unless they are declared thread
/// safe, and with rounding to nearest. An exception from one reaches that caller and ends the
/// sampler's use. Bad axes are a ModelError when the sampler is made.
class Target {
public:
    using Remainder = std::function<double(std::span<const double> x)>;
    using Bound = std::function<double(std::span<const Interval> box)>;

    /// `bound` is M(B): at least o(x) throughout the box, and closer to it as the box shrinks. It
    /// may be infinite on large boxes. A point found above it is a BoundError, but a bound that is
    /// too low can also go unnoticed, and then the draws are wrong.
    Target(std::vector<Axis> axes, Remainder remainder, Bound bound)
        : axes_(std::move(axes)), remainder_(std::move(remainder)), bound_(std::move(bound)) {}

    /// `remainder` is o(x), and takes both a std::span<const double> and a
    /// std::span<const Interval>, which gives the bounds.
    template <class Generic>
    Target(std::vector<Axis> axes, const Generic& remainder)
        : axes_(std::move(axes)), remainder_(remainder), enclosure_(remainder) {}

    Target& set_proposal(Measure proposal) {
        proposal_ = std::move(proposal);
        return *this;
    }

    /// A promise that there is one axis, and that o(x) never rises after it has fallen.
    /// Method::drilldown needs it.
    Target& declare_unimodal() {
        unimodal_ = true;
        return *this;
    }

    /// A promise that all the functions may be called from several threads at once.
    Target& declare_thread_safe() {
        thread_safe_ = true;
        return *this;
    }

private:
    friend class UserTarget;

    std::vector<Axis> axes_;
    Remainder remainder_;
    Bound bound_;
    std::function<Interval(std::span<const Interval>)> enclosure_;
    Measure proposal_;
    bool unimodal_ = false;
    bool thread_safe_ = false;
};

}  // namespace modelc
