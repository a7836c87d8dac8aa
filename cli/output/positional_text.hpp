#pragma once

namespace modelc::cli {

/// Writes the fewest digits that read back as `size`, with no exponent, and returns their end. It
/// is for 1e-5 <= size < 1e16, and may scribble on 41 bytes.
char* write_positional(char* out, double size);

}  // namespace modelc::cli
