#pragma once

#include <cstddef>
#include <initializer_list>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace modelc {

/// Named values for a model's `data` statements. Copies are cheap and independent. Every failure
/// is a ModelError.
///
///     Data data;
///     data.set("x", {1.0, 2.0, 3.0}).set("known_sd", 0.5);
class Data {
public:
    /// The longest file or text that is read.
    static constexpr std::size_t max_bytes = std::size_t{256} << 20U;

    Data();

    /// A table of text, an .xlsx workbook, or Stan's JSON or R dump; gzipped or not. The contents
    /// decide which, not the file's name.
    static Data read(const std::string& path);

    /// The same from the bytes of such a file. Messages call it `name`.
    static Data parse(std::string bytes, std::string name = "<data>");

    /// Each replaces any value of the same name. NaN marks a missing value.
    Data& set(std::string name, double scalar);
    Data& set(std::string name, std::vector<double> vector);
    Data& set(std::string name, std::initializer_list<double> vector);
    Data& set_matrix(std::string name, std::size_t rows, std::size_t columns,
                     std::vector<double> row_major);

    /// Read as a file's cells are: as numbers or dates if they all are, and otherwise as labels.
    Data& set_text(std::string name, std::vector<std::string> column);

    /// Labels, even if they look like numbers. An empty one is missing.
    Data& set_labels(std::string name, std::vector<std::string> column);

    /// Each distinct value of a column, in order of first appearance, with its rows. Scalars, and
    /// arrays of another length than the column, go whole to every group.
    [[nodiscard]] std::vector<std::pair<std::string, Data>> split(const std::string& column) const;

private:
    friend class Table;
    struct Content;
    explicit Data(std::shared_ptr<const Content> content);

    std::shared_ptr<const Content> content_;
};

}  // namespace modelc
