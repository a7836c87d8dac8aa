#include "compiler/data/workbook.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "compiler/data/packed.hpp"
#include "compiler/data/xml.hpp"

namespace modelc {
namespace {

/// The members of the archive that the workbook's own part refers to.
struct WorkbookParts {
    std::map<std::string, std::string> sheets_by_id;
    std::string strings = "xl/sharedStrings.xml";
    std::string styles = "xl/styles.xml";
};

WorkbookParts list_parts(const ZipArchive& archive, const std::string& name) {
    const XmlPart relations(archive.read("xl/_rels/workbook.xml.rels").value_or(""), name);
    WorkbookParts parts;
    for (const pugi::xml_node relation : relations.root().children()) {
        const std::string_view type = relation.attribute("Type").value();
        const std::string target = relation.attribute("Target").value();
        const std::string member = target.starts_with('/') ? target.substr(1) : "xl/" + target;
        if (type.ends_with("/worksheet")) {
            parts.sheets_by_id[relation.attribute("Id").value()] = member;
        } else if (type.ends_with("/sharedStrings")) {
            parts.strings = member;
        } else if (type.ends_with("/styles")) {
            parts.styles = member;
        }
    }
    return parts;
}

}  // namespace

Workbook::Workbook(std::string bytes, std::string name)
    : bytes_(std::move(bytes)), name_(std::move(name)) {
    const ZipArchive archive(bytes_, name_);
    const XmlPart book(archive.read("xl/workbook.xml").value_or(""), name_);
    WorkbookParts parts = list_parts(archive, name_);
    for (const pugi::xml_node tab : child_named(book.root(), "sheets").children()) {
        const pugi::xml_attribute id = tab.find_attribute(
            [](pugi::xml_attribute attribute) { return has_local_name(attribute, "id"); });
        // Each member counts once, or a small file could have one large sheet read without end.
        const auto entry = parts.sheets_by_id.find(id.value());
        constexpr std::size_t most_sheets = 1000;
        if (entry != parts.sheets_by_id.end() && sheet_names_.size() < most_sheets &&
            std::ranges::count(sheet_members_, entry->second) == 0) {
            sheet_names_.emplace_back(tab.attribute("name").value());
            sheet_members_.push_back(entry->second);
        }
    }
    if (sheet_names_.empty()) {
        throw file_error(name_, "this is a zip archive, but not an .xlsx workbook",
                         "unpack it, or save the sheet as .xlsx or CSV");
    }
    context_.counts_from_1904 =
        child_named(book.root(), "workbookPr").attribute("date1904").as_bool();
    context_.read_strings(archive.read(parts.strings).value_or(""), name_);
    context_.read_styles(archive.read(parts.styles).value_or(""), name_);
}

std::shared_ptr<const Source> Workbook::sheet(std::size_t index) const {
    std::string name = name_ + '[' + sheet_names_[index] + ']';
    std::optional<std::string> xml = ZipArchive(bytes_, name_).read(sheet_members_[index]);
    if (!xml) {
        throw file_error(name, "this workbook is damaged: the sheet is not in it", "save it again");
    }
    std::string csv = sheet_as_csv(std::move(*xml), context_, name);
    return std::make_shared<const Source>(Source{std::move(name), std::move(csv)});
}

}  // namespace modelc
