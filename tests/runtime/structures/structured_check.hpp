#pragma once

#include <doctest/doctest.h>

#include <cmath>
#include <string>

#include "compiler/lower/compile.hpp"
#include "compiler/rewrite/problem.hpp"
#include "core/graph/evaluate.hpp"
#include "runtime/sampler/structure.hpp"
#include "runtime/tape/instruction_set.hpp"
#include "tests/support/random_models.hpp"

namespace modelc::testing {

/// The structured bounds of a model's one block, to be held against its density.
class StructuredCheck {
public:
    StructuredCheck(const std::string& text, std::uint64_t seed)
        : model_(compile_text(text)),
          problem_(rewrite(model_, Rewriting::everything)),
          block_(problem_.blocks.at(0)),
          structure_(find_structure(block_)),
          tapes_(block_, {}, *available_backends()[seed % available_backends().size()]) {
        if (structure_) {
            bounds_ = make_bounds(*structure_, tapes_, seed % 2 == 0 ? 10'000'000 : 20'000);
            bounder_ = bounds_->make_bounder();
        }
        REQUIRE(bounder_ != nullptr);
    }

    /// A box about the point: each side is whole, or reaches up to that many scales each way.
    [[nodiscard]] Box box_about(std::span<const double> point, double reach, double whole_share,
                                Random& random) const {
        Box box;
        for (std::size_t j = 0; j < point.size(); ++j) {
            const BlockAxis& axis = block_.axes[j];
            const Range domain = axis.coordinate.domain;
            const double unit = domain.lo > 0 ? point[j] : axis.scale;
            const auto step = [&] {
                return below(random, 3) == 0 ? 1e-9 * unit : reach * unit * random.uniform();
            };
            const Range side{std::max(point[j] - step(), domain.lo),
                             std::min(point[j] + step(), domain.hi)};
            box.push_back(random.uniform() < whole_share ? domain : side);
        }
        return box;
    }

    [[nodiscard]] std::vector<double> prior_point(Random& random) const {
        std::vector<double> point;
        point.reserve(block_.axes.size());
        for (const BlockAxis& axis : block_.axes) {
            point.push_back(
                axis.coordinate.law->draw(side_for_law(axis.coordinate.domain), random));
        }
        return point;
    }

    /// Checks that the box's envelope is above the density at the point. Returns by how much.
    double slack_at(std::span<const double> point, const Box& box) {
        const Envelope& envelope = bounder_->assess(box, point).envelope;
        double density = evaluate(block_.rest, point)[0];
        if (envelope.log_mass == -infinity) {
            CHECK_FALSE(density > log_nothing);
            return infinity;
        }
        for (std::size_t j = 0; j < point.size(); ++j) {
            const bool is_shaped = envelope.factors[j].shape != Factor::Shape::prior;
            density += is_shaped ? evaluate(block_.axes[j].coordinate.log_density, point)[0] : 0;
        }
        density += block_.scale ? envelope.scale.at(-2 * evaluate(block_.scale->fit, point)[0]) : 0;
        const double slack = envelope.log_density(point) - density;
        CHECK_FALSE(slack < -1e-9 * (1 + std::abs(density)));
        return slack;
    }

private:
    CompiledModel model_;
    Problem problem_;
    const Block& block_;
    std::optional<Structure> structure_;
    BlockTapes tapes_;
    std::unique_ptr<StructuredBounds> bounds_;
    std::unique_ptr<BoxBounder> bounder_;
};

}  // namespace modelc::testing
