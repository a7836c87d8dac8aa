#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <deque>
#include <numeric>

#include "compiler/lower/compile.hpp"
#include "compiler/rewrite/problem.hpp"
#include "core/graph/evaluate.hpp"
#include "runtime/tape/bound_evaluator.hpp"
#include "runtime/tape/instruction_set.hpp"
#include "tests/support/random_models.hpp"

namespace modelc::testing {

using Point = std::vector<double>;

inline double total_at(Expr x, const Point& point) {
    const std::vector<double> rows = evaluate(x, point);
    return std::accumulate(rows.begin(), rows.end(), 0.0);
}

/// A model beside its rewritten problem. A point `x` is the model's, and a point `z` the problem's.
class Rewritten {
public:
    explicit Rewritten(const std::string& text)
        : model(compile_text(text)), problem(rewrite(model, Rewriting::everything)) {
        for (const Block& own : problem.blocks) {
            const Block& block = blocks_.emplace_back(with_scale_as_axis(own));
            tapes_.emplace_back(std::span(&block.rest, 1), block.axes.size(), BoundTape::Use::line,
                                chosen_backend());
            axes_.insert(axes_.end(), block.axes.begin(), block.axes.end());
        }
        axes_.insert(axes_.end(), problem.untouched.begin(), problem.untouched.end());
        REQUIRE(axes_.size() == problem.dimension);
    }

    [[nodiscard]] bool notes(std::string_view words) const {
        return std::any_of(problem.notes.begin(), problem.notes.end(), [&](const std::string& own) {
            return own.find(words) != std::string::npos;
        });
    }

    [[nodiscard]] Point random_point(Random& random) const {
        Point z(axes_.size());
        for (const BlockAxis& axis : axes_) {
            const Coordinate& own = axis.coordinate;
            z[axis.place] = own.law ? own.law->draw(side_for_law(own.domain), random)
                                    : axis.centre + axis.scale * (random.uniform() - 0.5);
        }
        return z;
    }

    [[nodiscard]] Point original_point(const Point& z) const {
        return evaluate(problem.graph->stack(problem.originals), z);
    }

    [[nodiscard]] double model_log_density(const Point& x) const {
        double total = 0;
        for (const Coordinate& coordinate : model.coordinates) {
            const double own = x[coordinate.value.node().index];
            total += own >= coordinate.domain.lo && own <= coordinate.domain.hi
                         ? total_at(coordinate.log_density, x)
                         : -infinity;
        }
        for (const StatementDensity& statement : model.statements) {
            total += total_at(statement.log_density, x);
        }
        return total;
    }

    [[nodiscard]] double log_laws(const Point& z) const {
        double total = 0;
        for (const BlockAxis& axis : axes_) {
            total += total_at(axis.coordinate.log_density, Point(z.size(), z[axis.place]));
        }
        return total;
    }

    /// The problem's log density without its laws.
    [[nodiscard]] double log_rest(const Point& z) const {
        double total = problem.log_constant;
        for (const Block& block : blocks_) {
            total += total_at(block.rest, part_for(block, z));
        }
        return total;
    }

    /// That it is `truth` at z, and that its bounds on boxes about z hold the truth.
    void check_rest(const Point& z, double truth, double tolerance, Random& random) const {
        CAPTURE(truth);
        if (!(truth > -infinity)) {
            CHECK_FALSE(log_rest(z) > -infinity);
            return;
        }
        CHECK(std::abs(log_rest(z) - truth) < tolerance);
        for (const double reach : {1e-6, 1e-2, 1.0, 1e3, infinity}) {
            CAPTURE(reach);
            Range bounds{problem.log_constant, problem.log_constant};
            for (std::size_t k = 0; k < blocks_.size(); ++k) {
                const Range own = bounds_at(k, part_for(blocks_[k], z), reach, random);
                bounds = {bounds.lo + own.lo, bounds.hi + own.hi};
            }
            CHECK(bounds.lo < truth + tolerance);
            CHECK(bounds.hi > truth - tolerance);
            CHECK((reach > 1e-6 || std::isfinite(bounds.hi)));
        }
    }

    CompiledModel model;
    Problem problem;

private:
    static Point part_for(const Block& block, const Point& z) {
        Point part;
        for (const BlockAxis& axis : block.axes) {
            part.push_back(z[axis.place]);
        }
        return part;
    }

    /// What the range and the line of a random box say of the block at a point, often a corner.
    Range bounds_at(std::size_t k, const Point& point, double reach, Random& random) const {
        std::vector<FramedSide> frame;
        for (std::size_t j = 0; j < point.size(); ++j) {
            const Range domain = blocks_[k].axes[j].coordinate.domain;
            const auto step = [&] {
                return below(random, 3) == 0 ? 0 : reach * std::abs(point[j]) * random.uniform();
            };
            const Range side{std::max(point[j] - step(), domain.lo),
                             std::min(point[j] + step(), domain.hi)};
            frame.push_back(FramedSide::of(side, point[j], 1));
        }
        BoundEvaluator evaluator(tapes_[k], Arithmetic::fast);
        evaluator.set_box(frame);
        const Range range = evaluator.range(0);
        std::vector<double> slopes(point.size());
        std::vector<double> scores(point.size());
        const BoundEvaluator::Line line = evaluator.line(0, slopes, scores);
        double on_line = line.centre;
        for (std::size_t j = 0; j < point.size(); ++j) {
            on_line +=
                slopes[j] == 0 ? 0 : slopes[j] * ((point[j] - frame[j].centre) / frame[j].unit);
        }
        return {std::fmax(range.lo, on_line - line.remainder),
                std::fmin(range.hi, on_line + line.remainder)};
    }

    std::deque<Block> blocks_;
    std::deque<BoundTape> tapes_;
    std::vector<BlockAxis> axes_;
};

/// Calls check(rewritten, random) on each model, with the lines of data that `data` makes.
template <class Data, class Check>
void for_rewritten(std::uint64_t key, std::initializer_list<const char*> models, Data data,
                   Check check) {
    for (std::uint64_t seed = 0; seed < 3 * models.size() * effort(); ++seed) {
        Random random{key, seed};
        const std::string text = data(random) + models.begin()[seed % models.size()];
        INFO("seed ", seed, "\n", text);
        check(Rewritten(text), random);
    }
}

/// Columns x (positive), y, count, and g, which puts the rows in 3 groups of unequal sizes.
inline std::string random_rows(Random& random) {
    const std::size_t rows = 8 + below(random, 12);
    std::string text =
        data_line("x", rows, [&](std::size_t) { return 0.2 + random.exponential(); });
    text += data_line("y", rows, [&](std::size_t) { return 1 + 2 * random.normal(); });
    text += data_line("count", rows, [&](std::size_t) { return below(random, 6); });
    return text + data_line("g", rows, [&](std::size_t row) {
               return row < 3 ? 3 - row : 1 + below(random, 3);
           });
}

}  // namespace modelc::testing
