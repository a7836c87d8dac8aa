#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "modelc/sampler.hpp"

namespace modelc::cli {

enum class Format { csv, stan, json };

/// What a file of draws says of its run.
struct RunLabel {
    Format format;
    std::string by;  ///< The column that names groups, if any.
    std::string model_path;
    std::uint64_t draws;
    std::uint64_t chain;
    std::uint64_t seed;
};

/// The text of draws in one of the formats: a header, rows, and a footer. Each piece ends at the
/// end of a row, so output that is cut between pieces holds only whole draws.
class Layout {
public:
    /// `group` is the value of the --by column, if there is one.
    Layout(const RunLabel& run, const std::vector<std::string>& names, const std::string& group);

    [[nodiscard]] const std::string& header() const { return header_; }

    /// Room enough for write_row.
    [[nodiscard]] std::size_t row_capacity() const { return row_capacity_; }

    /// Returns the end of the text. `first` marks the first row after the header.
    char* write_row(char* out, const Draws& draws, std::size_t row, bool first) const;

    [[nodiscard]] static std::string footer(Format format, bool after_header, double seconds);

private:
    char* write_json_row(char* out, std::span<const double> values, bool first) const;

    Format format_;
    std::string header_;
    std::string row_opening_;
    std::vector<std::string> json_keys_;
    std::size_t row_capacity_ = 0;
};

}  // namespace modelc::cli
