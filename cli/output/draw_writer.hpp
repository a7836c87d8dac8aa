#pragma once

#include <cstdint>

#include "cli/output/layout.hpp"
#include "cli/output/output_file.hpp"
#include "modelc/sampler.hpp"

namespace modelc::cli {

/// Writes the draws of one fit after another to a file. Nothing is written, not even the header,
/// until there are draws. The bytes do not depend on the number of threads.
class DrawWriter {
public:
    /// 0 threads is one for each core.
    DrawWriter(Format format, unsigned threads, const OutputFile& file);

    void write(const Layout& layout, const Draws& draws);
    void finish(double seconds) const;

    [[nodiscard]] std::uint64_t rows_written() const { return rows_written_; }
    [[nodiscard]] unsigned threads() const { return threads_; }

private:
    Format format_;
    unsigned threads_;
    const OutputFile& file_;
    std::uint64_t rows_written_ = 0;
};

}  // namespace modelc::cli
