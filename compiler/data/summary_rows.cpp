#include "compiler/data/summary_rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>
#include <unordered_map>
#include <utility>

#include "compiler/data/cell_text.hpp"
#include "compiler/data/stated_statistic.hpp"
#include "compiler/data/vocabulary.hpp"

namespace modelc {
namespace {

using Strength = SummaryWord::Strength;

/// A row whose label suggests a summary.
struct Suspect {
    std::size_t row;
    std::size_t column;
    SummaryWord word;
};

/// Suspects in consecutive rows.
using SuspectRun = std::span<const Suspect>;

class SummaryFinder {
public:
    SummaryFinder(std::span<const std::shared_ptr<Column>> columns, std::size_t key,
                  std::span<const std::size_t> set_off)
        : columns_(columns), key_(key), set_off_(set_off), rows_(columns[0]->cells.size()) {}

    std::vector<SummaryRow> find(std::span<const std::string> spared) {
        list_suspects(spared);
        std::map<Statistic, std::vector<Candidate>> by_statistic;
        std::size_t above = 0;
        for (std::size_t begin = 0, end = 1; begin < suspects_.size(); begin = end++) {
            while (end < suspects_.size() && suspects_[end].row == suspects_[end - 1].row + 1) {
                ++end;
            }
            constexpr std::size_t longest_run = 16;
            const SuspectRun run = SuspectRun(suspects_).subspan(begin, end - begin);
            if (run.size() <= longest_run &&
                (strongest(run).word.strength != Strength::faint || is_at_foot(run))) {
                by_statistic[strongest(run).word.statistic].push_back({run, above});
                above = run.back().row + 1;
            }
        }
        for (const auto& entry : by_statistic) {
            judge(entry.second);
        }
        std::sort(found_.begin(), found_.end(),
                  [](const SummaryRow& a, const SummaryRow& b) { return a.row < b.row; });
        return std::move(found_);
    }

private:
    struct Candidate {
        SuspectRun run;
        std::size_t first_summed;  ///< The row after the candidate before it.
    };

    [[nodiscard]] std::string label_at(std::size_t row, std::size_t column) const {
        std::string storage;
        return std::string(columns_[column]->text(row, storage));
    }

    [[nodiscard]] bool is_set_off(std::size_t row) const {
        return std::binary_search(set_off_.begin(), set_off_.end(), row);
    }
    [[nodiscard]] bool is_at_foot(SuspectRun run) const { return run.back().row + 1 == rows_; }

    static const Suspect& strongest(SuspectRun run) {
        return *std::max_element(run.begin(), run.end(), [](const Suspect& a, const Suspect& b) {
            return a.word.strength < b.word.strength;
        });
    }

    void list_suspects(std::span<const std::string> spared) {
        constexpr std::size_t label_columns = 3;
        constexpr std::size_t most_remembered = 1000;
        std::unordered_map<std::string, std::optional<SummaryWord>> known;
        for (const std::string& label : spared) {
            known[label] = std::nullopt;
        }
        const std::string& text = columns_[0]->source->text;
        for (std::size_t row = 0; row < rows_; ++row) {
            for (std::size_t column = key_;
                 column < std::min(key_ + label_columns, columns_.size()); ++column) {
                const char first = text[columns_[column]->cells[row] & ~Column::absent_cell];
                if (first >= '+' && first <= '9') {
                    continue;
                }
                std::string label = label_at(row, column);
                const auto entry = known.find(label);
                const std::optional<SummaryWord> word =
                    entry != known.end() ? entry->second : summary_word(label);
                if (entry == known.end() && known.size() < most_remembered) {
                    known.try_emplace(std::move(label), word);
                }
                if (word) {
                    suspects_.push_back({row, column, *word});
                    break;
                }
            }
        }
        suspect_nameless_foot();
    }

