#include "compiler/data/worksheet.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <utility>

#include "compiler/data/cell_text.hpp"
#include "compiler/data/times.hpp"
#include "compiler/data/xml.hpp"
#include "modelc/data.hpp"

namespace modelc {
namespace {

using Shown = SheetContext::Shown;

/// Plain, or in runs of several fonts. Guides to pronunciation are left out.
std::string rich_text(pugi::xml_node item) {
    std::string text;
    for (const pugi::xml_node part : item.children()) {
        if (has_local_name(part, "t") || has_local_name(part, "r")) {
            text += (has_local_name(part, "t") ? part : child_named(part, "t")).text().get();
        }
    }
    return text;
}

Shown shown_by_built_in_format(unsigned id) {
    if ((id >= 18 && id <= 21) || id == 32 || id == 33 || (id >= 45 && id <= 47)) {
        return Shown::clock;
    }
    return (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58)
               ? Shown::date
               : Shown::number;
}

/// By the letters of a code such as `d-mmm "at" h:mm`, outside its literals, colours and locales.
Shown shown_by_format(std::string_view written) {
    const std::string code = fold_case(written);
    std::string letters;
    for (std::size_t i = 0; i < code.size(); ++i) {
        if (code[i] == '"' || code[i] == '[') {
            const std::size_t end =
                std::min(code.find(code[i] == '"' ? '"' : ']', i + 1), code.size());
            const bool is_elapsed =
                code[i] == '[' && end > i + 1 && code.find_first_not_of("hms", i + 1) == end;
            letters += is_elapsed ? "h" : "";
            i = end;
        } else if (code[i] == '\\' || code[i] == '_' || code[i] == '*') {
            ++i;
        } else {
            letters += code[i];
        }
    }
    const auto has = [&](std::string_view any) {
        return letters.find_first_of(any) != std::string::npos;
    };
    if (has("#?") || letters.starts_with('0') || letters == "standard") {
        return Shown::number;
    }
    return has("yd")   ? Shown::date
           : has("hs") ? Shown::clock
           : has("m")  ? Shown::date
                       : Shown::number;
}

std::string quoted_on_one_line(std::string_view text) {
    // A comment stays one.
    const bool is_comment =
        text.starts_with("# ") && text.find_first_of(",\"\r\n") == std::string_view::npos;
    if (text.empty() || is_comment) {
        return std::string(text);
    }
    std::string field = "\"";
    for (const char byte : text) {
        field.append(byte == '"' ? 2 : 1, byte == '\n' || byte == '\r' ? ' ' : byte);
    }
    return field + '"';
}

std::string number_as_shown(std::string_view written, Shown shown, bool counts_from_1904) {
    double value = 0;
    const char* const end = written.data() + written.size();
    if (const auto result = std::from_chars(written.data(), end, value);
        result.ptr != end || result.ec != std::errc{}) {
        return quoted_on_one_line(written);
    }
    // The count from 1900 has a 29 February in that year, as day 60.
    const double day_of_1970 = counts_from_1904 ? 24107 : value < 60 ? 25568 : 25569;
    const std::string time = shown == Shown::date    ? date_text(value - day_of_1970)
                             : shown == Shown::clock ? clock_text(value * 86400)
                                                     : "";
    return time.empty() ? fmt::format("{}", value) : time;
}

std::string field_of(pugi::xml_node cell, const SheetContext& context) {
    const std::string_view type = cell.attribute("t").as_string("n");
    const pugi::xml_text value = child_named(cell, "v").text();
    if (type == "inlineStr") {
        return quoted_on_one_line(rich_text(child_named(cell, "is")));
    }
    if (*value.get() == '\0') {
        // A formula that no program has yet worked out is not a missing value.
        const pugi::xml_node formula = child_named(cell, "f");
        return formula.empty() || type == "str"
                   ? ""
                   : quoted_on_one_line(std::string("=") + formula.text().get());
    }
    if (type == "s") {
        return value.as_ullong() < context.strings.size()
                   ? quoted_on_one_line(context.strings[value.as_ullong()])
                   : "#REF!";
    }
    if (type == "b") {
        return value.as_bool() ? "TRUE" : "FALSE";
    }
    if (type != "n") {
        return quoted_on_one_line(value.get());
    }
    const std::size_t style = cell.attribute("s").as_uint();
    return number_as_shown(value.get(),
                           style < context.styles.size() ? context.styles[style] : Shown::number,
                           context.counts_from_1904);
}

/// From 1: "AB12" is in column 28. 0 if the reference has no letters.
std::size_t column_of_reference(std::string_view reference) {
    std::size_t column = 0;
    for (std::size_t i = 0; i < std::min<std::size_t>(reference.size(), 3) && reference[i] >= 'A' &&
                            reference[i] <= 'Z';
         ++i) {
        column = 26 * column + static_cast<std::size_t>(reference[i] - 'A') + 1;
    }
    return column;
}

struct SheetLine {
    std::size_t row = 0;
    std::size_t width = 1;
    std::string text;
};

}  // namespace

void SheetContext::read_strings(std::string xml, const std::string& name) {
    const XmlPart part(std::move(xml), name);
    for (const pugi::xml_node item : part.root().children()) {
        if (has_local_name(item, "si")) {
            strings.push_back(rich_text(item));
        }
    }
}

void SheetContext::read_styles(std::string xml, const std::string& name) {
    const XmlPart part(std::move(xml), name);
    std::map<unsigned, Shown> custom;
    for (const pugi::xml_node format : child_named(part.root(), "numFmts").children()) {
        custom[format.attribute("numFmtId").as_uint()] =
            shown_by_format(format.attribute("formatCode").value());
    }
    for (const pugi::xml_node style : child_named(part.root(), "cellXfs").children()) {
        const unsigned id = style.attribute("numFmtId").as_uint();
        styles.push_back(custom.contains(id) ? custom[id] : shown_by_built_in_format(id));
    }
}

std::string sheet_as_csv(std::string xml, const SheetContext& context, const std::string& name) {
    constexpr std::size_t most_rows = std::size_t{1} << 20U;
    const XmlPart part(std::move(xml), name);
    std::vector<SheetLine> lines;
    std::size_t width = 1;
    std::size_t bytes = 0;
    for (const pugi::xml_node row : child_named(part.root(), "sheetData").children()) {
        const std::size_t above = lines.empty() ? 0 : lines.back().row;
        SheetLine& line = lines.emplace_back(SheetLine{row.attribute("r").as_ullong(above + 1)});
        std::size_t column = 0;
        for (const pugi::xml_node cell : row.children()) {
            const std::size_t stated = column_of_reference(cell.attribute("r").value());
            if (line.row <= above || line.row > most_rows || (stated != 0 && stated <= column)) {
                throw file_error(name, "this workbook is damaged: its cells are out of order",
                                 "save it again");
            }
            column = stated != 0 ? stated : column + 1;
            if (const std::string field = field_of(cell, context); !field.empty()) {
                line.text.append(column - line.width, ',').append(field);
                line.width = column;
                width = std::max(width, column);
                bytes += field.size();
            }
            if (bytes + lines.size() * width > Data::max_bytes) {
                throw file_error(name,
                                 fmt::format("as text, the sheet passes the limit of {} MiB",
                                             Data::max_bytes >> 20U),
                                 "keep only the rows and columns that the model uses");
            }
        }
        if (row.first_child().empty()) {
            line.row = std::clamp(line.row, above, std::max(above, most_rows));
        }
    }
    std::string csv;
    std::size_t written = 0;
    for (const SheetLine& line : lines) {
        if (!line.text.empty()) {
            csv.append(line.row - written - 1, '\n')
                .append(line.text)
                .append(width - line.width, ',') += '\n';
            written = line.row;
        }
    }
    return csv;
}

}  // namespace modelc
