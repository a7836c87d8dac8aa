#include "cli/output/output_file.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <system_error>
#include <utility>

#include "cli/output/interrupt.hpp"

namespace modelc::cli {
namespace {

namespace fs = std::filesystem;

/// The open descriptor that a path stands for, or -1. Opening it anew would lose its position, and
/// renaming would part it from the file that the shell holds.
int descriptor_named(std::string_view path) {
    if (path == "-" || path == "/dev/stdout") {
        return STDOUT_FILENO;
    }
    int descriptor = path == "/dev/stderr" ? STDERR_FILENO : -1;
    for (const std::string_view folder : {"/dev/fd/", "/proc/self/fd/"}) {
        if (path.starts_with(folder)) {
            std::from_chars(path.data() + folder.size(), path.data() + path.size(), descriptor);
        }
    }
    return descriptor;
}

/// Unlike fs::canonical, this follows a link to a file that does not exist yet.
std::string follow_links(std::string path) {
    constexpr int most_links = 40;
    std::error_code not_a_link;
    for (int links = 0; links < most_links && descriptor_named(path) < 0; ++links) {
        const fs::path next = fs::read_symlink(path, not_a_link);
        if (not_a_link) {
            break;
        }
        path = fs::path(path).parent_path() / next;
    }
    return path;
}

mode_t mode_of_new_files() {
    const mode_t mask = umask(0);
    umask(mask);
    return 0666U & ~mask;
}

}  // namespace

OutputFile::OutputFile(std::string path) : name_(std::move(path)) {
    if (name_.empty()) {
        return;
    }
    target_ = follow_links(name_);
    name_ = name_ == "-" ? "standard output" : name_;
    struct stat status {};
    if (const int shared = descriptor_named(target_); shared >= 0) {
        descriptor_ = dup(shared);
    } else if (lstat(target_.c_str(), &status) == 0 && !S_ISREG(status.st_mode)) {
        descriptor_ = open(target_.c_str(), O_WRONLY | O_NOCTTY);
    } else {
        open_temporary();
    }
    if (!is_open()) {
        fail(errno);
    }
}

void OutputFile::open_temporary() {
    struct stat old {};
    const bool exists = stat(target_.c_str(), &old) == 0;
    if (exists ? access(target_.c_str(), W_OK) != 0 : errno != ENOENT) {
        fail(errno);
    }
    const InterruptDelay delay;
    temporary_ = fs::path(target_).replace_filename(".modelc-XXXXXX");
    descriptor_ = mkstemp(temporary_.data());
    if (!is_open()) {
        fail(errno);
    }
    remove_on_interrupt(temporary_);
    // Some file systems keep no owners or modes, and only root may give a file away.
    if (exists && fchown(descriptor_, old.st_uid, old.st_gid) != 0) {
        [[maybe_unused]] const int status = fchown(descriptor_, geteuid(), old.st_gid);
    }
    fchmod(descriptor_, exists ? old.st_mode & 0777U : mode_of_new_files());
}

OutputFile::~OutputFile() {
    if (is_open()) {
        close(descriptor_);
    }
    if (!temporary_.empty()) {
        unlink(temporary_.c_str());
        keep_on_interrupt(temporary_);
    }
}

void OutputFile::fail(int error) const {
    throw std::system_error(error, std::generic_category(), "cannot write " + name_);
}

void OutputFile::write(std::string_view text) const {
    const InterruptDelay delay;
    while (!text.empty()) {
        const ssize_t written = ::write(descriptor_, text.data(), text.size());
        if (written >= 0) {
            text.remove_prefix(written);
        } else if (errno == EAGAIN) {
            pollfd room{descriptor_, POLLOUT, 0};
            poll(&room, 1, -1);
        } else if (errno != EINTR) {
            fail(errno);
        }
    }
}

void OutputFile::require_reader() const {
    pollfd state{descriptor_, 0, 0};
    if (poll(&state, 1, 0) > 0 && (state.revents & (POLLERR | POLLHUP)) != 0) {
        fail(EPIPE);
    }
}

void OutputFile::commit(std::initializer_list<OutputFile*> files) {
    for (OutputFile* const file : files) {
        if (file->is_open() && close(std::exchange(file->descriptor_, -1)) != 0) {
            file->fail(errno);
        }
    }
    const InterruptDelay delay;
    for (OutputFile* const file : files) {
        if (file->is_stream()) {
            continue;
        }
        if (std::rename(file->temporary_.c_str(), file->target_.c_str()) != 0) {
            file->fail(errno);
        }
        keep_on_interrupt(file->temporary_);
        file->temporary_.clear();
    }
}

void print_output(std::string_view text) { OutputFile("-").write(text); }

bool would_overwrite(const std::string& path, const std::string& other) {
    if (path.empty() || other.empty() || descriptor_named(path) >= 0 ||
        descriptor_named(other) >= 0) {
        return false;
    }
    std::error_code ignored;
    if (fs::exists(path, ignored)) {
        return fs::is_regular_file(path, ignored) && fs::equivalent(path, other, ignored);
    }
    return fs::path(follow_links(path)).lexically_normal() ==
           fs::path(follow_links(other)).lexically_normal();
}

}  // namespace modelc::cli
