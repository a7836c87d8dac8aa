#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

// The words that people and instruments put in and round a table. None is enough to leave a row
// out: each is weighed with the row's place and numbers.
namespace modelc {

/// "[s]", "(mV)", "km/s", "1/cm", "counts"; or a column's type, such as "double".
bool is_unit(std::string_view text);

bool is_bracketed(std::string_view text);

/// What is written for a measurement that is not a plain number: "<0.05", "12 kg", "ND", "OVRFLW".
bool stands_for_number(std::string_view text);

/// "versus", "the", "of". Those that might be a column's name count only `in_comment`.
bool is_connective(std::string_view word, bool in_comment);

/// Text that announces something, as no label would: "[Results]", "*** End ***", "Source: ONS".
bool is_announcement(std::string_view text);

enum class Statistic : std::uint8_t { sum, mean, median, sd, least, most, other };

struct SummaryWord {
    /// "Mean" is sure. "Total protein" is a phrase that may be a label, and "SD" or "Max" is faint.
    enum class Strength : std::uint8_t { faint, phrase, sure };

    Statistic statistic = Statistic::other;
    Strength strength = Strength::faint;
};

std::optional<SummaryWord> summary_word(std::string_view label);

}  // namespace modelc