    /// The last rows, if they alone have no key.
    void suspect_nameless_foot() {
        std::size_t first = rows_;
        while (first > 0 && label_at(first - 1, key_).empty()) {
            --first;
        }
        if (first == rows_ || first < 3 || (!suspects_.empty() && suspects_.back().row >= first)) {
            return;
        }
        for (std::size_t row = 0; row < first; ++row) {
            if (label_at(row, key_).empty()) {
                return;
            }
        }
        for (std::size_t row = first; row < rows_; ++row) {
            suspects_.push_back({row, key_, {Statistic::sum, Strength::faint}});
        }
    }

    /// In how many columns the suspect is that statistic of the rows [begin, end) that are not sure
    /// summaries themselves; 0 unless that is so in at least half.
    [[nodiscard]] std::size_t agreement(const Suspect& suspect, Statistic statistic,
                                        std::size_t begin, std::size_t end) const {
        constexpr std::size_t most_columns = 6;
        std::size_t tested = 0;
        std::size_t agreeing = 0;
        for (std::size_t column = 0, tried = 0; column < columns_.size() && tried < most_columns;
             ++column) {
            const CellReading stated = columns_[column]->read(suspect.row);
            if (!stated.is_numeric()) {
                continue;
            }
            ++tried;
            std::vector<double> values;
            auto other = suspects_.begin();
            for (std::size_t row = begin; row < end; ++row) {
                other = std::find_if(other, suspects_.end(),
                                     [&](const Suspect& s) { return s.row >= row; });
                const CellReading reading = columns_[column]->read(row);
                if (reading.is_numeric() && !(other != suspects_.end() && other->row == row &&
                                              other->word.strength == Strength::sure)) {
                    values.push_back(reading.value);
                }
            }
            const std::optional<bool> agrees =
                is_statistic_of(std::move(values), statistic, stated.value,
                                last_digit_of(label_at(suspect.row, column), stated.value));
            tested += agrees ? 1 : 0;
            agreeing += agrees.value_or(false) ? 1 : 0;
        }
        return 2 * agreeing >= tested ? agreeing : 0;
    }

    [[nodiscard]] bool summarises(SuspectRun run, std::size_t begin, std::size_t end) const {
        const bool follows_gap = is_set_off(run[0].row);
        std::size_t faint_cells = 0;
        for (const Suspect& suspect : run) {
            const bool is_nameless = label_at(suspect.row, suspect.column).empty();
            const std::size_t cells = agreement(suspect, suspect.word.statistic, begin, end);
            if (cells > 0 &&
                (suspect.word.strength != Strength::faint || follows_gap || is_nameless)) {
                return true;
            }
            if (is_nameless &&
                agreement(suspect, Statistic::mean, begin, end) > (follows_gap ? 0 : 1)) {
                return true;
            }
            faint_cells += cells;
        }
        return faint_cells > 1;
    }

    /// The longest end of the run that summarises its group or the table; empty if none does.
    [[nodiscard]] SuspectRun proven_part(const Candidate& candidate) const {
        for (SuspectRun run = candidate.run; !run.empty(); run = run.subspan(1)) {
            const std::size_t row = run[0].row;
            if (summarises(run, candidate.first_summed, row) ||
                (is_at_foot(run) && candidate.first_summed > 0 && summarises(run, 0, row)) ||
                (row == 0 && summarises(run, run.back().row + 1, rows_))) {
                return run;
            }
        }
        return {};
    }

    /// A word that recurs may be a category that agrees now and then by chance, so its runs vote.
    void judge(const std::vector<Candidate>& candidates) {
        constexpr std::size_t most_voters = 8;
        std::vector<SuspectRun> proven;
        for (std::size_t k = 0; k < std::min(most_voters, candidates.size()); ++k) {
            proven.push_back(proven_part(candidates[k]));
        }
        const auto votes = static_cast<std::size_t>(std::count_if(
            proven.begin(), proven.end(), [](SuspectRun run) { return !run.empty(); }));
        const SuspectRun last = candidates.back().run;
        const bool is_in_place = votes > 1 || is_at_foot(last) || last[0].row == 0 ||
                                 last.size() > 1 || is_set_off(last.back().row + 1);
        if (candidates.size() == 1 && opens_unknown_foot(last, votes > 0)) {
            judge_unknown_foot(last, votes > 0);
        } else if (4 * votes >= 3 * proven.size() && is_in_place) {
            for (std::size_t k = 0; k < candidates.size(); ++k) {
                accept(k < proven.size() && !proven[k].empty() ? proven[k] : candidates[k].run);
            }
        } else if (is_at_foot(last)) {
            judge_foot(candidates);
        }
    }

