#include "cli/output/layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <filesystem>
#include <map>
#include <set>
#include <string_view>
#include <utility>

#include "cli/output/number_text.hpp"
#include "cli/output/quoting.hpp"

namespace modelc::cli {
namespace {

/// The array that a column belongs to, and its subscript: "b" and "2" of b[2].
std::pair<std::string_view, std::string_view> array_and_subscript(std::string_view name) {
    const std::size_t bracket = name.find('[');
    if (bracket == std::string_view::npos) {
        return {name, {}};
    }
    return {name.substr(0, bracket), name.substr(bracket + 1, name.size() - bracket - 2)};
}

/// The arrays whose elements go by labels, and are not simply counted from 1.
std::set<std::string_view> labelled_arrays(const std::vector<std::string>& names) {
    std::map<std::string_view, std::size_t> lengths;
    std::set<std::string_view> labelled;
    for (const std::string& name : names) {
        const auto [array, subscript] = array_and_subscript(name);
        if (!subscript.empty() && subscript != std::to_string(++lengths[array])) {
            labelled.insert(array);
        }
    }
    return labelled;
}

/// b[2] becomes b.2. Stan's readers know no quotes, and take what follows a dot or a bracket
/// for a number, so effect[soy, raw] becomes effect(soy%2C%20raw), escaped as in a URL.
std::string stan_name(std::string name, const std::set<std::string_view>& labelled) {
    if (const auto [array, label] = array_and_subscript(name); labelled.contains(array)) {
        std::string escaped = std::string(array) + '(';
        for (const char byte : label) {
            const auto code = static_cast<unsigned char>(byte);
            const bool is_plain =
                code >= 0x80 || std::isalnum(code) != 0 || byte == '_' || byte == '-';
            escaped += is_plain ? std::string(1, byte) : fmt::format("%{:02X}", code);
        }
        return escaped + ')';
    }
    std::erase(name, ']');
    std::replace(name.begin(), name.end(), '[', '.');
    return name;
}

/// Readers of the comments split them at "=", and keep only what looks like a name.
std::string stan_model_name(const std::string& path) {
    std::string name = std::filesystem::path(path).stem();
    std::replace_if(
        name.begin(), name.end(), [](unsigned char byte) { return std::isalnum(byte) == 0; }, '_');
    return name;
}

std::string stan_header(const RunLabel& run, const std::vector<std::string>& names) {
    std::string header =
        fmt::format("# modelc_version = " MODELC_VERSION
                    "\n# model = {}\n# method = sample\n# num_samples = {}\n# num_warmup = 0\n"
                    "# save_warmup = 0\n# thin = 1\n# id = {}\n# seed = {}\nlp__",
                    stan_model_name(run.model_path), run.draws, run.chain, run.seed);
    const std::set<std::string_view> labelled = labelled_arrays(names);
    for (const std::string& name : names) {
        header += ',' + csv_field(stan_name(name, labelled));
    }
    return header + '\n';
}

std::string csv_header(const std::string& by, const std::vector<std::string>& names) {
    std::string header = csv_field(by);
    for (const std::string& name : names) {
        header += (header.empty() ? "" : ",") + csv_field(name);
    }
    return header + '\n';
}

char* write_text(char* out, const std::string& text) {
    return std::copy(text.begin(), text.end(), out);
}

}  // namespace

Layout::Layout(const RunLabel& run, const std::vector<std::string>& names, const std::string& group)
    : format_(run.format) {
    const bool grouped = !run.by.empty();
    if (format_ == Format::json) {
        header_ = "[";
        row_opening_ = grouped ? '{' + json_string(run.by) + ':' + json_string(group) : "{";
        for (const std::string& name : names) {
            const bool follows = grouped || !json_keys_.empty();
            json_keys_.push_back((follows ? "," : "") + json_string(name) + ':');
            row_capacity_ += json_keys_.back().size();
        }
    } else {
        header_ = format_ == Format::stan ? stan_header(run, names) : csv_header(run.by, names);
        row_opening_ = grouped ? csv_field(group) + ',' : "";
    }
    row_capacity_ += row_opening_.size() + (names.size() + 2) * number_room;
}

char* Layout::write_row(char* out, const Draws& draws, std::size_t row, bool first) const {
    if (format_ == Format::json) {
        return write_json_row(out, draws.row(row), first);
    }
    const char* const begin = out;
    out = write_text(out, row_opening_);
    if (format_ == Format::stan) {
        out = write_number(out, draws.log_density(row));
        *out++ = ',';
    }
    for (const double value : draws.row(row)) {
        out = write_number(out, value);
        *out++ = ',';
    }
    out -= out != begin ? 1 : 0;
    *out++ = '\n';
    return out;
}

char* Layout::write_json_row(char* out, std::span<const double> values, bool first) const {
    if (!first) {
        *out++ = ',';
    }
    *out++ = '\n';
    out = write_text(out, row_opening_);
    for (std::size_t column = 0; column < values.size(); ++column) {
        const double value = values[column];
        out = write_text(out, json_keys_[column]);
        out = std::isfinite(value) ? write_number(out, value)
                                   : write_text(out, json_string(exact_text(value)));
    }
    *out++ = '}';
    return out;
}

std::string Layout::footer(Format format, bool after_header, double seconds) {
    if (format == Format::stan) {
        return fmt::format(
            "# \n#  Elapsed Time: 0 seconds (Warm-up)\n#                {0:.6f} seconds "
            "(Sampling)\n"
            "#                {0:.6f} seconds (Total)\n# \n",
            seconds);
    }
    return format == Format::csv ? "" : after_header ? "\n]\n" : "[]\n";
}

}  // namespace modelc::cli
