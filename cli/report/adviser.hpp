#pragma once

#include <algorithm>
#include <string>
#include <utility>

#include "modelc/modelc.hpp"

namespace modelc::cli {

/// Seeks a stalled run's advice once, and in time to keep the run's limit.
class Adviser {
public:
    Adviser(Model model, Options options)
        : model_(std::move(model)), options_(std::move(options)) {}

    /// Drawing takes about as long as refining did, so a run with no draw by now will not finish.
    [[nodiscard]] bool is_due(const Progress& progress) const {
        constexpr double share_of_limit = 0.75;
        return progress.draws == 0 && progress.seconds > share_of_limit * options_.time_limit;
    }

    /// How long a search may take, after a run of so many seconds.
    [[nodiscard]] double allowance(double seconds) const {
        constexpr double seconds_past_limit = 0.3;
        return std::min(seconds / 2,
                        std::max(options_.time_limit - seconds, 0.0) + seconds_past_limit);
    }

    /// Does nothing after a run that is too short to judge.
    void seek(double seconds) {
        constexpr double least_seconds = 0.7;
        if (advice_.empty() && seconds > least_seconds) {
            Options search = options_;
            search.time_limit = allowance(seconds);
            advice_ = model_.advice(search);
        }
    }

    /// Empty until it has been sought.
    [[nodiscard]] const std::string& advice() const { return advice_; }

private:
    Model model_;
    Options options_;
    std::string advice_;
};

}  // namespace modelc::cli
