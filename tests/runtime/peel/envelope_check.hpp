#pragma once

#include <doctest/doctest.h>

#include "core/graph/evaluate.hpp"
#include "runtime/peel/peeler.hpp"
#include "runtime/tape/proposal_job.hpp"
#include "tests/runtime/peel/regressions.hpp"

namespace modelc::testing {

inline std::string kind_of(const Layer& layer) {
    if (layer.follows_laws()) {
        return layer.radius > 0 ? "plateau" : "constant";
    }
    if (layer.bound.fall == RadialBound::Fall::cone) {
        return "cone";
    }
    return layer.radius > 0 ? "shell" : "core";
}

/// Compares one slab's envelope with the density of the block that the regression was found in.
class EnvelopeCheck {
public:
    EnvelopeCheck(const Block& block, const Regression& regression, const PeeledSlab& peeled,
                  Random& random)
        : block_(block),
          regression_(regression),
          envelope_(peeled.envelope),
          anchor_(peeled.anchor),
          random_(random) {}

    /// Whether the proposal was the layer's own.
    bool at_proposal(std::size_t layer) {
        const std::size_t dimension = block_.axes.size();
        std::vector<double> proposal(2 * dimension + proposal_field::count);
        std::vector<double> scratch;
        if (!envelope_.propose(regression_, block_, layer, random_, proposal, scratch)) {
            return false;
        }
        INFO("a proposal of layer ", layer, ", a ", kind_of(envelope_.layers[layer]));
        const double height = -proposal[2 * dimension + proposal_field::offset];
        proposal.resize(dimension);
        check_below(proposal, envelope_.layers[layer].follows_laws(), height);
        return true;
    }

    /// At any distance from the anchor, in any direction.
    void at_far_point() {
        std::vector<double> b(anchor_.coefficients.size());
        const double distance = std::exp(below(random_, 4) == 0 ? 30 * random_.uniform()
                                                                : 2 * random_.exponential() - 1);
        std::generate(b.begin(), b.end(), [&] { return distance * random_.normal(); });
        if (anchor_.metric && below(random_, 4) != 0) {
            anchor_.metric->colour(b);
        }
        at_step(anchor_.coefficients, std::move(b));
    }

    /// Just outside a shell's radius, where its bound is tightest.
    void at_radius(const Layer& shell) {
        std::vector<double> b(shell.bound.centre.size());
        std::generate(b.begin(), b.end(), [&] { return random_.normal(); });
        shell.bound.metric.colour(b);
        const double stretch = 1.001 * shell.radius / std::sqrt(shell.bound.metric.squared_norm(b));
        std::for_each(b.begin(), b.end(), [&](double& step) { step *= stretch; });
        at_step(shell.bound.centre, std::move(b));
    }

private:
    /// The first layer that does not enclose the point must lie above it.
    void at_step(const std::vector<double>& from, std::vector<double> b) {
        std::vector<double> x(block_.axes.size());
        for (std::size_t j = 0; j < b.size(); ++j) {
            const LinkedAxis& axis = regression_.coefficients[j];
            b[j] = std::clamp(b[j] + from[j], axis.domain.lo, axis.domain.hi);
            place(axis, b[j], x);
        }
        std::vector<double> steps(b.size());
        const auto layer = std::find_if(
            envelope_.layers.begin(), envelope_.layers.end(),
            [&](const Layer& own) { return own.radius == 0 || !own.encloses(b, steps); });
        const bool is_covered = layer != envelope_.layers.end();
        double height = is_covered ? radial_height(*layer, b, steps) : -infinity;
        std::vector<double> shapes;
        for (const Range side : envelope_.slab.sides) {
            shapes.push_back(random_inside(random_, side));
        }
        for (std::size_t k = 0; k < shapes.size(); ++k) {
            const double t = shapes[k];
            place(regression_.shapes[k], t - regression_.shear_at(k, shapes), x);
            height += is_covered ? layer->bound.tilt[k] * (t - envelope_.slab.centre[k]) : 0;
            height -= regression_.shapes[k].log_jacobian(t);
        }
        INFO("a chosen point, in ", (is_covered ? kind_of(*layer) : "no layer"));
        check_below(x, is_covered && layer->follows_laws(), height);
    }

    void place(const LinkedAxis& axis, double t, std::vector<double>& x) const {
        const Range domain = block_.axes[axis.index].coordinate.domain;
        x[axis.index] = std::clamp(axis.unlinked(t), domain.lo, domain.hi);
    }

    /// `steps` are from the layer's centre, if it has a radius.
    double radial_height(const Layer& layer, const std::vector<double>& b,
                         std::vector<double>& steps) const {
        double height = layer.bound.level;
        if (layer.follows_laws()) {
            return height;
        }
        for (std::size_t j = 0; j < b.size(); ++j) {
            steps[j] = b[j] - layer.bound.centre[j];
            height -= regression_.coefficients[j].log_jacobian(b[j]);
        }
        const double squared = layer.bound.metric.squared_norm(steps);
        return height - (layer.radius == 0
                             ? 0.5 * squared
                             : layer.exponent * std::log(std::sqrt(squared) / layer.radius));
    }

    /// A linked coordinate is rounded on its way back, so the point stands for its neighbours too.
    void check_below(const std::vector<double>& x, bool follows_laws, double height) const {
        Box box;
        std::string spelled;
        for (std::size_t j = 0; j < x.size(); ++j) {
            const Range domain = block_.axes[j].coordinate.domain;
            box.push_back({std::max(std::nextafter(x[j], -infinity), domain.lo),
                           std::min(std::nextafter(x[j], infinity), domain.hi)});
            spelled += fmt::format("{} = {} ", block_.axes[j].coordinate.name, x[j]);
        }
        const auto least = [&](Expr expression) {
            const Range range = enclose(expression, box, Arithmetic::fast)[0];
            return range.total ? range.lo : -infinity;
        };
        double density = least(block_.rest);
        for (const LinkedAxis& axis : regression_.shapes) {
            density += least(block_.axes[axis.index].coordinate.log_density);
        }
        for (const LinkedAxis& axis : regression_.coefficients) {
            density += follows_laws ? 0 : least(block_.axes[axis.index].coordinate.log_density);
        }
        INFO(spelled, "has density ", density, " under ", height);
        CHECK((density < -1e290 || density <= height + 1e-12 * std::abs(density)));
    }

    const Block& block_;
    const Regression& regression_;
    const SlabEnvelope& envelope_;
    const Anchor& anchor_;
    Random& random_;
};

}  // namespace modelc::testing
