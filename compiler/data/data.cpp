#include "modelc/data.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <system_error>

#include "compiler/data/cell_text.hpp"
#include "compiler/data/column.hpp"
#include "compiler/data/encoding.hpp"
#include "compiler/data/json.hpp"
#include "compiler/data/limits.hpp"
#include "compiler/data/packed.hpp"
#include "compiler/data/r_dump.hpp"
#include "compiler/data/table.hpp"
#include "compiler/data/workbook.hpp"

namespace modelc {
namespace {

static_assert(3 * Data::max_bytes < Column::absent_cell, "decoding may triple the offsets");

[[noreturn]] void refuse_size(const std::string& name, const Span& span) {
    throw model_error(span,
                      fmt::format("{} passes the limit of {} MiB", name, Data::max_bytes >> 20U),
                      "keep only the rows and columns that the model uses");
}

[[noreturn]] void refuse_unreadable(const std::string& path, const Span& span) {
    const std::string reason = std::generic_category().message(errno);
    throw model_error(span, fmt::format("cannot read the data file {}: {}", path, reason),
                      span.source ? "the path is relative to the model file" : "");
}

std::string read_data_bytes(const std::string& path, const Span& span) {
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"),
                                                               std::fclose);
    struct stat status {};
    if (!file || fstat(fileno(file.get()), &status) != 0) {
        refuse_unreadable(path, span);
    }
    if (static_cast<std::size_t>(status.st_size) > Data::max_bytes) {
        refuse_size(path, span);
    }
    std::string bytes;
    bytes.reserve(status.st_size);
    std::array<char, 16384> block{};
    while (const std::size_t count = std::fread(block.data(), 1, block.size(), file.get())) {
        if (bytes.size() + count > Data::max_bytes) {
            refuse_size(path, span);
        }
        bytes.append(block.data(), count);
    }
    if (std::ferror(file.get()) != 0) {
        refuse_unreadable(path, span);
    }
    return bytes;
}

std::shared_ptr<Column> make_column(std::string name, std::vector<std::size_t> shape,
                                    std::vector<double> numbers) {
    auto column = std::make_shared<Column>();
    column->name = std::move(name);
    column->shape = std::move(shape);
    column->numbers = std::move(numbers);
    return column;
}

std::shared_ptr<Column> make_text_column(std::string name, Column::Kind kind,
                                         std::vector<std::string> texts) {
    std::shared_ptr<Column> column = make_column(std::move(name), {texts.size()}, {});
    column->kind = kind;
    column->texts = std::move(texts);
    return column;
}

}  // namespace

Data read_data_file(const std::string& path, const Span& requested_at) {
    return Data::parse(read_data_bytes(path, requested_at), path);
}

std::shared_ptr<const Data::Content> Data::Content::with(std::shared_ptr<Column> column) const {
    auto content = std::make_shared<Content>(*this);
    std::erase_if(content->views,
                  [&](const ColumnView& view) { return view.column->name == column->name; });
    content->views.push_back({std::move(column), nullptr});
    return content;
}

Data::Data() : content_(std::make_shared<const Content>()) {}

Data::Data(std::shared_ptr<const Content> content) : content_(std::move(content)) {}

Data Data::read(const std::string& path) { return read_data_file(path, {}); }

Data Data::parse(std::string bytes, std::string name) {
    if (bytes.size() > Data::max_bytes) {
        refuse_size(name, {});
    }
    if (is_gzip(bytes)) {
        bytes = gunzip(bytes, name);
    }
    auto content = std::make_shared<Content>();
    content->name = name;
    if (is_zip(bytes)) {
        content->workbook = std::make_shared<const Workbook>(std::move(bytes), std::move(name));
        return Data(std::move(content));
    }
    DecodedText decoded = decode_data_text(std::move(bytes), name);
    auto source = std::make_shared<const Source>(Source{std::move(name), std::move(decoded.text)});
    content->guessed_encoding = decoded.guessed;
    if (looks_like_json(source->text)) {
        content->views = read_json(source);
    } else if (looks_like_r_dump(source->text)) {
        content->views = read_r_dump(source);
    } else {
        content->unread = std::move(source);
    }
    return Data(std::move(content));
}

Data& Data::set(std::string name, double scalar) {
    content_ = content_->with(make_column(std::move(name), {}, {scalar}));
    return *this;
}

Data& Data::set(std::string name, std::vector<double> vector) {
    const std::size_t length = vector.size();
    content_ = content_->with(make_column(std::move(name), {length}, std::move(vector)));
    return *this;
}

Data& Data::set(std::string name, std::initializer_list<double> vector) {
    return set(std::move(name), std::vector<double>(vector));
}

Data& Data::set_matrix(std::string name, std::size_t rows, std::size_t columns,
                       std::vector<double> row_major) {
    if (rows > max_data_cells || columns > max_data_cells || rows * columns != row_major.size()) {
        throw model_error({}, fmt::format("the matrix {} is {} by {}, but has {} values",
                                          quote_cell(name), rows, columns, row_major.size()));
    }
    content_ = content_->with(make_column(std::move(name), {rows, columns}, std::move(row_major)));
    return *this;
}

Data& Data::set_text(std::string name, std::vector<std::string> column) {
    content_ =
        content_->with(make_text_column(std::move(name), Column::Kind::texts, std::move(column)));
    return *this;
}

Data& Data::set_labels(std::string name, std::vector<std::string> column) {
    content_ =
        content_->with(make_text_column(std::move(name), Column::Kind::labels, std::move(column)));
    return *this;
}

std::vector<std::pair<std::string, Data>> Data::split(const std::string& column) const {
    const ColumnName name{column, {}};
    return Table(*this, {&name, 1}).split(name);
}

}  // namespace modelc
