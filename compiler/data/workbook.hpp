#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "compiler/data/worksheet.hpp"
#include "dsl/source.hpp"

namespace modelc {

/// An .xlsx file. A sheet is unpacked only when it is asked for. Safe to share between threads.
class Workbook {
public:
    /// Refuses any other zip archive. Messages call the file `name`.
    Workbook(std::string bytes, std::string name);

    /// In the order of their tabs. There is at least one.
    [[nodiscard]] const std::vector<std::string>& sheet_names() const { return sheet_names_; }

    /// As CSV, under the name "book.xlsx[Sheet1]".
    [[nodiscard]] std::shared_ptr<const Source> sheet(std::size_t index) const;

private:
    std::string bytes_;
    std::string name_;
    std::vector<std::string> sheet_names_;
    std::vector<std::string> sheet_members_;
    SheetContext context_;
};

}  // namespace modelc
