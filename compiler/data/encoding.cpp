#include "compiler/data/encoding.hpp"

#include <algorithm>
#include <array>
#include <string_view>
#include <utility>

#include "compiler/data/count_bytes.hpp"
#include "dsl/source.hpp"
#include "dsl/utf8.hpp"
#include "modelc/error.hpp"

namespace modelc {
namespace {

using namespace std::string_view_literals;

struct BinaryFormat {
    std::string_view signature;
    std::size_t offset;
    std::string_view kind;
    std::string_view hint;
};

void refuse_known_binary(std::string_view bytes, const std::string& name) {
    constexpr std::string_view unpack = "unpack it first";
    constexpr std::string_view convert = "save the table as CSV";
    constexpr std::array<BinaryFormat, 9> formats = {
        {{"\xD0\xCF\x11\xE0", 0, "an .xls workbook, or one with a password",
          "save it as .xlsx or CSV"},
         {"\x1F\x8B", 0, "compressed twice", unpack},
         {"1AY&SY", 4, "compressed with bzip2", unpack},
         {"\xFD\x37zXZ", 0, "compressed with xz", unpack},
         {"\x28\xB5\x2F\xFD", 0, "compressed with zstd", unpack},
         {"\0ustar"sv, 256, "a tar archive", unpack},
         {"SIMPLE  =", 0, "a FITS file", convert},
         {"\x89HDF", 0, "an HDF5 file", convert},
         {"PAR1\x15", 0, "a Parquet file", convert}}};
    for (const BinaryFormat& format : formats) {
        if (bytes.substr(std::min(format.offset, bytes.size())).starts_with(format.signature)) {
            throw file_error(name, "this is " + std::string(format.kind) + ", not text",
                             format.hint);
        }
    }
}

/// Instruments pad fields, lines and files with zero bytes. Any others become a character that no
/// number holds, so that they do harm only where they are read.
void remove_zero_bytes(std::string& text, const std::string& name) {
    const auto is_control = [](unsigned char byte) {
        return byte > 0 && byte < ' ' && (byte < '\t' || byte > '\r');
    };
    if (200 * count_bytes(text, is_control) > text.size()) {
        throw file_error(name, "this is not a text file: it holds zero bytes",
                         "save the data as CSV, TSV or JSON");
    }
    const auto is_edge = [](char byte) {
        return std::string_view("\r\n\t ,;|\"").find(byte) != std::string_view::npos;
    };
    std::size_t kept = 0;
    for (std::size_t i = 0; i < text.size();) {
        if (text[i] != '\0') {
            text[kept++] = text[i++];
            continue;
        }
        i = std::min(text.find_first_not_of('\0', i), text.size());
        if (kept > 0 && i < text.size() && !is_edge(text[kept - 1]) && !is_edge(text[i])) {
            text[kept++] = '?';
        }
    }
    text.resize(kept);
}

struct Utf8Census {
    std::size_t characters = 0;  ///< Beyond ASCII.
    std::size_t stray_bytes = 0;
};

Utf8Census utf8_census(std::string_view bytes) {
    Utf8Census census;
    if (count_bytes(bytes, [](char byte) { return static_cast<unsigned char>(byte) >= 0x80; }) ==
        0) {
        return census;
    }
    for (std::size_t offset = 0; offset < bytes.size(); ++offset) {
        if (static_cast<unsigned char>(bytes[offset]) >= 0x80) {
            const Character character = first_character(bytes.substr(offset));
            ++(character.valid ? census.characters : census.stray_bytes);
            offset += character.bytes - 1;
        }
    }
    return census;
}

/// Windows-1252 is Latin-1, but for these.
constexpr std::u16string_view windows_1252_from_0x80 =
    u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD"
    u"\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
static_assert(windows_1252_from_0x80.size() == 32);

/// With `keep_utf8`, only the bytes that are not UTF-8 are decoded.
std::string decode_windows_1252(std::string_view bytes, bool keep_utf8) {
    std::string text;
    text.reserve(bytes.size());
    while (!bytes.empty()) {
        const Character next = first_character(keep_utf8 ? bytes : bytes.substr(0, 1));
        const bool special = !next.valid && next.code >= 0x80 && next.code < 0xA0;
        append_code_point(text, special ? windows_1252_from_0x80[next.code - 0x80] : next.code);
        bytes.remove_prefix(next.bytes);
    }
    return text;
}

struct WideEncoding {
    std::string_view mark;
    std::size_t width;
    bool big_endian;
};

constexpr std::array<WideEncoding, 4> wide_encodings = {{{"\xFF\xFE\0\0"sv, 4, false},
                                                         {"\0\0\xFE\xFF"sv, 4, true},
                                                         {"\xFF\xFE"sv, 2, false},
                                                         {"\xFE\xFF"sv, 2, true}}};

std::string decode_wide(std::string_view bytes, const WideEncoding& encoding,
                        const std::string& name) {
    if (bytes.size() % encoding.width != 0) {
        throw file_error(name, "the file ends in the middle of a character",
                         "it may have been cut short; save it again as UTF-8");
    }
    const auto unit_at = [&](std::size_t offset) {
        char32_t unit = 0;
        for (std::size_t i = 0; i < encoding.width && offset < bytes.size(); ++i) {
            const std::size_t place = encoding.big_endian ? i : encoding.width - 1 - i;
            unit = unit << 8U | static_cast<unsigned char>(bytes[offset + place]);
        }
        return unit;
    };
    std::string text;
    text.reserve(bytes.size() / encoding.width);
    for (std::size_t offset = 0; offset < bytes.size(); offset += encoding.width) {
        const char32_t unit = unit_at(offset);
        const char32_t joined = join_surrogates(unit, unit_at(offset + encoding.width));
        append_code_point(text, joined != 0 ? joined : unit);
        offset += joined != 0 ? encoding.width : 0;
    }
    return text;
}

/// Digits and delimiters in UTF-16 leave every second byte zero.
bool is_unmarked_utf16(std::string_view bytes, bool big_endian) {
    constexpr std::size_t most_units_seen = 512;
    const std::size_t units = std::min(bytes.size() / 2, most_units_seen);
    std::size_t narrow = 0;
    for (std::size_t i = 0; i < units; ++i) {
        narrow += static_cast<std::size_t>((bytes[2 * i] == 0) == big_endian &&
                                           (bytes[2 * i + 1] == 0) != big_endian);
    }
    return 2 * narrow > units;
}

DecodedText decode_any(std::string bytes, const std::string& name) {
    for (const WideEncoding& encoding : wide_encodings) {
        if (bytes.starts_with(encoding.mark) ||
            (encoding.width == 2 && is_unmarked_utf16(bytes, encoding.big_endian))) {
            return {decode_wide(bytes, encoding, name)};
        }
    }
    const Utf8Census census = utf8_census(bytes);
    if (census.stray_bytes == 0) {
        return {std::move(bytes)};
    }
    const bool mostly_utf8 =
        bytes.starts_with(byte_order_mark) || census.characters >= census.stray_bytes;
    return {decode_windows_1252(bytes, mostly_utf8), !mostly_utf8};
}

}  // namespace

ModelError file_error(const std::string& name, std::string_view message, std::string_view hint) {
    return ModelError(name + ": error: " + std::string(message) + "\nhint: " + std::string(hint),
                      {name, 0, 0});
}

bool fits_windows_1252(std::string_view utf8) {
    const std::u32string characters = characters_of(utf8);
    return std::all_of(characters.begin(), characters.end(), [](char32_t code) {
        const std::u16string_view others = windows_1252_from_0x80;
        return code <= 0xFF || std::find(others.begin(), others.end(), code) != others.end();
    });
}

char32_t join_surrogates(char32_t high, char32_t low) {
    const bool paired = high >= 0xD800 && high < 0xDC00 && low >= 0xDC00 && low < 0xE000;
    return paired ? 0x10000 + ((high - 0xD800) << 10U) + (low - 0xDC00) : 0;
}

void append_code_point(std::string& utf8, char32_t code_point) {
    if (code_point > 0x10FFFF || (code_point >= 0xD800 && code_point < 0xE000)) {
        code_point = 0xFFFD;
    }
    constexpr std::array<char32_t, 4> lead = {0, 0xC0, 0xE0, 0xF0};
    unsigned trailing = unsigned{code_point >= 0x80} + unsigned{code_point >= 0x800} +
                        unsigned{code_point >= 0x10000};
    utf8 += static_cast<char>(lead[trailing] | code_point >> (6 * trailing));
    while (trailing-- > 0) {
        utf8 += static_cast<char>(0x80U | (code_point >> (6 * trailing) & 0x3FU));
    }
}

DecodedText decode_data_text(std::string bytes, const std::string& name) {
    refuse_known_binary(bytes, name);
    DecodedText decoded = decode_any(std::move(bytes), name);
    std::string& text = decoded.text;
    if (text.find('\0') != std::string::npos) {
        remove_zero_bytes(text, name);
    }
    std::size_t marks = 0;
    while (std::string_view(text).substr(marks).starts_with(byte_order_mark)) {
        marks += byte_order_mark.size();
    }
    text.erase(0, marks);
    if (text.ends_with('\x1A')) {  // The end-of-file mark of DOS.
        text.pop_back();
    }
    return decoded;
}

}  // namespace modelc
