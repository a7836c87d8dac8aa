#include <algorithm>
#include <stdexcept>

#include "core/numeric/range.hpp"
#include "dsl/suggest.hpp"
#include "modelc/error.hpp"
#include "modelc/sampler.hpp"

namespace modelc {
namespace {

std::size_t column_named(const std::vector<std::string>& names, std::string_view name) {
    const auto found = std::find(names.begin(), names.end(), name);
    if (found == names.end()) {
        const std::string hint = did_you_mean(name, names);
        throw ModelError("error: the draws have no column '" + std::string(name) + "'" +
                         (hint.empty() ? "" : "; " + hint));
    }
    return static_cast<std::size_t>(found - names.begin());
}

}  // namespace

Draws::Draws(std::shared_ptr<const std::vector<std::string>> names, std::size_t rows,
             std::vector<double> values)
    : names_(std::move(names)),
      rows_(rows),
      stride_(rows == 0 ? 0 : values.size() / rows),
      values_(std::move(values)) {}

std::span<const double> Draws::row(std::size_t index) const {
    if (index >= rows_) {
        throw std::out_of_range("there is no draw number " + std::to_string(index));
    }
    return std::span(values_).subspan(index * stride_, names_->size());
}

std::vector<double> Draws::column(std::string_view name) const {
    const std::size_t place = column_named(*names_, name);
    std::vector<double> values(rows_);
    for (std::size_t index = 0; index < rows_; ++index) {
        values[index] = values_[index * stride_ + place];
    }
    return values;
}

double Draws::at(std::string_view name, std::size_t index) const {
    return row(index)[column_named(*names_, name)];
}

double Draws::log_density(std::size_t index) const {
    const std::span<const double> own = row(index);
    return stride_ > own.size() ? values_[index * stride_ + own.size()] : undefined;
}

}  // namespace modelc
