#include <cmath>

#include "stdlib/functions/laws/laws.hpp"
#include "stdlib/functions/laws/standard_laws.hpp"

namespace modelc {
namespace {

class MappedLaw : public NamedLaw {
public:
    MappedLaw(std::shared_ptr<const StandardLaw> standard, CoordinateMap map, Range support)
        : standard_(std::move(standard)), map_(map), support_(support) {}

    [[nodiscard]] bool is_discrete() const override { return false; }
    [[nodiscard]] Range support() const override { return support_; }

    [[nodiscard]] double log_mass(Range side) const override {
        side = overlap(side, support_);
        if (!(side.lo < side.hi)) {
            return -infinity;
        }
        const Range image = image_of(side);
        if (const std::optional<Sliver> sliver = as_sliver(side, image)) {
            const double mean = sliver->drop > 0 ? -std::expm1(-sliver->drop) / sliver->drop : 1;
            return sliver->top + std::log(mean) + log_width(side);
        }
        if (image.lo == image.hi) {
            return std::isfinite(image.lo) ? log_density(side.lo) + log_width(side) : -infinity;
        }
        return standard_->log_mass(image);
    }

    double draw(Range side, Random& random) const override {
        side = overlap(side, support_);
        if (!(side.lo < side.hi)) {
            return side.lo;
        }
        const Range image = image_of(side);
        if (const std::optional<Sliver> sliver = as_sliver(side, image)) {
            const double fraction = draw_decay(sliver->drop, 1, random);
            return point_along(side, sliver->rises ? 1 - fraction : fraction);
        }
        const double z = image.lo < image.hi ? standard_->draw(image, random) : image.lo;
        return nearest_in(side, map_.backward(z));
    }

private:
    /// A side so narrow that the map would blur it. The log density is linear across it.
    struct Sliver {
        double top;
        double drop;
        bool rises;
    };

    [[nodiscard]] double image_of(double x) const {
        const Range whole = standard_->support();
        if (x == support_.lo || x == support_.hi) {
            return (x == support_.lo) == (map_.slope > 0) ? whole.lo : whole.hi;
        }
        return std::clamp(map_.forward(x), whole.lo, whole.hi);
    }

    [[nodiscard]] Range image_of(Range side) const {
        const double a = image_of(side.lo);
        const double b = image_of(side.hi);
        return {std::min(a, b), std::max(a, b)};
    }

    [[nodiscard]] double log_density(double x) const {
        return standard_->log_density(image_of(x)) + map_.log_derivative(x);
    }

    [[nodiscard]] std::optional<Sliver> as_sliver(Range side, Range image) const {
        constexpr double narrow = 0x1p-18;
        const double width = image.hi - image.lo;
        const double reach = standard_->scale() + narrow * std::abs(image.lo);
        const bool map_is_straight =
            map_.link == Link::identity ||
            width * std::max(std::abs(map_.slope), std::abs(map_.bend)) < narrow;
        if (!(width < narrow * reach && map_is_straight)) {
            return std::nullopt;
        }
        const double left = log_density(side.lo);
        const double right = log_density(side.hi);
        const Sliver sliver{std::max(left, right), std::abs(right - left), right > left};
        return sliver.drop <= 1 ? std::optional(sliver) : std::nullopt;
    }

    std::shared_ptr<const StandardLaw> standard_;
    CoordinateMap map_;
    Range support_;
};

class NormalLaw final : public MappedLaw {
public:
    explicit NormalLaw(Gaussian shape)
        : MappedLaw(std::make_shared<StandardNormal>(), {.origin = shape.mean, .slope = shape.sd},
                    real_line),
          shape_(shape) {}

    double draw(Range side, Random& random) const override {
        return draw_normal(shape_.mean, shape_.sd, side, random);
    }
    [[nodiscard]] std::optional<Gaussian> gaussian() const override { return shape_; }

private:
    Gaussian shape_;
};

class UniformLaw final : public NamedLaw {
public:
    explicit UniformLaw(Range support) : support_(support) {}

    [[nodiscard]] bool is_discrete() const override { return false; }
    [[nodiscard]] Range support() const override { return support_; }

    [[nodiscard]] double log_mass(Range side) const override {
        side = overlap(side, support_);
        return side.lo < side.hi ? log_width(side) - log_width(support_) : -infinity;
    }
    double draw(Range side, Random& random) const override {
        return point_along(overlap(side, support_), random.uniform());
    }

private:
    Range support_;
};

}  // namespace

NamedLawPtr mapped_law(std::shared_ptr<const StandardLaw> standard, CoordinateMap map,
                       Range support) {
    return std::make_shared<MappedLaw>(std::move(standard), map, support);
}

NamedLawPtr normal_law(double mean, double sd) {
    return std::make_shared<NormalLaw>(Law::Gaussian{mean, sd});
}

NamedLawPtr uniform_law(Range support) { return std::make_shared<UniformLaw>(support); }

}  // namespace modelc
