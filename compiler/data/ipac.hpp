#pragma once

#include <memory>
#include <optional>

#include "compiler/data/header.hpp"
#include "dsl/source.hpp"

namespace modelc {

struct BarredTable {
    std::shared_ptr<const Source> source;
    Header header;
};

/// An IPAC table has names, types, units and null values between bars, over rows that have no bars.
/// This gives the same lines with bars in the rows and the null values blank; nothing for other
/// text.
std::optional<BarredTable> bar_ipac_table(const std::shared_ptr<const Source>& source);

}  // namespace modelc
