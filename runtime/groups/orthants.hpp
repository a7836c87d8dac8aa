#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "core/numeric/random.hpp"

namespace modelc {

/// A concave function at a point. Its value is not finite if it could not be computed.
struct LocalQuadratic {
    double value = 0;
    std::vector<double> gradient;
    std::vector<double> precision;  ///< If asked for, about minus the Hessian, by rows.
    double note = 0;                ///< Whatever the function wants kept with the tangent.
    double lift = 0;                ///< To be added to the tangent in an envelope.
    std::vector<double> slides;     ///< More numbers to be kept with it.
};

using ConcaveFunction =
    std::function<LocalQuadratic(std::span<const double> x, bool with_precision)>;

/// About the mode, and a matrix A such that mode + A w is about standard normal in w.
struct Frame {
    std::vector<double> mode;
    std::vector<double> axes;
    double value = 0;
    double log_volume = 0;    ///< log det A
    bool is_settled = false;  ///< Newton's method expects to gain less than the tolerance.
};

/// Damped Newton steps. The last call of f is at the mode. Nothing if f fails at the start.
std::optional<Frame> find_frame(const ConcaveFunction& f, std::vector<double> start,
                                double tolerance);

/// An envelope of exp(f): in each orthant of a frame, a tangent plane, which is a product of
/// exponential densities. A Gaussian fills 0.76 of it in each dimension.
class Orthants {
public:
    struct Draw {
        double log_height;  ///< Of the tangent, without its lift.
        double note;
        double lift;
        std::span<const double> slides;
    };

    Orthants(const ConcaveFunction& f, Frame frame);

    /// Of exp(share * the lifted tangents). Infinite if some orthant has no tangent that falls.
    [[nodiscard]] double log_mass(double log_share = 0) const;

    /// A point from that density.
    Draw draw(Random& random, std::span<double> x, double log_share = 0) const;

    [[nodiscard]] const Frame& frame() const { return frame_; }
    [[nodiscard]] std::size_t bytes() const {
        return planes_.size() * (sizeof(Plane) + 8 * frame_.mode.size() + 48);
    }

private:
    struct Plane {
        double level = 0;  ///< At the mode.
        std::vector<double> rates;
        double log_volume = 0;  ///< Minus the sum of their logs.
        double note = 0;
        double lift = 0;
        std::vector<double> slides;

        [[nodiscard]] double log_mass(double share) const {
            return share * (level + lift) + log_volume;
        }
    };

    [[nodiscard]] Plane best_plane(const ConcaveFunction& f, std::size_t orthant) const;
    void place(std::size_t orthant, std::span<const double> distances, std::span<double> x) const;
    [[nodiscard]] std::vector<double> cumulative_masses(double share, double& log_unit) const;

    Frame frame_;
    std::vector<Plane> planes_;
    std::vector<double> cumulative_;
};

}  // namespace modelc
