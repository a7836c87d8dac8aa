#include "runtime/sampler/region_picker.hpp"

#include <cmath>

namespace modelc {

RegionPicker::RegionPicker(const Partition& partition) : log_mass_(partition.log_mass()) {
    for (const Region& region : partition.regions()) {
        const double share = std::exp(region.envelope.log_mass - log_mass_);
        if (share > 0) {
            cells_.push_back({share, {&region, &region}});
        }
    }
    double total = 0;
    for (const Cell& cell : cells_) {
        total += cell.share;
    }
    std::vector<Cell*> under;
    std::vector<Cell*> over;
    for (Cell& cell : cells_) {
        cell.share *= static_cast<double>(cells_.size()) / total;
        (cell.share < 1 ? under : over).push_back(&cell);
    }
    while (!under.empty() && !over.empty()) {
        Cell& giver = *over.back();
        under.back()->regions[1] = giver.regions[0];
        giver.share -= 1 - under.back()->share;
        under.pop_back();
        if (giver.share < 1) {
            over.pop_back();
            under.push_back(&giver);
        }
    }
}

}  // namespace modelc
