#pragma once

#include <cstddef>

/// What the front end refuses to exceed. docs/language.md states each of these.
namespace modelc::limits {

inline constexpr std::size_t source_bytes = std::size_t{4} << 20U;  ///< With all imports.
inline constexpr std::size_t tokens = 1'000'000;                    ///< In one file.
inline constexpr std::size_t statements = 50'000;                   ///< In one file.
inline constexpr std::size_t nesting = 200;
inline constexpr std::size_t import_depth = 32;
inline constexpr std::size_t imported_files = 256;

/// Of the syntax tree, once every call is replaced by the function's body.
inline constexpr std::size_t expanded_size = 1'000'000;
inline constexpr std::size_t expanded_depth = 500;

inline constexpr std::size_t graph_nodes = 100'000;
inline constexpr std::size_t parameters = 1'000;

/// Elements of vectors with a normal prior. They count as parameters only if they cannot be
/// integrated out, and each raises the limits on nodes and steps by so much.
inline constexpr std::size_t effects = 50'000;
inline constexpr std::size_t graph_nodes_per_effect = 16;
inline constexpr std::size_t steps_per_effect = 2'000;

inline constexpr std::size_t rows = 5'000'000;
inline constexpr std::size_t numbers = 40'000'000;  ///< Held in data and constants.

/// Of work in compiling. A step is about one arithmetic operation on one number.
inline constexpr std::size_t steps = 40'000'000;
inline constexpr std::size_t output_columns = 100'000;
inline constexpr std::size_t normalisers = 1'000;

}  // namespace modelc::limits
