#include "compiler/data/packed.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <zip.h>
#include <zlib.h>

#include <array>
#include <new>
#include <type_traits>
#include <utility>

#include "compiler/data/encoding.hpp"
#include "modelc/data.hpp"

namespace modelc {
namespace {

using UnpackedBlock = std::array<char, 16384>;

void append_unpacked(std::string& out, const UnpackedBlock& block, std::size_t count,
                     const std::string& name) {
    if (out.size() + count > Data::max_bytes) {
        throw file_error(
            name, fmt::format("unpacked, it passes the limit of {} MiB", Data::max_bytes >> 20U),
            "keep only the rows and columns that the model uses");
    }
    out.append(block.data(), count);
}

ModelError damage_error(const std::string& name, std::string_view kind) {
    return file_error(name, fmt::format("this {} is damaged or cut short", kind),
                      "copy or save it again");
}

/// libzip brings OpenSSL with it, and loading them would add over a millisecond to every start of
/// the program. So it is loaded by the first workbook.
struct ZipLibrary {
    decltype(&zip_source_buffer_create) source_buffer_create = nullptr;
    decltype(&zip_source_free) source_free = nullptr;
    decltype(&zip_open_from_source) open_from_source = nullptr;
    decltype(&zip_discard) discard = nullptr;
    decltype(&zip_name_locate) name_locate = nullptr;
    decltype(&zip_fopen_index) fopen_index = nullptr;
    decltype(&zip_fread) fread = nullptr;
    decltype(&zip_fclose) fclose = nullptr;
    bool is_loaded = false;

    ZipLibrary() {
        const auto has_it = [](void* handle) {
            return dlsym(handle, "zip_open_from_source") != nullptr;
        };
        // The host may have loaded a copy already. Debian numbers the same interface 4.
        void* handle = RTLD_DEFAULT;
        for (const char* const file : {"libzip.so.5", "libzip.so.4", "libzip.5.dylib"}) {
            if (void* const opened =
                    has_it(handle) ? nullptr : dlopen(file, RTLD_NOW | RTLD_LOCAL)) {
                handle = opened;
            }
        }
        const auto bind = [&](auto& function, const char* symbol) {
            function = reinterpret_cast<std::remove_reference_t<decltype(function)>>(
                dlsym(handle, symbol));
            return function != nullptr;
        };
        is_loaded = bind(source_buffer_create, "zip_source_buffer_create") &&
                    bind(source_free, "zip_source_free") &&
                    bind(open_from_source, "zip_open_from_source") &&
                    bind(discard, "zip_discard") && bind(name_locate, "zip_name_locate") &&
                    bind(fopen_index, "zip_fopen_index") && bind(fread, "zip_fread") &&
                    bind(fclose, "zip_fclose");
    }
};

const ZipLibrary& libzip() {
    static const ZipLibrary library;
    return library;
}

}  // namespace

bool is_gzip(std::string_view bytes) { return bytes.starts_with("\x1F\x8B"); }

std::string gunzip(std::string_view bytes, const std::string& name) {
    constexpr int gzip_framing = 16;
    z_stream stream{};
    if (inflateInit2(&stream, MAX_WBITS + gzip_framing) != Z_OK) {
        throw std::bad_alloc();
    }
    const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, inflateEnd);
    stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data()));
    stream.avail_in = static_cast<uInt>(bytes.size());
    std::string out;
    UnpackedBlock block{};
    for (;;) {
        stream.next_out = reinterpret_cast<Bytef*>(block.data());
        stream.avail_out = block.size();
        const int status = inflate(&stream, Z_NO_FLUSH);
        if (status != Z_OK && status != Z_STREAM_END) {
            throw damage_error(name, "gzip file");
        }
        append_unpacked(out, block, block.size() - stream.avail_out, name);
        if (status == Z_STREAM_END) {
            // Files that were joined unpack as one.
            if (bytes.find_first_not_of('\0', bytes.size() - stream.avail_in) ==
                std::string_view::npos) {
                return out;
            }
            inflateReset(&stream);
        }
    }
}

bool is_zip(std::string_view bytes) { return bytes.starts_with("PK\3\4"); }

ZipArchive::ZipArchive(std::string_view bytes, std::string name)
    : name_(std::move(name)), archive_(nullptr, libzip().discard) {
    if (!libzip().is_loaded) {
        throw file_error(name_,
                         "reading a workbook needs the library libzip, which is not installed",
                         "install it (libzip4 on Debian), or save the sheet as CSV");
    }
    zip_source_t* const source =
        libzip().source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
    if (source == nullptr) {
        throw std::bad_alloc();
    }
    archive_.reset(libzip().open_from_source(source, ZIP_RDONLY, nullptr));
    if (!archive_) {
        libzip().source_free(source);
        throw damage_error(name_, "workbook or zip archive");
    }
}

std::optional<std::string> ZipArchive::read(const std::string& member) const {
    const zip_int64_t index = libzip().name_locate(archive_.get(), member.c_str(), ZIP_FL_NOCASE);
    if (index < 0) {
        return std::nullopt;
    }
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
        libzip().fopen_index(archive_.get(), static_cast<zip_uint64_t>(index), 0), libzip().fclose);
    std::string out;
    UnpackedBlock block{};
    for (;;) {
        const zip_int64_t count =
            file ? libzip().fread(file.get(), block.data(), block.size()) : -1;
        if (count < 0) {
            throw damage_error(name_, "workbook");
        }
        if (count == 0) {
            return out;
        }
        append_unpacked(out, block, static_cast<std::size_t>(count), name_);
    }
}

}  // namespace modelc
