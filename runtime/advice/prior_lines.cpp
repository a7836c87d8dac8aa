#include "runtime/advice/prior_lines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/graph/traverse.hpp"

namespace modelc {
namespace {

/// The prior, without a range that it may have.
const Expression& untruncated_prior(const Statement& statement) {
    const Expression& prior = statement.distribution;
    return prior.form == Form::truncation ? prior.children[0] : prior;
}

bool is_within(const Span& inner, const Span& outer) {
    return inner.source == outer.source && inner.begin >= outer.begin && inner.end <= outer.end;
}

/// Whether the expression reads only coordinates that the statement declares.
bool is_own(Expr x, const Statement& statement, const CompiledModel& model) {
    const std::vector<std::size_t> used = parameters_of(x);
    return std::all_of(used.begin(), used.end(), [&](std::size_t j) {
        return is_within(model.coordinates[j].span, statement.span);
    });
}

bool stands_alone(const Statement& statement, Expr value, const CompiledModel& model) {
    return is_own(value, statement, model) && parameters_of(value).size() >= value.size() &&
           std::all_of(model.statements.begin(), model.statements.end(),
                       [&](const StatementDensity& term) {
                           return !is_within(term.span, statement.span) ||
                                  is_own(term.log_density, statement, model);
                       });
}

/// To 15 digits, which hides the error of rounding to fewer; 3.5e+10 and not 35000000000.
std::string end_text(double end) {
    if (std::abs(end) < 1e7 || std::isinf(end)) {
        return fmt::format("{:.15g}", end + 0.0);
    }
    std::string text = fmt::format("{:.14e}", end);
    const std::size_t exponent = text.find('e');
    const std::size_t last = text.find_last_not_of('0', exponent - 1);
    const std::size_t kept = text[last] == '.' ? last : last + 1;
    return text.erase(kept, exponent - kept);
}

std::string ends_text(std::span<const Range> ranges, double Range::*end) {
    std::vector<std::string> texts;
    for (const Range& range : ranges) {
        texts.push_back(end_text(range.*end));
    }
    const bool differ =
        std::adjacent_find(texts.begin(), texts.end(), std::not_equal_to<>()) != texts.end();
    return differ ? fmt::format("[{}]", fmt::join(texts, ", ")) : texts[0];
}

}  // namespace

PriorLines::PriorLines(const SyntaxTree& tree, const CompiledModel& model) {
    constexpr std::size_t longest_vector = 30;
    for (const Statement& statement : tree) {
        if (statement.kind != StatementKind::param ||
            untruncated_prior(statement).form == Form::conditional) {
            continue;
        }
        const auto is_it = [&](const std::string& name) {
            return name.substr(0, name.find('[')) == statement.name.word();
        };
        const auto output =
            std::find_if(model.outputs.begin(), model.outputs.end(),
                         [&](const Output& shown) { return is_it(shown.names[0]); });
        const auto first =
            std::find_if(model.parameters.begin(), model.parameters.end(),
                         [&](const Parameter& parameter) { return is_it(parameter.name); });
        if (output != model.outputs.end() && first != model.parameters.end() && !first->integer &&
            output->value.size() <= longest_vector &&
            stands_alone(statement, output->value, model)) {
            lines_.push_back({&statement, elements_.size(), output->value.size()});
            values_.push_back(output->value);
            elements_.insert(elements_.end(), first,
                             first + static_cast<std::ptrdiff_t>(output->value.size()));
        }
    }
}

void PriorLines::match_twins(std::vector<Range>& ranges) const {
    constexpr double least_overlap = 0.75;
    std::vector<std::string> priors;
    for (const Line& line : lines_) {
        priors.resize(priors.size() + line.size, to_string(line.statement->distribution));
    }
    std::vector<std::size_t> eldest(ranges.size());
    for (std::size_t k = 0; k < ranges.size(); ++k) {
        eldest[k] = k;
        for (std::size_t j = 0; j < k && eldest[k] == k; ++j) {
            const Range both{std::min(ranges[j].lo, ranges[k].lo),
                             std::max(ranges[j].hi, ranges[k].hi)};
            const double overlap =
                std::min(ranges[j].hi, ranges[k].hi) - std::max(ranges[j].lo, ranges[k].lo);
            if (eldest[j] == j && priors[j] == priors[k] &&
                elements_[j].lower == elements_[k].lower &&
                elements_[j].upper == elements_[k].upper &&
                overlap >= least_overlap * (both.hi - both.lo)) {
                eldest[k] = j;
                ranges[j] = both;
            }
        }
    }
    for (std::size_t k = 0; k < ranges.size(); ++k) {
        ranges[k] = ranges[eldest[k]];
    }
}

std::string PriorLines::with_range(const Line& line, std::span<const Range> ranges) const {
    const std::span<const Range> own = ranges.subspan(line.first, line.size);
    const auto is_support = [](const Range& range, const Parameter& element) {
        return range.lo <= element.lower && range.hi >= element.upper;
    };
    if (std::equal(own.begin(), own.end(), &elements_[line.first], is_support)) {
        return {};
    }
    const Statement& statement = *line.statement;
    return fmt::format(
        "{}{} in [{}, {}]",
        text_of({statement.span.source, statement.span.begin, statement.distribution.span.begin}),
        text_of(untruncated_prior(statement).span), ends_text(own, &Range::lo),
        ends_text(own, &Range::hi));
}

std::string PriorLines::lines(std::span<const Range> ranges) const {
    std::string text;
    for (const Line& line : lines_) {
        const std::string changed = with_range(line, ranges);
        text += changed.empty() ? "" : changed + '\n';
    }
    return text;
}

std::string PriorLines::model_text(std::span<const Range> ranges) const {
    std::string text = lines_.at(0).statement->span.source->text;
    for (auto line = lines_.rbegin(); line != lines_.rend(); ++line) {
        const Span& span = line->statement->span;
        if (const std::string changed = with_range(*line, ranges); !changed.empty()) {
            text.replace(span.begin, span.end - span.begin, changed);
        }
    }
    return text;
}

}  // namespace modelc
