#include "compiler/rewrite/groups/merged_rows.hpp"

#include <algorithm>
#include <tuple>

namespace modelc {

void append_group(ConcaveRows& to,
                  std::vector<std::pair<ConcaveRows::Row, std::vector<double>>> rows) {
    const auto key = [](const auto& row) {
        return std::tie(row.first.kernel, row.first.offset, row.first.loading, row.second);
    };
    std::stable_sort(rows.begin(), rows.end(),
                     [&](const auto& a, const auto& b) { return key(a) < key(b); });
    for (std::size_t k = 0; k < rows.size(); ++k) {
        if (k > 0 && key(rows[k]) == key(rows[k - 1])) {
            to.rows.back().weight += rows[k].first.weight;
        } else {
            to.rows.push_back(rows[k].first);
            to.design.insert(to.design.end(), rows[k].second.begin(), rows[k].second.end());
        }
    }
    to.starts.push_back(to.rows.size());
}

}  // namespace modelc
