#include "cli/output/text_table.hpp"

#include <algorithm>
#include <string_view>

#include "cli/output/terminal.hpp"

namespace modelc::cli {
namespace {

std::size_t character_count(std::string_view utf8) {
    return std::count_if(utf8.begin(), utf8.end(),
                         [](unsigned char byte) { return (byte & 0xC0U) != 0x80; });
}

std::string padding_for(std::string_view text, std::size_t width) {
    std::string padding(width - std::min(width, character_count(text)), ' ');
    return padding;
}

std::string left_aligned(std::string_view text, std::size_t width) {
    return std::string(text) + padding_for(text, width);
}

std::string right_aligned(std::string_view text, std::size_t width) {
    return padding_for(text, width).append(text);
}

}  // namespace

std::string aligned_table(const std::vector<std::vector<std::string>>& rows,
                          std::size_t first_trailing) {
    std::vector<std::size_t> widths(rows[0].size());
    for (const std::vector<std::string>& row : rows) {
        for (std::size_t i = 0; i < row.size(); ++i) {
            widths[i] = std::max(widths[i], character_count(row[i]));
        }
    }
    std::string text;
    for (const std::vector<std::string>& row : rows) {
        text += left_aligned(printable(row[0]), widths[0]);
        for (std::size_t i = 1; i < row.size(); ++i) {
            text += "  " + (i < first_trailing ? right_aligned : left_aligned)(row[i], widths[i]);
        }
        text.erase(text.find_last_not_of(' ') + 1);
        text += '\n';
    }
    return text;
}

}  // namespace modelc::cli
