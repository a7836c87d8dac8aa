#pragma once

#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <utility>

#include "compiler/data/encoding.hpp"

// The parts of a workbook. Writers differ in the prefixes of their names, so those are ignored.
namespace modelc {

/// pugixml expands no entities of a document's own, and fetches nothing.
class XmlPart {
public:
    XmlPart(std::string xml, const std::string& file_name) : xml_(std::move(xml)) {
        if (!xml_.empty() &&
            !document_.load_buffer_inplace(xml_.data(), xml_.size(),
                                           pugi::parse_default | pugi::parse_ws_pcdata_single)) {
            throw file_error(file_name, "this workbook is damaged: a part of it is not XML",
                             "save it again");
        }
    }

    [[nodiscard]] pugi::xml_node root() const { return document_.document_element(); }

private:
    std::string xml_;
    pugi::xml_document document_;
};

template <class Named>
bool has_local_name(const Named& named, std::string_view local) {
    const std::string_view name = named.name();
    return name.substr(name.find(':') + 1) == local;
}

/// A null node if there is none.
inline pugi::xml_node child_named(pugi::xml_node parent, std::string_view local) {
    return parent.find_child([&](pugi::xml_node child) { return has_local_name(child, local); });
}

}  // namespace modelc
