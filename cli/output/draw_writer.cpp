#include "cli/output/draw_writer.hpp"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

namespace modelc::cli {
namespace {

/// Blocks of rows that threads format at once, each in a buffer small enough to stay in its cache,
/// and write in turn.
class BlockQueue {
public:
    BlockQueue(const Layout& layout, const Draws& draws, bool opens_file, const OutputFile& file)
        : layout_(layout), draws_(draws), opens_file_(opens_file), file_(file) {}

    [[nodiscard]] std::size_t size() const { return (draws_.size() + rows_ - 1) / rows_; }

    void work() {
        const std::size_t capacity = std::min(rows_, draws_.size()) * layout_.row_capacity();
        // Not a vector: pages that no text reaches are never touched.
        const auto buffer = std::make_unique_for_overwrite<char[]>(capacity);
        for (std::size_t block = claimed_++; block < size(); block = claimed_++) {
            char* end = buffer.get();
            const std::size_t last = std::min(draws_.size(), (block + 1) * rows_);
            for (std::size_t row = block * rows_; row < last; ++row) {
                end = layout_.write_row(end, draws_, row, opens_file_ && row == 0);
            }
            write_in_turn(block, {buffer.get(), end});
        }
    }

    void rethrow_failure() const {
        if (failure_) {
            std::rethrow_exception(failure_);
        }
    }

private:
    void write_in_turn(std::size_t block, std::string_view text) {
        std::unique_lock lock(mutex_);
        turn_changed_.wait(lock, [&] { return written_ == block; });
        try {
            if (!failure_) {
                file_.write(text);
            }
        } catch (...) {
            failure_ = std::current_exception();
        }
        ++written_;
        turn_changed_.notify_all();
    }

    const Layout& layout_;
    const Draws& draws_;
    bool opens_file_;
    const OutputFile& file_;
    std::size_t rows_ = 1 + 200'000 / layout_.row_capacity();  ///< In a block.

    std::atomic<std::size_t> claimed_ = 0;
    std::mutex mutex_;
    std::condition_variable turn_changed_;
    std::size_t written_ = 0;
    std::exception_ptr failure_;
};

}  // namespace

DrawWriter::DrawWriter(Format format, unsigned threads, const OutputFile& file)
    : format_(format),
      threads_(threads > 0 ? threads : std::max(1U, std::thread::hardware_concurrency())),
      file_(file) {}

void DrawWriter::write(const Layout& layout, const Draws& draws) {
    constexpr std::size_t blocks_worth_a_thread = 8;
    if (rows_written_ == 0) {
        file_.write(layout.header());
    }
    BlockQueue blocks(layout, draws, rows_written_ == 0, file_);
    std::vector<std::future<void>> helpers;
    while (helpers.size() + 1 <
           std::min<std::size_t>(threads_, blocks.size() / blocks_worth_a_thread)) {
        helpers.push_back(std::async(std::launch::async, [&blocks] { blocks.work(); }));
    }
    blocks.work();
    for (std::future<void>& helper : helpers) {
        helper.get();
    }
    blocks.rethrow_failure();
    rows_written_ += draws.size();
}

void DrawWriter::finish(double seconds) const {
    file_.write(Layout::footer(format_, rows_written_ > 0, seconds));
}

}  // namespace modelc::cli
