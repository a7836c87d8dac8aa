#pragma once

#include <span>
#include <string>
#include <string_view>

namespace modelc::cli {

struct Axis {
    double lower = 0;
    double upper = 1;
    std::string label;
    bool numbered = true;
    bool integer = false;  ///< Ticks fall on whole numbers.
    bool logarithmic = false;
    double zero_at = 0;  ///< On a log axis, the value at which 0 is drawn.

    /// From the least to the greatest finite value, and a little beyond.
    static Axis spanning(std::span<const double> values, std::string label);

    /// A log axis over [least, greatest], which may keep a place for 0.
    static Axis decades(double least, double greatest, bool with_zero, std::string label);

    /// For a plot that shares the numbers and the label of the one below it.
    [[nodiscard]] Axis unnumbered() const;

    /// 0 at the lower end and 1 at the upper.
    [[nodiscard]] double position(double value) const;
    [[nodiscard]] double value_at(double place) const;
};

/// In pixels of the enclosing picture.
struct Frame {
    double left = 0;
    double top = 0;
    double width = 0;
    double height = 0;
};

/// One pair of axes in SVG. Marks are clipped to the frame, and styled by a CSS class. Points that
/// are not finite are left out.
class Plot {
public:
    using Values = std::span<const double>;

    Plot(Frame frame, Axis horizontal, Axis vertical);

    void dots(Values x, Values y, std::string_view style);
    void line(Values x, Values y, std::string_view style);
    void bars(Values x, Values lower, Values upper, std::string_view style);
    void band(Values x, Values lower, Values upper, std::string_view style);

    [[nodiscard]] std::string svg() const;

private:
    [[nodiscard]] std::string point(double x, double y) const;
    [[nodiscard]] std::string horizontal_axis() const;
    [[nodiscard]] std::string vertical_axis() const;
    void add_path(const std::string& commands, std::string_view style);

    Frame frame_;
    Axis horizontal_;
    Axis vertical_;
    std::string marks_;
};

/// An <svg> element. `description` is for screen readers.
std::string picture(double width, double height, std::string_view description,
                    std::string_view content);

}  // namespace modelc::cli
