#include <utility>

#include "runtime/astar/gumbel_noise.hpp"
#include "runtime/astar/search.hpp"

namespace modelc::paper {
namespace {

class GlobalBoundSearch final : public Search {
public:
    GlobalBoundSearch(CheckedTarget& target, SearchRegion root)
        : target_(target), root_(std::move(root)), x_(target.dimension()) {}

    void start(const Random& random) override {
        random_ = random;
        best_.value = -infinity;
        gumbel_ = gumbel(root_.log_mass, random_);
    }

    const Maximum* step() override {
        target_.propose(root_, random_, x_);
        const double lower_bound = gumbel_ + target_.evaluate(root_, x_);
        if (best_.value < lower_bound) {
            best_.value = lower_bound;
            best_.x = x_;
        }
        gumbel_ = truncated_gumbel(root_.log_mass, gumbel_, random_);
        return best_.value < gumbel_ + root_.bound ? nullptr : &best_;
    }

    [[nodiscard]] std::size_t regions_held() const override { return 1; }

private:
    CheckedTarget& target_;
    SearchRegion root_;
    std::vector<double> x_;
    Random random_{0};
    Maximum best_;
    double gumbel_ = 0;
};

}  // namespace

std::unique_ptr<Search> make_global_bound_search(CheckedTarget& target, SearchRegion root) {
    return std::make_unique<GlobalBoundSearch>(target, std::move(root));
}

}  // namespace modelc::paper