    /// Whether a few more rows follow a lone summary. They may be statistics whose names are not
    /// known.
    [[nodiscard]] bool opens_unknown_foot(SuspectRun run, bool is_proven) const {
        constexpr std::size_t most_rows = 8;
        const Suspect& chief = strongest(run);
        return chief.word.strength == Strength::sure && chief.column == key_ && run[0].row > 0 &&
               !is_at_foot(run) && rows_ - run.back().row <= most_rows &&
               (is_proven || is_set_off(run[0].row)) &&
               (set_off_.empty() || set_off_.back() <= run[0].row);
    }

    void judge_unknown_foot(SuspectRun run, bool is_proven) {
        if (!is_proven || !is_set_off(run[0].row)) {
            throw model_error(columns_[key_]->span(strongest(run).row),
                              fmt::format("the rows from {} on may be data or summaries",
                                          quote_cell(label_at(strongest(run).row, key_))),
                              "delete them if they are summaries, or give this one another label");
        }
        for (std::size_t row = run[0].row; row < rows_; ++row) {
            found_.push_back({row, label_at(row, key_)});
        }
    }

    void judge_foot(const std::vector<Candidate>& candidates) {
        SuspectRun run = candidates.back().run;
        const Suspect& chief = strongest(run);
        const std::string label = label_at(chief.row, chief.column);
        const bool recurs =
            std::any_of(candidates.begin(), candidates.end() - 1, [&](const Candidate& other) {
                return label_at(strongest(other.run).row, strongest(other.run).column) == label;
            });
        if (recurs || run[0].row == 0 || label.empty()) {
            return;
        }
        const auto has_number = [&](const std::shared_ptr<Column>& column) {
            return column->read(chief.row).is_numeric();
        };
        if (run.size() == 1 && chief.word.strength == Strength::sure && columns_.size() > 1 &&
            std::none_of(columns_.begin(), columns_.end(), has_number) &&
            columns_.back()->read(0).is_numeric()) {
            return accept(run);
        }
        if (const SuspectRun proven = proven_part({run, 0}); !proven.empty()) {
            return accept(proven);
        }
        const bool is_sure = chief.word.strength == Strength::sure;
        while (run.size() > 1 && !is_set_off(run[0].row)) {
            run = run.subspan(1);
        }
        if (is_set_off(run[0].row) && run[0].row <= chief.row && (is_sure || run.size() > 1)) {
            return accept(run);
        }
        const auto is_namesake = [&](const Suspect& other) {
            return label_at(other.row, other.column) == label;
        };
        if (is_sure && chief.column == key_ &&
            std::ranges::count_if(candidates.back().run, is_namesake) == 1) {
            const Column& column = *columns_[chief.column];
            throw model_error(
                column.span(chief.row),
                fmt::format(
                    "the row {} may be data or a summary: it does not agree with the rows above",
                    quote_cell(label)),
                "put a blank line above it to leave it out, or give it another label to keep it");
        }
    }

    void accept(SuspectRun run) {
        for (const Suspect& suspect : run) {
            found_.push_back({suspect.row, label_at(suspect.row, suspect.column)});
        }
    }

    std::span<const std::shared_ptr<Column>> columns_;
    std::size_t key_;
    std::span<const std::size_t> set_off_;
    std::size_t rows_;
    std::vector<Suspect> suspects_;
    std::vector<SummaryRow> found_;
};

}  // namespace

std::vector<SummaryRow> find_summary_rows(std::span<const std::shared_ptr<Column>> columns,
                                          std::size_t key, std::span<const std::size_t> set_off,
                                          std::span<const std::string> spared) {
    return SummaryFinder(columns, std::min(key, columns.size() - 1), set_off).find(spared);
}

}  // namespace modelc
