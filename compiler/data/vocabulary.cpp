#include "compiler/data/vocabulary.hpp"

#include <algorithm>
#include <array>
#include <string>
#include <unordered_map>
#include <vector>

#include "compiler/data/cell_text.hpp"

namespace modelc {
namespace {

bool is_letter_byte(char byte) {
    return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z') ||
           static_cast<unsigned char>(byte) >= 0x80;
}

/// The runs of letters.
std::vector<std::string_view> words_in(std::string_view text) {
    std::vector<std::string_view> words;
    for (const auto* begin = text.begin(); begin != text.end();) {
        const auto* const end = std::find_if_not(begin, text.end(), is_letter_byte);
        if (end != begin) {
            words.emplace_back(begin, end);
        }
        begin = std::find_if(end, text.end(), is_letter_byte);
    }
    return words;
}

/// `list` has a space before and after each word.
bool is_listed(std::string_view word, std::string_view list) {
    return word.find(' ') == std::string_view::npos &&
           list.find(' ' + std::string(word) + ' ') != std::string_view::npos;
}

bool is_unit_word(std::string_view word) {
    constexpr std::string_view symbols =
        " m s g l L M mol V A W J N Pa Hz K C F T Ohm ohm Ω eV Da Jy pc bar Bq Gy Sv U IU S rad "
        "cal ";
    constexpr std::array<std::string_view, 13> prefixes = {"",  "k", "M", "G", "h", "d", "c",
                                                           "m", "u", "µ", "μ", "n", "p"};
    constexpr std::string_view names =
        " h hr hour d day min minute sec second msec yr year week deg degree degc ° °c °f mag mmag"
        " count cps cpm rpm ppm ppb percent pct volt amp ampere watt meter metre gram kelvin "
        "celsius"
        " arcsec arcmin mas au å angstrom rfu rlu od ab psi atm torr mmhg db px pixel lb ft in inch"
        " cell unit arb jd mjd bjd erg char int integer long float double real string date ";
    const std::string folded = fold_case(word);
    return is_listed(folded, names) ||
           (folded.ends_with('s') && is_listed(folded.substr(0, folded.size() - 1), names)) ||
           std::any_of(prefixes.begin(), prefixes.end(), [&](std::string_view prefix) {
               return word.starts_with(prefix) && is_listed(word.substr(prefix.size()), symbols);
           });
}

using SummaryWords = std::unordered_map<std::string_view, SummaryWord>;

/// In lower case, without spaces or punctuation.
SummaryWords make_summary_words() {
    SummaryWords table;
    const auto add = [&](Statistic statistic, std::string_view sure, std::string_view faint) {
        for (const std::string_view word : words_in(sure)) {
            table[word] = {statistic, SummaryWord::Strength::sure};
        }
        for (const std::string_view word : words_in(faint)) {
            table[word] = {statistic, SummaryWord::Strength::faint};
        }
    };
    add(Statistic::sum,
        "total totals sum subtotal grandtotal summe gesamt somme suma totale totaal",
        "all overall tot σ");
    add(Statistic::mean, "mean means average avg mittelwert moyenne promedio gemiddelde",
        "ave media");
    add(Statistic::median, "median", "");
    add(Statistic::sd, "stdev stddev standarddeviation standardabweichung écarttype", "sd std");
    add(Statistic::least, "", "min minimum");
    add(Statistic::most, "", "max maximum");
    add(Statistic::other, "standarderror stderr stderror variance",
        "se sem cv rsd n count range var");
    return table;
}

}  // namespace

bool is_bracketed(std::string_view text) {
    return (text.starts_with('[') && text.ends_with(']')) ||
           (text.starts_with('(') && text.ends_with(')'));
}

bool is_unit(std::string_view text) {
    constexpr std::size_t longest_unit = 40;
    if (text.empty() || text.size() > longest_unit) {
        return false;
    }
    if (is_bracketed(text) || text == "%" || text == "a.u.") {
        return true;
    }
    const std::vector<std::string_view> words = words_in(text);
    return (is_letter_byte(text[0]) || text.starts_with("1/") || text.starts_with("10^")) &&
           !words.empty() && std::all_of(words.begin(), words.end(), is_unit_word);
}

bool stands_for_number(std::string_view text) {
    constexpr std::string_view verdicts =
        " nd n.d. n.d n/d bdl blq bql lod loq <lod <loq undetermined undet over overflow ovrflw"
        " under sat saturated err error fail failed invalid trace tntc #div/0! #value! #num! "
        "#ref! ";
    for (const std::string_view sign :
         {"<", ">", "≤", "≥", "=", "~", "$", "€", "£", " ", "-", "."}) {
        text.remove_prefix(text.starts_with(sign) ? sign.size() : 0);
    }
    if (!text.empty() && text[0] >= '0' && text[0] <= '9') {
        return words_in(text).size() < 2 || text.find(' ') == text.rfind(' ');
    }
    return text.size() < 16 && is_listed(fold_case(text), verdicts);
}

bool is_connective(std::string_view word, bool in_comment) {
    const std::string folded = fold_case(word);
    return is_listed(folded, " versus against the = ") ||
           (in_comment && is_listed(folded, " vs vs. and of for with is are as over then "));
}

bool is_announcement(std::string_view text) {
    if (text.empty()) {
        return false;
    }
    const std::vector<std::string_view> words = words_in(text);
    return std::string_view("[(*~$<>=_!%/\\@").find(text[0]) != std::string_view::npos ||
           text.starts_with("--") || text.ends_with(':') ||
           text.find(": ") != std::string_view::npos ||
           (!words.empty() && is_listed(fold_case(words[0]), " end eof begin "));
}

std::optional<SummaryWord> summary_word(std::string_view label) {
    constexpr std::size_t longest_label = 48;
    if (label.size() > longest_label) {
        return std::nullopt;
    }
    static const SummaryWords table = make_summary_words();
    const std::string folded = fold_case(label.substr(0, label.find_first_of("([")));
    const std::vector<std::string_view> words = words_in(folded);
    std::string joined;
    for (const std::string_view word : words) {
        joined += word;
    }
    const bool is_numbered = folded.find_first_of("0123456789") != std::string::npos;
    if (const auto whole = table.find(joined); whole != table.end() && !is_numbered) {
        return whole->second;
    }
    for (const std::string_view word : words) {
        const auto part = table.find(word);
        if (part != table.end() && part->second.strength == SummaryWord::Strength::sure) {
            return SummaryWord{part->second.statistic, SummaryWord::Strength::phrase};
        }
    }
    return std::nullopt;
}

}  // namespace modelc
