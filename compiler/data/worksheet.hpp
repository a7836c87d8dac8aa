#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace modelc {

/// What the cells of every sheet of a workbook refer to (ECMA-376, part 1, section 18).
struct SheetContext {
    enum class Shown : std::uint8_t { number, date, clock };

    /// Each takes the XML of its part, which may be empty. Messages call the file `name`.
    void read_strings(std::string xml, const std::string& name);
    void read_styles(std::string xml, const std::string& name);

    std::vector<std::string> strings;
    std::vector<Shown> styles;
    bool counts_from_1904 = false;
};

/// The sheet as CSV, with a line for each row, so that messages give the row's number. Numbers keep
/// all their digits, and those shown as dates or times are written as such.
std::string sheet_as_csv(std::string xml, const SheetContext& context, const std::string& name);

}  // namespace modelc
