#include "cli/report/plot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "cli/output/number_text.hpp"
#include "cli/output/quoting.hpp"
#include "cli/report/marginal.hpp"

namespace modelc::cli {
namespace {

struct Tick {
    double position;
    std::string text;
};

std::vector<Tick> ticks_at_step(const Axis& axis, double step) {
    std::vector<Tick> ticks;
    const double first = std::ceil(axis.lower / step);
    for (int i = 0; i < 100 && (first + i) * step <= axis.upper; ++i) {
        const double value = (first + i) * step;
        ticks.push_back(
            {axis.position(value), value == 0 ? "0" : rounded_text(value, 1.01 * step)});
    }
    return ticks;
}

/// Powers of ten, with their doubles and halves if there is room, or else only some of them.
std::vector<Tick> decade_ticks(const Axis& axis, double pixels) {
    constexpr double room = 48;
    const double per_decade = pixels / (std::log10(axis.upper) - std::log10(axis.lower));
    const int stride = static_cast<int>(std::ceil(room / per_decade));
    std::vector<Tick> ticks;
    if (axis.zero_at > 0) {
        ticks.push_back({axis.position(0), "0"});
    }
    const double first_place = ticks.empty() ? 0 : ticks[0].position + 0.7 * room / pixels;
    for (int power = -300 / stride * stride; power <= 300; power += stride) {
        for (const double multiple : {1, 2, 5}) {
            const double value = multiple * std::pow(10.0, power);
            const double place = axis.position(value);
            if (place >= first_place && place <= 1 && (multiple == 1 || per_decade > 3 * room)) {
                ticks.push_back({place, fmt::format("{:g}", value)});
            }
        }
    }
    return ticks;
}

/// The finest step of 1, 2 or 5 times a power of ten at which the labels do not crowd.
std::vector<Tick> ticks_of(const Axis& axis, double pixels, bool side_by_side) {
    const double half_range = axis.upper / 2 - axis.lower / 2;
    if (!axis.numbered || !(half_range > 1e-305)) {
        return {};
    }
    if (axis.logarithmic) {
        return decade_ticks(axis, pixels);
    }
    const double unit = std::pow(10.0, std::floor(std::log10(half_range)) - 1);
    for (const double multiple : {1, 2, 5, 10, 20, 50, 100}) {
        const double step = axis.integer ? std::max(unit * multiple, 1.0) : unit * multiple;
        std::vector<Tick> ticks = ticks_at_step(axis, step);
        double room = side_by_side ? 28 : 26;
        for (const Tick& tick : ticks) {
            room =
                std::max(room, side_by_side ? 7.0 * static_cast<double>(tick.text.size()) + 14 : 0);
        }
        if (step / 2 / half_range * pixels >= room || ticks.size() <= 1) {
            return ticks;
        }
    }
    return {};
}

}  // namespace

Axis Axis::spanning(std::span<const double> values, std::string label) {
    const std::vector<double> finite = finite_values(values);
    if (finite.empty()) {
        return {0, 1, std::move(label)};
    }
    const auto [least, greatest] = std::minmax_element(finite.begin(), finite.end());
    const double margin =
        *least < *greatest ? *greatest / 25 - *least / 25 : std::max(std::abs(*least) / 10, 0.5);
    return {*least - margin, *greatest + margin, std::move(label)};
}

Axis Axis::decades(double least, double greatest, bool with_zero, std::string label) {
    const double margin = std::exp((std::log(greatest) - std::log(least)) / 25);
    const double first = with_zero ? least / std::pow(margin, 4) : least;
    return {first / margin, greatest * margin,    std::move(label), true, false,
            true,           with_zero ? first : 0};
}

Axis Axis::unnumbered() const {
    Axis axis = *this;
    axis.label.clear();
    axis.numbered = false;
    return axis;
}

double Axis::position(double value) const {
    if (logarithmic) {
        const double shown = value == 0 ? zero_at : value;
        return (std::log(shown) - std::log(lower)) / (std::log(upper) - std::log(lower));
    }
    return (value / 2 - lower / 2) / (upper / 2 - lower / 2);
}

double Axis::value_at(double place) const {
    return logarithmic ? std::exp(std::lerp(std::log(lower), std::log(upper), place))
                       : std::lerp(lower, upper, place);
}

Plot::Plot(Frame frame, Axis horizontal, Axis vertical)
    : frame_(frame), horizontal_(std::move(horizontal)), vertical_(std::move(vertical)) {}

std::string Plot::point(double x, double y) const {
    const double across = horizontal_.position(x);
    const double up = vertical_.position(y);
    if (!std::isfinite(across) || !std::isfinite(up)) {
        return "";
    }
    return fmt::format("{:.1f} {:.1f} ", frame_.width * std::clamp(across, -50.0, 50.0),
                       frame_.height * (1 - std::clamp(up, -50.0, 50.0)));
}

void Plot::add_path(const std::string& commands, std::string_view style) {
    if (commands.size() > 2) {
        marks_ += fmt::format("<path class=\"{}\" d=\"{}\"/>\n", style, commands);
    }
}

void Plot::dots(Values x, Values y, std::string_view style) {
    // A path does not darken where it crosses itself, so crowding shows only between paths.
    constexpr std::size_t dots_in_path = 25;
    std::string commands;
    for (std::size_t i = 0; i < x.size(); ++i) {
        const std::string place = point(x[i], y[i]);
        commands += place.empty() ? "" : 'M' + place + "h0";
        if ((i + 1) % dots_in_path == 0 || i + 1 == x.size()) {
            add_path(commands, style);
            commands.clear();
        }
    }
}

void Plot::line(Values x, Values y, std::string_view style) {
    std::string commands = "M";
    for (std::size_t i = 0; i < x.size(); ++i) {
        commands += point(x[i], y[i]);
    }
    add_path(commands, style);
}

void Plot::bars(Values x, Values lower, Values upper, std::string_view style) {
    std::string commands;
    for (std::size_t i = 0; i < x.size(); ++i) {
        const std::string from = point(x[i], lower[i]);
        const std::string to = point(x[i], upper[i]);
        commands += from.empty() || to.empty() ? "" : fmt::format("M{}{}", from, to);
    }
    add_path(commands, style);
}

void Plot::band(Values x, Values lower, Values upper, std::string_view style) {
    std::string commands = "M";
    for (std::size_t i = 0; i < x.size(); ++i) {
        commands += point(x[i], upper[i]);
    }
    for (std::size_t i = x.size(); i-- > 0;) {
        commands += point(x[i], lower[i]);
    }
    add_path(commands + 'Z', style);
}

std::string Plot::horizontal_axis() const {
    std::string text;
    for (const Tick& tick : ticks_of(horizontal_, frame_.width, true)) {
        // A number at an end moves in, lest it run into that of a neighbouring panel.
        const double inset = 3.5 * static_cast<double>(tick.text.size()) - 3;
        const double x = tick.position * frame_.width;
        text +=
            fmt::format(R"(<path class="axis" d="M{:.1f} {}v4"/><text x="{:.1f}" y="{}">{}</text>)",
                        x, frame_.height, std::min(std::max(x, inset), frame_.width - inset),
                        frame_.height + 17, tick.text);
    }
    return text + fmt::format(R"(<text class="label" x="{}" y="{}">{}</text>)", frame_.width / 2,
                              frame_.height + 36, html_text(horizontal_.label));
}

std::string Plot::vertical_axis() const {
    std::string text;
    for (const Tick& tick : ticks_of(vertical_, frame_.height, false)) {
        text += fmt::format(R"(<path class="axis" d="M0 {0:.1f}h-4"/>)"
                            R"(<text class="left" x="-7" y="{0:.1f}" dy="4">{1}</text>)",
                            (1 - tick.position) * frame_.height, tick.text);
    }
    return text +
           fmt::format(
               R"svg(<text class="label" transform="rotate(-90)" x="{}" y="-62">{}</text>)svg",
               -frame_.height / 2, html_text(vertical_.label));
}

std::string Plot::svg() const {
    return fmt::format(
        "<g transform=\"translate({0} {1})\">\n<svg width=\"{2}\" height=\"{3}\">\n{4}</svg>\n"
        "<rect class=\"axis\" width=\"{2}\" height=\"{3}\"/>\n{5}\n{6}</g>\n",
        frame_.left, frame_.top, frame_.width, frame_.height, marks_, horizontal_axis(),
        vertical_axis());
}

std::string picture(double width, double height, std::string_view description,
                    std::string_view content) {
    return fmt::format(
        "<svg class=\"picture\" role=\"img\" aria-label=\"{2}\" width=\"{0}\" "
        "viewBox=\"0 0 {0} {1}\">\n{3}</svg>\n",
        width, height, html_text(description), content);
}

}  // namespace modelc::cli
