#include "compiler/data/headerless.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "compiler/data/limits.hpp"
#include "compiler/data/lines.hpp"
#include "compiler/data/records.hpp"

namespace modelc {
namespace {

/// Lines that are cut alike, as `first` is.
struct LineRun {
    SortedLine first;
    char delimiter;
    std::size_t rows = 1;

    /// A word and one number to a line are more likely settings than data.
    [[nodiscard]] bool is_settings() const {
        return first.sorts[first.first_filled()] == CellSort::word &&
               (first.count(CellSort::number) == 1 || rows == 1 ||
                std::ranges::count(first.cells, "=") > 0 ||
                first.cells[first.first_filled()].ends_with(':'));
    }

    [[nodiscard]] auto merit() const {
        return std::tuple(!is_settings() && rows > 1, rows * first.count(CellSort::number),
                          !is_settings());
    }

    [[nodiscard]] bool admits(const SortedLine& line) const {
        const auto clash = [](CellSort a, CellSort b) {
            return a == CellSort::number && b == CellSort::word;
        };
        for (std::size_t column = 0; column < line.sorts.size(); ++column) {
            if (clash(first.sort(column), line.sorts[column]) ||
                clash(line.sorts[column], first.sort(column))) {
                return false;
            }
        }
        return line.fields == first.fields;
    }
};

/// The line, cut by the first delimiter that leaves no words, or else by the first that leaves a
/// number. A comma comes late, since it may be a decimal mark.
std::optional<LineRun> start_run(std::string_view text, std::size_t offset) {
    constexpr std::array<char, 5> delimiters = {'\t', ';', '|', ',', any_blanks};
    std::optional<LineRun> wordy;
    for (const char delimiter : delimiters) {
        SortedLine line(text, offset, delimiter);
        const std::size_t numbers = line.count(CellSort::number);
        if (numbers == 0 || (line.fields == 1 && delimiter != any_blanks)) {
            continue;
        }
        if (line.count(CellSort::word) + line.count(CellSort::stand_in) == 0) {
            return LineRun{std::move(line), delimiter};
        }
        if (!wordy) {
            wordy = LineRun{std::move(line), delimiter};
        }
    }
    return wordy;
}

std::vector<LineRun> list_runs(std::string_view text) {
    constexpr std::size_t most_lines = 20 * max_lines_above_header;
    constexpr std::size_t decisive_rows = 200;
    constexpr std::size_t most_bytes = std::size_t{4} << 20U;
    std::vector<LineRun> runs;
    bool is_open = false;
    std::size_t offset = 0;
    for (std::size_t seen = 0; seen < most_lines && offset < std::min(text.size(), most_bytes);
         ++seen, offset = next_line(text, offset)) {
        if (text[offset] == '#' ||
            line_at(text, offset).find_first_not_of(" \t,;") == std::string_view::npos) {
            continue;
        }
        if (is_open && runs.back().admits(SortedLine(text, offset, runs.back().delimiter))) {
            if (++runs.back().rows >= decisive_rows && !runs.back().is_settings()) {
                break;
            }
            continue;
        }
        std::optional<LineRun> run = start_run(text, offset);
        is_open = run.has_value();
        if (run) {
            runs.push_back(std::move(*run));
        }
    }
    return runs;
}

/// Whether a run above the best is the top of the same table, which a damaged row has cut off.
bool is_same_table(std::string_view text, const LineRun& above, const LineRun& best) {
    const SortedLine line(text, above.first.begin, best.delimiter);
    const bool is_adjacent = above.rows == 1 && line.next == best.first.begin;
    if (best.admits(line) && line.count(CellSort::number) > 0) {
        return above.rows > 1 ||
               SortedLine(text, line.next, best.delimiter).count(CellSort::number) > 0;
    }
    return is_adjacent && line.sort(0) == CellSort::number &&
           best.first.sort(0) == CellSort::number &&
           (line.fields == best.first.fields ||
            2 * line.count(CellSort::number) > best.first.count(CellSort::number));
}

}  // namespace

std::optional<Header> find_rows(const std::shared_ptr<const Source>& source) {
    const std::string_view text = source->text;
    const std::vector<LineRun> runs = list_runs(text);
    const auto best =
        std::max_element(runs.begin(), runs.end(),
                         [](const LineRun& a, const LineRun& b) { return a.merit() < b.merit(); });
    if (best == runs.end()) {
        return std::nullopt;
    }
    const auto top = std::find_if(
        runs.begin(), best, [&](const LineRun& run) { return is_same_table(text, run, *best); });
    for (auto rival = runs.begin(); rival != top; ++rival) {
        if (!rival->is_settings() && rival->rows > 1 && 10 * rival->rows > best->rows) {
            throw model_error(
                {source, best->first.begin, best->first.begin + 1},
                fmt::format("a table starts here, and another on line {}: positions do not tell "
                            "which is meant",
                            position_of({source, rival->first.begin, rival->first.begin}).line),
                "ask for the columns by name, or give each table a file of its own");
        }
    }
    Header header{.delimiter = best->delimiter, .body = top->first.begin, .is_written = false};
    // An empty corner marks a header whose names are numbers.
    const SortedLine first(text, header.body, header.delimiter);
    if (first.next < text.size() && first.sort(0) == CellSort::empty &&
        SortedLine(text, first.next, header.delimiter).sort(0) != CellSort::empty) {
        header.body = first.next;
    }
    for (std::size_t column = 1; column <= best->first.fields; ++column) {
        header.names.push_back(std::to_string(column));
        header.offsets.push_back(static_cast<std::uint32_t>(header.body));
    }
    return header;
}

bool lies_under_names(std::string_view text, const Header& rows) {
    for (std::size_t offset = 0; offset < rows.body; offset = next_line(text, offset)) {
        if (text[offset] != '#' && !is_prose(text, offset)) {
            const SortedLine line(text, offset, rows.delimiter);
            if (line.fields == rows.names.size() &&
                line.count(CellSort::word) > line.count(CellSort::number)) {
                return true;
            }
        }
    }
    return false;
}

}  // namespace modelc
