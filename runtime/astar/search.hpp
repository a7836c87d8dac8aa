#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "core/numeric/random.hpp"
#include "modelc/options.hpp"
#include "runtime/astar/checked_target.hpp"

namespace modelc::paper {

/// The maximum of the Gumbel process for exp(i(x) + o(x)): an exact draw and, independent of it, a
/// Gumbel variable located at the log evidence.
struct Maximum {
    std::vector<double> x;
    double value = -infinity;
};

/// A method that finds one draw after another in small steps, so that a run can be paused to look
/// at the limits and go on unchanged.
class Search {
public:
    virtual ~Search() = default;

    /// Begins a draw, once the last one is finished.
    virtual void start(const Random& random) = 0;

    /// Evaluates at most one point. Returns the draw when it is finished, and null until then.
    virtual const Maximum* step() = 0;

    [[nodiscard]] virtual std::size_t regions_held() const = 0;
};

/// Algorithm 2 of Maddison, Tarlow and Minka (2014), and its variants: bounds kept between draws,
/// several lower bounds for each node, and drill-down.
std::unique_ptr<Search> make_astar_search(CheckedTarget& target, const Options& options);

/// OS* (Dymetman, Bouchard and Carter, 2012) with constant bounds, as the paper describes it.
std::unique_ptr<Search> make_osstar_search(CheckedTarget& target, const Options& options);

/// Global-bound A*, the paper's Algorithm 4. Its cost is that of rejection sampling.
std::unique_ptr<Search> make_global_bound_search(CheckedTarget& target, SearchRegion root);

}  // namespace modelc::paper
