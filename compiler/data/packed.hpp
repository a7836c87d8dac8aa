#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

struct zip;

// Compressed files. Each failure is a ModelError that calls the file `name`, and nothing unpacks to
// more than Data::max_bytes.
namespace modelc {

bool is_gzip(std::string_view bytes);
std::string gunzip(std::string_view bytes, const std::string& name);

bool is_zip(std::string_view bytes);

/// For one thread. The bytes must outlive it.
class ZipArchive {
public:
    ZipArchive(std::string_view bytes, std::string name);

    /// Nothing if there is no such member.
    [[nodiscard]] std::optional<std::string> read(const std::string& member) const;

private:
    std::string name_;
    std::unique_ptr<zip, void (*)(zip*)> archive_;
};

}  // namespace modelc
