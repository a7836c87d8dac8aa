// The climb is the evolution strategy with covariance adaptation, CMA-ES (Hansen and Ostermeier,
// 2001), with its usual rates and a Cholesky factor for the square root. The chain is differential
// evolution (ter Braak, 2006), in two halves that each step along differences within the other.
#include "runtime/advice/climb.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace modelc {
namespace {

/// A whole number of packs on every instruction set.
constexpr std::size_t offspring = 32;
constexpr std::size_t walkers = 2 * offspring;

class EvolutionStrategy {
public:
    EvolutionStrategy(Site start, const Site& steps)
        : mean_(std::move(start)),
          covariance_(size(), Site(size())),
          factor_(covariance_),
          step_path_(size()),
          shape_path_(size()) {
        for (std::size_t j = 0; j < size(); ++j) {
            covariance_[j][j] = steps[j] * steps[j];
            factor_[j][j] = steps[j];
        }
        for (std::size_t rank = 1; rank <= offspring / 2; ++rank) {
            weights_.push_back(std::log((offspring + 1) / 2.0 / static_cast<double>(rank)));
        }
        const double total = std::accumulate(weights_.begin(), weights_.end(), 0.0);
        for (double& weight : weights_) {
            weight /= total;
        }
        parents_ = 1 / std::inner_product(weights_.begin(), weights_.end(), weights_.begin(), 0.0);
    }

    Sites breed(std::size_t count, Random& random) {
        normals_.assign(count, Site(size()));
        moves_ = normals_;
        Sites sites(count, mean_);
        for (std::size_t k = 0; k < count; ++k) {
            for (std::size_t j = 0; j < size(); ++j) {
                normals_[k][j] = random.normal();
                moves_[k][j] = std::inner_product(factor_[j].begin(), factor_[j].end(),
                                                  normals_[k].begin(), 0.0);
                sites[k][j] += step_ * moves_[k][j];
            }
        }
        return sites;
    }

    /// `order` ranks the last sites that were bred, the best first.
    void select(std::span<const std::size_t> order) {
        const auto n = static_cast<double>(size());
        const double step_rate = (parents_ + 2) / (n + parents_ + 5);
        const double path_rate = (4 + parents_ / n) / (n + 4 + 2 * parents_ / n);
        const double rank_one_rate = 2 / ((n + 1.3) * (n + 1.3) + parents_);
        const double rank_many_rate =
            std::min(0.8 - rank_one_rate,
                     2 * (parents_ - 2 + 1 / parents_) / ((n + 2) * (n + 2) + parents_));
        const Site move = weighted(moves_, order);
        follow(step_path_, weighted(normals_, order), step_rate);
        follow(shape_path_, move, path_rate);
        for (std::size_t i = 0; i < size(); ++i) {
            mean_[i] += step_ * move[i];
            for (std::size_t j = 0; j <= i; ++j) {
                double scatter = 0;
                for (std::size_t rank = 0; rank < weights_.size(); ++rank) {
                    scatter += weights_[rank] * moves_[order[rank]][i] * moves_[order[rank]][j];
                }
                covariance_[i][j] +=
                    rank_one_rate * (shape_path_[i] * shape_path_[j] - covariance_[i][j]) +
                    rank_many_rate * (scatter - covariance_[i][j]);
            }
        }
        // A path that is longer than a random walk's calls for longer steps.
        const double length = std::sqrt(
            std::inner_product(step_path_.begin(), step_path_.end(), step_path_.begin(), 0.0) / n);
        step_ *=
            std::exp(std::min(1.0, step_rate / (1 + step_rate) * (length / (1 - 1 / (4 * n)) - 1)));
        factorise();
    }

    void shrink() { step_ /= 4; }

    [[nodiscard]] double log_volume() const {
        double total = 0;
        for (std::size_t j = 0; j < size(); ++j) {
            total += std::log(step_ * factor_[j][j]);
        }
        return total;
    }

private:
    [[nodiscard]] std::size_t size() const { return mean_.size(); }

    [[nodiscard]] Site weighted(const Sites& vectors, std::span<const std::size_t> order) const {
        Site total(size());
        for (std::size_t rank = 0; rank < weights_.size(); ++rank) {
            for (std::size_t j = 0; j < size(); ++j) {
                total[j] += weights_[rank] * vectors[order[rank]][j];
            }
        }
        return total;
    }

