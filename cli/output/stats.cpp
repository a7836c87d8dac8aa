#include "cli/output/stats.hpp"

#include <fmt/core.h>

#include <cmath>
#include <limits>

#include "cli/output/number_text.hpp"
#include "cli/output/quoting.hpp"

namespace modelc::cli {
namespace {

std::string json_number(double value) { return std::isfinite(value) ? exact_text(value) : "null"; }

std::string summary_members(const Summary& summary) {
    return fmt::format(
        R"("draws": {}, "seconds": {}, "likelihood_evaluations": {}, "bound_evaluations": {}, )"
        R"("log_evidence": {}, "log_evidence_se": {}, )"
        R"("log_evidence_lower": {}, "log_evidence_upper": {})",
        summary.draws, json_number(summary.seconds), summary.likelihood_evaluations,
        summary.bound_evaluations, json_number(summary.log_evidence),
        json_number(summary.log_evidence_se), json_number(summary.log_evidence_lower),
        json_number(summary.log_evidence_upper));
}

std::string fit_array(std::span<const NamedFit> fits) {
    std::string text;
    for (const NamedFit& fit : fits) {
        text += fmt::format("{}\n  {{\"name\": {}, {}}}", text.empty() ? "" : ",",
                            json_string(fit.name),
                            fit.error.empty() ? summary_members(fit.summary)
                                              : "\"error\": " + json_string(fit.error));
    }
    return '[' + text + "\n]";
}

}  // namespace

std::string stats_json(const Summary& summary, std::uint64_t seed) {
    return fmt::format("{{\"seed\": {}, {}}}\n", seed, summary_members(summary));
}

std::string group_stats_json(std::span<const NamedFit> groups, std::uint64_t seed) {
    constexpr double infinity = std::numeric_limits<double>::infinity();
    Summary total{
        .log_evidence = 0, .log_evidence_se = 0, .log_evidence_lower = 0, .log_evidence_upper = 0};
    for (const NamedFit& group : groups) {
        const Summary& part = group.summary;
        total.draws += part.draws;
        total.seconds += part.seconds;
        total.likelihood_evaluations += part.likelihood_evaluations;
        total.bound_evaluations += part.bound_evaluations;
        total.log_evidence += part.log_evidence;
        total.log_evidence_se = std::hypot(total.log_evidence_se, part.log_evidence_se);
        total.log_evidence_lower =
            std::nextafter(total.log_evidence_lower + part.log_evidence_lower, -infinity);
        total.log_evidence_upper =
            std::nextafter(total.log_evidence_upper + part.log_evidence_upper, infinity);
    }
    return fmt::format("{{\"seed\": {}, {}, \"groups\": {}}}\n", seed, summary_members(total),
                       fit_array(groups));
}

std::string model_stats_json(std::span<const NamedFit> models, std::uint64_t seed) {
    return fmt::format("{{\"seed\": {}, \"models\": {}}}\n", seed, fit_array(models));
}

}  // namespace modelc::cli
