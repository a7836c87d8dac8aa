#include "dsl/suggest.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

#include "dsl/utf8.hpp"

namespace modelc {
namespace {

constexpr std::size_t longest_compared = 64;

std::u32string lower_case_characters(std::string_view word) {
    std::u32string result = characters_of(word);
    for (char32_t& c : result) {
        if (c >= 'A' && c <= 'Z') {
            c += 'a' - 'A';
        }
    }
    return result;
}

/// Counts insertions, deletions, substitutions and swaps of neighbours.
std::size_t edit_distance(const std::u32string& a, const std::u32string& b) {
    std::vector<std::size_t> older(b.size() + 1);
    std::vector<std::size_t> old(b.size() + 1);
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (std::size_t i = 1; i <= a.size(); ++i) {
        older.swap(old);
        old.swap(row);
        row[0] = i;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            const std::size_t change = a[i - 1] == b[j - 1] ? 0 : 1;
            row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + change});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
                row[j] = std::min(row[j], older[j - 2] + 1);
            }
        }
    }
    return row.back();
}

}  // namespace

std::string did_you_mean(std::string_view word, std::span<const std::string> candidates) {
    if (word.size() > longest_compared) {
        return "";
    }
    const std::u32string wanted = lower_case_characters(word);
    const std::size_t tolerated = std::min<std::size_t>((wanted.size() + 1) / 3, 3);
    std::size_t least = tolerated + 1;
    const std::string* nearest = nullptr;
    for (const std::string& candidate : candidates) {
        if (candidate == word || candidate.size() > longest_compared) {
            continue;
        }
        const std::size_t distance = edit_distance(wanted, lower_case_characters(candidate));
        if (distance < least) {
            least = distance;
            nearest = &candidate;
        }
    }
    return nearest != nullptr ? "did you mean " + *nearest + "?" : "";
}

}  // namespace modelc
