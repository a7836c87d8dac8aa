#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "runtime/envelope/bounder.hpp"
#include "runtime/envelope/split_rule.hpp"
#include "runtime/sampler/context.hpp"
#include "runtime/sampler/costs.hpp"

namespace modelc {

class BinLadder;
class Binning;

struct Region {
    Box box;
    std::vector<double> anchor;
    Envelope envelope;
    std::optional<Split> split;  ///< How it is to be refined; nothing if it cannot be.
    double slack = 0;            ///< Roughly, the nats by which the envelope exceeds the density.
    double log_mass_guess = -infinity;
    std::size_t culprit = 0;  ///< The coordinate with the highest score.
    std::uint32_t depth = 0;
    std::uint8_t rung = 0;  ///< Of the bins that its parts are to be bounded by, if there are any.
    bool is_undefined = false;

    [[nodiscard]] bool has_mass() const { return envelope.log_mass > -infinity; }
};

/// Boxes that cover all of a block's mass, each with its envelope. No box is dropped unless it is
/// proved to have no mass.
class Partition {
public:
    /// With no structured bounds, it uses the general ones. The binning may be null too.
    Partition(const BlockTapes& tapes, const StructuredBounds* structured, const Binning* binning,
              const WorkCosts& costs, Context& context);
    Partition(const Partition&) = delete;
    Partition& operator=(const Partition&) = delete;
    ~Partition();

    /// Splits a share of the regions, those with the most excess mass. False if none can be split.
    bool refine();

    /// Finishes a refinement that a limit or a cancellation broke off. False if there is none.
    bool resume();

    /// Some of them have no mass; they are spare.
    [[nodiscard]] const std::deque<Region>& regions() const { return regions_; }

    /// The region that would be split next, if any.
    [[nodiscard]] const Region* next() const {
        return queue_.empty() ? nullptr : &regions_[queue_.front().index];
    }

    [[nodiscard]] double log_mass() const;

    /// A guess at how much of that mass splitting could remove.
    [[nodiscard]] double log_removable_mass() const;

    /// The counted nanoseconds that bounding has taken.
    [[nodiscard]] double work() const { return work_on_rows_ + work_on_bins_; }

    /// Each coordinate's share of the scores, on average over a few of the given regions.
    std::vector<double> score_shares(std::span<const Region* const> regions);

    /// The heaviest region that is loose, but too narrow to split where that would help.
    [[nodiscard]] const Region* stuck() const { return stuck_ ? &regions_[*stuck_] : nullptr; }

    /// How often each coordinate with no law was split absurdly far out.
    [[nodiscard]] const std::vector<std::size_t>& distant_splits() const { return distant_splits_; }

    /// Points of boxes that were dropped: the last, and the first where the density is undefined.
    [[nodiscard]] const std::optional<Box>& last_dropped() const { return last_dropped_; }
    [[nodiscard]] const std::optional<std::vector<double>>& undefined_point() const {
        return undefined_point_;
    }

private:
    struct Entry {
        double priority;
        std::uint32_t depth;
        std::uint32_t index;

        /// Among infinite masses the deepest goes first, so that a true pole is soon pinned down.
        bool operator<(const Entry& other) const {
            return priority != other.priority ? priority < other.priority
                   : depth != other.depth     ? depth < other.depth
                                              : index > other.index;
        }
    };
    struct Job {
        std::uint32_t lower;
        std::uint32_t upper;
    };

    struct Pending {
        std::uint32_t index;
        bool uses_bins = false;
        bool is_assessed = false;
    };

    void cut(std::uint32_t index);
    void assess_jobs();
    void divide(const Job& job);
    void plan(std::uint32_t index);
    void assess(Region& region, bool uses_bins, std::size_t worker);
    void allow_for_bins(Region& region, std::size_t worker);
    const Assessment& bound(const Region& region, bool uses_bins, std::size_t worker);
    BoxBounder& bounder_of(std::size_t worker);
    void file(std::uint32_t index);

    const BlockTapes& tapes_;
    const StructuredBounds* structured_;
    const WorkCosts& costs_;
    Context& context_;
    std::vector<std::unique_ptr<BoxBounder>> bounders_;
    std::unique_ptr<BinLadder> ladder_;
    std::optional<Block> subsampled_;
    std::optional<BlockTapes> subsampled_tapes_;
    PerWorker<Bounder> scouts_;
    std::deque<Region> regions_;
    std::vector<Entry> queue_;
    std::vector<std::uint32_t> spare_;
    std::vector<Job> jobs_;
    std::vector<Pending> pending_;  ///< Regions that are cut and not yet filed.
    std::uint8_t finest_rung_ = 0;  ///< That any region has asked for.
    double work_on_rows_ = 0;
    double work_on_bins_ = 0;
    double latest_cost_ = 0;            ///< Of a bound.
    double log_mass_seen_ = -infinity;  ///< A guess at the most true mass in any one region so far.
    std::optional<std::uint32_t> stuck_;
    std::vector<std::size_t> distant_splits_;
    std::optional<Box> last_dropped_;
    std::optional<std::vector<double>> undefined_point_;
};

/// The whole domain of a block, and where to start looking in it.
Region whole_region(const Block& block);

}  // namespace modelc
