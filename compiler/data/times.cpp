#include "compiler/data/times.hpp"

#include <fmt/core.h>

#include <chrono>
#include <cmath>
#include <cstdint>
#include <optional>

namespace modelc {
namespace {

constexpr double seconds_a_day = 86400;

/// Takes fields off the front of a text. After a field that is not there, it stays failed.
class TimeScanner {
public:
    explicit TimeScanner(std::string_view text) : rest_(text) {}

    [[nodiscard]] bool is_done() const { return !failed_ && rest_.empty(); }

    bool accept(std::string_view word) {
        const bool found = rest_.starts_with(word);
        rest_.remove_prefix(found ? word.size() : 0);
        return found;
    }

    void expect(std::string_view word) { failed_ = !accept(word) || failed_; }

    int number(std::size_t least_digits, std::size_t most_digits, int most) {
        int value = 0;
        std::size_t digits = 0;
        for (; digits < most_digits && is_at_digit(); ++digits) {
            value = 10 * value + take_digit();
        }
        failed_ = failed_ || digits < least_digits || value > most;
        return value;
    }

    /// Two digits and any fraction. 60 is a leap second.
    double seconds() {
        double scaled = number(2, 2, 60);
        double scale = 1;
        if (accept(".") || accept(",")) {
            failed_ = failed_ || !is_at_digit();
            for (; is_at_digit() && scale < 1e18; scale *= 10) {
                scaled = 10 * scaled + take_digit();
            }
        }
        return scaled / scale;
    }

private:
    [[nodiscard]] bool is_at_digit() const {
        return !rest_.empty() && rest_[0] >= '0' && rest_[0] <= '9';
    }

    int take_digit() {
        const int digit = rest_[0] - '0';
        rest_.remove_prefix(1);
        return digit;
    }

    std::string_view rest_;
    bool failed_ = false;
};

/// In seconds, east of Greenwich.
double scan_zone(TimeScanner& scanner) {
    scanner.accept(" ");
    const double sign = scanner.accept("+") ? 1 : scanner.accept("-") ? -1 : 0;
    if (sign == 0) {
        static_cast<void>(scanner.accept("Z") || scanner.accept("UTC"));
        return 0;
    }
    const int hours = scanner.number(2, 2, 23);
    const bool has_minutes = scanner.accept(":") || !scanner.is_done();
    return sign * (3600.0 * hours + 60.0 * (has_minutes ? scanner.number(2, 2, 59) : 0));
}

std::optional<double> read_date(std::string_view text) {
    TimeScanner scanner(text);
    const std::chrono::year year(scanner.number(4, 4, 9999));
    const std::string_view mark = text[4] == '/' ? "/" : "-";
    scanner.expect(mark);
    const std::chrono::month month(scanner.number(2, 2, 12));
    scanner.expect(mark);
    const std::chrono::year_month_day date(year, month, std::chrono::day(scanner.number(2, 2, 31)));
    double seconds = 0;
    if (scanner.accept("T") || scanner.accept(" ")) {
        seconds = 3600.0 * scanner.number(1, 2, 24);
        scanner.expect(":");
        seconds += 60.0 * scanner.number(2, 2, 59);
        seconds += scanner.accept(":") ? scanner.seconds() : 0;
        seconds -= scan_zone(scanner);
    }
    if (!scanner.is_done() || !date.ok()) {
        return std::nullopt;
    }
    return static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count()) +
           seconds / seconds_a_day;
}

std::optional<double> read_clock(std::string_view text) {
    TimeScanner scanner(text);
    double seconds = 3600.0 * scanner.number(1, 7, 9'999'999);
    scanner.expect(":");
    seconds += 60.0 * scanner.number(2, 2, 59);
    scanner.expect(":");
    seconds += scanner.seconds();
    return scanner.is_done() ? std::optional(seconds) : std::nullopt;
}

}  // namespace

CellReading read_time(std::string_view text) {
    if (text.size() < std::string_view("0:00:00").size() || text[0] < '0' || text[0] > '9') {
        return {};
    }
    if (const std::optional<double> days = read_date(text)) {
        return {CellReading::Kind::number, *days, 0, calendar_date};
    }
    if (const std::optional<double> seconds = read_clock(text)) {
        return {CellReading::Kind::number, *seconds, 0, clock_time};
    }
    return {};
}

std::string date_text(double days) {
    constexpr double year_1 = -719'162;
    constexpr double last_of_year_9999 = 2'932'896;
    if (!(days >= year_1 && days <= last_of_year_9999)) {
        return {};
    }
    const double milliseconds = std::round(days * seconds_a_day * 1000);
    const double whole = std::floor(milliseconds / (seconds_a_day * 1000));
    const double seconds = (milliseconds - whole * seconds_a_day * 1000) / 1000;
    const std::chrono::year_month_day date(
        std::chrono::sys_days(std::chrono::days(static_cast<int>(whole))));
    return fmt::format("{:04}-{:02}-{:02}{}", static_cast<int>(date.year()),
                       static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                       seconds > 0 ? "T" + clock_text(seconds) : "");
}

std::string clock_text(double seconds) {
    if (!(seconds >= 0 && seconds < 1e10)) {
        return {};
    }
    const std::int64_t milliseconds = std::llround(seconds * 1000);
    return fmt::format("{:02}:{:02}:{:02}{}", milliseconds / 3'600'000, milliseconds / 60'000 % 60,
                       milliseconds / 1000 % 60,
                       milliseconds % 1000 > 0 ? fmt::format(".{:03}", milliseconds % 1000) : "");
}

}  // namespace modelc