    void follow(Site& path, const Site& move, double rate) const {
        for (std::size_t j = 0; j < size(); ++j) {
            path[j] = (1 - rate) * path[j] + std::sqrt(rate * (2 - rate) * parents_) * move[j];
        }
    }

    /// A pivot is kept above the rounding of its diagonal.
    void factorise() {
        for (std::size_t i = 0; i < size(); ++i) {
            for (std::size_t j = 0; j <= i; ++j) {
                double rest = covariance_[i][j];
                for (std::size_t k = 0; k < j; ++k) {
                    rest -= factor_[i][k] * factor_[j][k];
                }
                factor_[i][j] = i == j ? std::sqrt(std::max(rest, 1e-15 * covariance_[i][i]))
                                       : rest / factor_[j][j];
            }
        }
    }

    Site mean_;
    Sites covariance_;  ///< Its lower triangle.
    Sites factor_;
    Site step_path_;
    Site shape_path_;
    double step_ = 1;
    std::vector<double> weights_;
    double parents_ = 1;  ///< Their effective number.
    Sites normals_;
    Sites moves_;
};

}  // namespace

Peak climb(const Landscape& landscape, Site start, const Site& steps, Random& random,
           const IsOutOfTime& is_out_of_time) {
    constexpr double level_nats = 0.01;
    const std::size_t most_generations = 300 + 100 * landscape.dimension();
    Peak peak{start, landscape.heights({&start, 1})[0]};
    EvolutionStrategy strategy(std::move(start), steps);
    std::vector<std::size_t> order(offspring);
    for (std::size_t generation = 0; generation < most_generations && !is_out_of_time();
         ++generation) {
        const Sites sites = strategy.breed(offspring, random);
        const std::vector<double> heights = landscape.heights(sites);
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(),
                         [&](std::size_t a, std::size_t b) { return heights[a] > heights[b]; });
        if (heights[order[0]] > peak.height) {
            peak = {sites[order[0]], heights[order[0]]};
        }
        if (heights[order[0]] - heights[order[offspring * 3 / 4]] < level_nats) {
            break;
        }
        if (heights[order[offspring / 4]] == -infinity) {
            strategy.shrink();
        } else {
            strategy.select(order);
        }
    }
    // Every climb stops at the same fall in height across its crowd, so their volumes compare.
    peak.log_mass = std::fmax(peak.height + strategy.log_volume(), -infinity);
    peak.crowd = strategy.breed(walkers, random);
    return peak;
}

Sites wander(const Landscape& landscape, const Peak& peak, Random& random,
             const IsOutOfTime& is_out_of_time) {
    constexpr std::size_t sweeps_between_looks = 10;
    const std::size_t size = landscape.dimension();
    const std::size_t sweeps = 200 + 30 * size;
    Sites crowd = peak.crowd;
    std::vector<double> heights = landscape.heights(crowd);
    for (std::size_t k = 0; k < walkers; ++k) {
        constexpr double astray_nats = 20;
        if (!(heights[k] > peak.height - astray_nats)) {
            crowd[k] = peak.site;
            heights[k] = peak.height;
        }
    }
    Sites seen;
    for (std::size_t turn = 0; turn < 2 * sweeps && !is_out_of_time(); ++turn) {
        const std::size_t own = turn % 2 * offspring;
        const std::size_t other = offspring - own;
        Sites moved(offspring, Site(size));
        for (std::size_t k = 0; k < offspring; ++k) {
            const Site& from = crowd[other + random() % offspring];
            const Site& to = crowd[other + random() % offspring];
            const double stride =
                1.7 / std::sqrt(static_cast<double>(size)) * std::exp(0.7 * random.normal() - 0.3);
            for (std::size_t j = 0; j < size; ++j) {
                moved[k][j] = crowd[own + k][j] + stride * (to[j] - from[j]);
            }
        }
        const std::vector<double> found = landscape.heights(moved);
        for (std::size_t k = 0; k < offspring; ++k) {
            if (found[k] > heights[own + k] - random.exponential()) {
                crowd[own + k] = std::move(moved[k]);
                heights[own + k] = found[k];
            }
        }
        if (turn >= sweeps && turn % (2 * sweeps_between_looks) == 0) {
            seen.insert(seen.end(), crowd.begin(), crowd.end());
        }
    }
    return seen.empty() ? crowd : seen;
}

}  // namespace modelc
