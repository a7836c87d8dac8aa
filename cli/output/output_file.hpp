#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

namespace modelc::cli {

/// A file that appears whole or not at all: it is written beside its place, and renamed by
/// commit(). Standard output ("-"), pipes and devices are written directly. An empty path gives a
/// file that is not open. Failures are std::system_error.
class OutputFile {
public:
    explicit OutputFile(std::string path);
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;
    ~OutputFile();

    [[nodiscard]] bool is_open() const { return descriptor_ >= 0; }

    /// Whether what is written can be seen at once.
    [[nodiscard]] bool is_stream() const { return temporary_.empty(); }

    void write(std::string_view text) const;

    /// Throws if this is a pipe that nothing reads any more.
    void require_reader() const;

    /// Puts the files in their places, once all are known to be written in full.
    static void commit(std::initializer_list<OutputFile*> files);

private:
    [[noreturn]] void fail(int error) const;
    void open_temporary();

    std::string name_;
    std::string target_;  ///< With symbolic links followed.
    std::string temporary_;
    int descriptor_ = -1;
};

void print_output(std::string_view text);

/// Whether an OutputFile at `path` would replace the file `other`, which need not exist yet.
bool would_overwrite(const std::string& path, const std::string& other);

}  // namespace modelc::cli
