#include "runtime/peel/slab_rows.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/peel/grid.hpp"
#include "runtime/peel/tuning.hpp"

namespace modelc {
namespace {

using Caps = RowEvaluator::Caps;
using Resolution = SlabRows::Resolution;

/// `width` is a typical row's, and `covered` the hull of the rows' ranges.
GridPlan plan_grid(Resolution resolution, Range contacts, double width, double typical_range,
                   Range covered, std::size_t coefficients) {
    if (resolution == Resolution::fine || resolution == Resolution::rough) {
        // A cell of h widths lifts the sum by about coefficients * h^2 / 8.
        const double share = std::min(
            std::sqrt(8 * peel_tuning::table_nats / static_cast<double>(coefficients)), 0.6);
        const double cells = resolution == Resolution::rough ? peel_tuning::most_rough_cells
                                                             : peel_tuning::most_fine_cells;
        const double growth = std::expm1(std::log1p(typical_range / width) / cells);
        // Rows that share a table would otherwise each have a corner near every one of the others.
        const double crowded = std::min(typical_range, contacts.hi - contacts.lo) / (2 * cells);
        return {std::max(std::max(share, 2 * growth / (1 + growth)) * width, crowded),
                std::max(0.5 * share, growth), covered, false};
    }
    const double spacing =
        std::max(2 * width, (contacts.hi - contacts.lo) / peel_tuning::coarse_cells);
    const double reach = std::min(
        (resolution == Resolution::whole_line ? 100 : peel_tuning::farthest_reach) * spacing,
        1e200);
    return {spacing,
            1,
            {std::max(contacts.lo - reach, covered.lo), std::min(contacts.hi + reach, covered.hi)},
            true};
}

}  // namespace

SlabRows::SlabRows(const Regression& regression, Arithmetic arithmetic, Poll poll)
    : regression_(regression),
      poll_(std::move(poll)),
      shapes_(regression.shapes.size()),
      table_of_row_(regression.rows()),
      warped_widths_(shapes_),
      row_tilts_(regression.rows() * shapes_) {
    const Caps caps = regression.has_density_everywhere ? Caps::used : Caps::doubted;
    for (const auto* families : {&regression.families, &regression.shape_families}) {
        for (const RowFamily& family : *families) {
            evaluators_.push_back(
                {{family.function, arithmetic, shapes_ == 0 ? caps : Caps::skipped},
                 {family.function, arithmetic, caps}});
            for (const std::vector<std::uint32_t>& members : family.members) {
                for (const std::uint32_t row : members) {
                    table_of_row_[row] = static_cast<std::uint32_t>(tables_.size());
                }
                tables_.emplace_back();
            }
        }
    }
}

void SlabRows::set_slab(const Slab& slab) {
    slab_ = slab;
    Box centre;
    for (std::size_t k = 0; k < shapes_; ++k) {
        centre.push_back({slab.centre[k], slab.centre[k]});
        warped_widths_[k] = warped_width(regression_.shapes[k], slab.sides[k]);
    }
    for (Evaluators& evaluators : evaluators_) {
        evaluators.at_centre.set_shapes(centre, false);
        evaluators.on_slab.set_shapes(slab.sides, true);
    }
    tilt_.assign(shapes_, 0);
    slack_.assign(shapes_, 0);
    tilt_size_ = 0;
    lift_ = 0;
    height_ = 0;
    const double constant = regression_.constant;
    shapes_alone_ = {constant + regression_.design.rounding() * std::abs(constant), constant};
    for (std::size_t k = 0; k < regression_.shape_families.size(); ++k) {
        add_shape_family(regression_.shape_families[k],
                         evaluators_[regression_.families.size() + k]);
    }
    shapes_alone_.tilt = tilt_;
    shapes_alone_.slack = slack_;
    shapes_alone_.tilt_size = tilt_size_;
    shapes_alone_.lift = lift_;
}

void SlabRows::add_shape_family(const RowFamily& family, Evaluators& evaluators) {
    std::vector<Range> slopes(shapes_);
    std::vector<double> tilt(shapes_);
    const double rounding = static_cast<double>(family.class_weights.size() + 4) * epsilon;
    for (std::size_t index = 0; index < family.class_weights.size(); ++index) {
        evaluators.at_centre.set_class(index);
        evaluators.on_slab.set_class(index);
        for (std::size_t k = 0; k < shapes_; ++k) {
            slopes[k] = evaluators.on_slab.slope(k, 0);
        }
        const auto upper_end = [](Range x) { return x.empty() ? -infinity : x.hi; };
        const SlabValue value{upper_end(evaluators.at_centre.value(0)),
                              upper_end(evaluators.on_slab.value(0)), slopes};
        if (value.top == -infinity) {
            shapes_alone_.level = -infinity;
            return;
        }
        const double weight = family.class_weights[index];
        add_tilt(value, slopes, weight, 1e9, tilt);
        const double level = weight * value.above(tilt, slab_);
        shapes_alone_.level += level + rounding * std::abs(level);
        shapes_alone_.at_centre += weight * value.at_centre;
        work_ += 3 * family.function.class_cost();
    }
}

void SlabRows::add_tilt(const SlabValue& value, std::span<const Range> nearby_slopes, double weight,
                        double most_nats, std::span<double> tilt) {
    value.choose_tilt(slab_, most_nats, tilt);
    const double height = value.above(tilt, slab_);
    lift_ += weight * (height - value.at_centre);
    height_ += weight * height;
    const auto own_slack = [&](std::size_t k) {
        const double width = slab_.sides[k].hi - slab_.sides[k].lo;
        const double spread = nearby_slopes[k].hi - nearby_slopes[k].lo;
        // Where slopes say nothing, the widest side is taken to be at fault.
        return spread == 0 ? 0 : std::fmin(0.25 * spread * width, 10 * warped_widths_[k]);
    };
    double total = 0;
    for (std::size_t k = 0; k < shapes_; ++k) {
        total += own_slack(k);
        tilt_[k] += weight * tilt[k];
        tilt_size_ +=
            tilt[k] == 0 ? 0 : weight * std::abs(tilt[k]) * (slab_.sides[k].hi - slab_.sides[k].lo);
    }
    const bool is_level = std::all_of(tilt.begin(), tilt.end(), [](double x) { return x == 0; });
    const double share = is_level ? std::fmin((value.top - value.at_centre) / total, 1.0) : 1;
    for (std::size_t k = 0; k < shapes_; ++k) {
        slack_[k] += weight * std::max(share, peel_tuning::least_slack_share) * own_slack(k);
    }
}

void SlabRows::tilt_row(std::size_t row, double predictor, double width) {
    const RowTable& table = tables_[table_of_row_[row]];
    const std::size_t vertex = table.vertex_near(predictor);
    const SlabValue value = table.at(vertex);
    // One tilt must serve all the predictors that the posterior reaches.
    std::array<Range, most_shapes> nearby;
    std::copy(value.slopes.begin(), value.slopes.end(), nearby.begin());
    for (const double u : {predictor - width, predictor + width}) {
        const SlabValue other = table.at(table.vertex_near(u));
        for (std::size_t k = 0; k < shapes_; ++k) {
            nearby[k] = {std::min(nearby[k].lo, other.slopes[k].lo),
                         std::max(nearby[k].hi, other.slopes[k].hi)};
        }
    }
    add_tilt(value, nearby, regression_.weights[row], steepest_tilt_,
             {&row_tilts_[row * shapes_], shapes_});
}

void SlabRows::tabulate(Resolution resolution, std::span<const double> predictors,
                        std::span<const double> widths, std::span<const Range> ranges) {
    tilt_ = shapes_alone_.tilt;
    slack_ = shapes_alone_.slack;
    tilt_size_ = shapes_alone_.tilt_size;
    lift_ = shapes_alone_.lift;
    height_ = shapes_alone_.level;
    auto table = tables_.begin();
    for (std::size_t f = 0; f < regression_.families.size(); ++f) {
        const RowFamily& family = regression_.families[f];
        for (std::size_t index = 0; index < family.members.size(); ++index, ++table) {
            poll_();
            std::vector<double> contacts;
            Range span{infinity, -infinity};
            Range covered = span;
            double width = 0;
            double typical_range = 0;
            const auto count = static_cast<double>(family.members[index].size());
            for (const std::uint32_t row : family.members[index]) {
                const double u = contacts.emplace_back(
                    std::clamp(predictors[row], ranges[row].lo, ranges[row].hi));
                span = {std::min(span.lo, u), std::max(span.hi, u)};
                covered = {std::min(covered.lo, ranges[row].lo),
                           std::max(covered.hi, ranges[row].hi)};
                width += std::max({widths[row], 1e-12 * std::abs(u), 1e-200}) / count;
                typical_range += (ranges[row].hi - ranges[row].lo) / count;
            }
            evaluators_[f].at_centre.set_class(index);
            evaluators_[f].on_slab.set_class(index);
            table->fill(
                make_grid(std::move(contacts), plan_grid(resolution, span, width, typical_range,
                                                         covered, regression_.coefficients.size())),
                family.support, evaluators_[f].at_centre, evaluators_[f].on_slab, shapes_);
            work_ += 1000 + 2 * family.function.class_cost() +
                     (shapes_ > 0 ? 2.5 : 1.5) * static_cast<double>(table->size()) *
                         family.function.predictor_cost();
        }
    }
    for (std::size_t row = 0; shapes_ > 0 && row < regression_.rows(); ++row) {
        tilt_row(row, predictors[row], widths[row]);
        work_ += 80;
    }
}

double SlabRows::tilt_error() const { return regression_.design.rounding() * tilt_size_; }

bool SlabRows::polygon(std::size_t row, Range range, double contact, Polygon& corners,
                       Range& rays) {
    const bool is_bounded = tables_[table_of_row_[row]].polygon(
        range, contact, {row_tilts_.data() + row * shapes_, shapes_}, slab_, corners, rays);
    work_ += 100 + (shapes_ > 0 ? 40 : 14) * static_cast<double>(corners.size());
    return is_bounded;
}

bool SlabRows::polygons(std::span<const Range> ranges, std::span<const double> contacts,
                        std::vector<Polygon>& all) {
    all.resize(ranges.size());
    Range rays;
    for (std::size_t row = 0; row < all.size(); ++row) {
        if (!polygon(row, ranges[row], contacts[row], all[row], rays)) {
            return false;
        }
    }
    return true;
}

void SlabRows::count_pass(std::span<const Polygon> all) {
    poll_();
    const auto d = static_cast<double>(regression_.coefficients.size());
    for (const Polygon& corners : all) {
        work_ += 60 + 6 * static_cast<double>(corners.size()) + d * (6 + d);
    }
}

}  // namespace modelc
