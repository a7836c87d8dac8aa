#include "runtime/peel/majorants.hpp"

#include <doctest/doctest.h>

#include "runtime/peel/row_table.hpp"
#include "tests/runtime/peel/rows.hpp"

namespace modelc::testing {
namespace {

/// Concave, convex, heavy-tailed or jagged, with steps and with corners that have no density.
Polygon random_polygon(Random& random) {
    const double unit = std::exp(3 * random.normal());
    const double height = std::exp(2 * random.normal());
    const double level = random_number(random);
    const std::size_t kind = below(random, 4);
    Polygon polygon;
    double z = -4 * random.exponential();
    for (std::size_t count = 1 + below(random, 14); count > 0; --count) {
        const std::array shapes{-z * z, z * z, -std::log1p(z * z), random.normal()};
        polygon.push_back(
            {unit * z, below(random, 40) == 0 ? -1e300 : level + height * shapes[kind]});
        z += below(random, 8) == 0 ? 0 : random.exponential();
    }
    return polygon;
}

/// At the corners, and at points between them.
template <class Majorant>
bool clears(const Polygon& polygon, Majorant majorant) {
    for (std::size_t k = 0; k < polygon.size(); ++k) {
        const Corner a = polygon[k];
        const Corner b = polygon[std::min(k + 1, polygon.size() - 1)];
        for (const long double share : {0.0L, 0.1L, 0.3L, 0.5L, 0.7L, 0.9L}) {
            if (!(majorant((1 - share) * a.x + share * b.x) >= (1 - share) * a.y + share * b.y)) {
                return false;
            }
        }
    }
    return true;
}

bool clears_as_parabola(const Polygon& polygon, const RowParabola& parabola) {
    return parabola.level == infinity || clears(polygon, [&](long double x) {
               return parabola.level + x * (parabola.slope - 0.5L * parabola.curvature * x);
           });
}

/// With a corner far out on each ray that is finite.
Polygon with_rays(Polygon polygon, Range rays, double length) {
    if (const Corner last = polygon.back(); rays.lo > -infinity) {
        polygon.push_back(
            {last.x + length, last.y + (rays.lo - 1e-9 * std::abs(rays.lo)) * length});
    }
    if (const Corner first = polygon.front(); rays.hi < infinity) {
        polygon.insert(polygon.begin(),
                       {first.x - length, first.y - (rays.hi + 1e-9 * std::abs(rays.hi)) * length});
    }
    return polygon;
}

/// The most that the polygon and its rays allow at x.
long double roof_at(const Polygon& polygon, Range rays, long double x) {
    if (x > polygon.back().x || x < polygon.front().x) {
        const Corner end = x > polygon.back().x ? polygon.back() : polygon.front();
        return end.y + 1e-18L * std::abs(end.y) + (x > end.x ? rays.lo : rays.hi) * (x - end.x);
    }
    long double most = -infinity;
    for (std::size_t k = 0; k < polygon.size(); ++k) {
        const Corner a = polygon[k];
        const Corner b = polygon[std::min(k + 1, polygon.size() - 1)];
        const long double length = static_cast<long double>(b.x) - a.x;
        if (a.x <= x && x <= b.x) {
            const long double left = length == 0 ? a.y : (b.x - x) / length * a.y;
            const long double right = length == 0 ? 0 : (x - a.x) / length * b.y;
            most = std::max(most, left + right + 1e-18L * (std::abs(left) + std::abs(right)));
        }
    }
    return most;
}

/// One class of a random row function, tabulated on a random slab and grid. It has no density
/// where a false cap fails.
struct TabulatedRow {
    TabulatedRow(Random& random, std::size_t shapes, bool has_false_cap)
        : f(RandomRows(graph, random, shapes).make()),
          row(below(random, RandomRows::classes)),
          support(below(random, 3) == 0 ? any_side(random) : Range{}),
          tilt(shapes) {
        for (std::size_t k = 0; k < shapes; ++k) {
            const double lo = 2 * random.normal();
            slab.sides.push_back({lo, lo + std::exp(1.5 * random.normal() - 1.5)});
        }
        slab.centre = point_in(random, slab.sides);
        using Caps = RowEvaluator::Caps;
        f = has_false_cap ? at_most(f, random.normal()) : f;
        const Caps caps = has_false_cap ? Caps::doubted : Caps::used;
        const RowFunction row_function(f, shapes);
        RowEvaluator at_centre(row_function, Arithmetic::fast, shapes == 0 ? caps : Caps::skipped);
        RowEvaluator on_slab(row_function, Arithmetic::fast, caps);
        at_centre.set_shapes(as_box(slab.centre), false);
        on_slab.set_shapes(slab.sides, true);
        at_centre.set_class(row);
        on_slab.set_class(row);
        std::vector<double> vertices(1 + below(random, 10));
        for (double& u : vertices) {
            u = std::clamp(random_number(random), support.lo, support.hi);
        }
        std::sort(vertices.begin(), vertices.end());
        vertices.erase(std::unique(vertices.begin(), vertices.end()), vertices.end());
        table.fill(vertices, support, at_centre, on_slab, shapes);
        table.at(below(random, table.size())).choose_tilt(slab, 20, tilt);
    }

    /// At most f - tilt . (t - centre), at a random t of the slab.
    long double least_at(double u, Random& random) const {
        std::vector<double> point = point_in(random, slab.sides);
        point.push_back(u);
        const Range value = enclose(f, as_box(point), Arithmetic::fast)[row];
        long double least =
            value.total && !value.empty() && !divides_by_zero(f, point, row) ? value.lo : -infinity;
        for (std::size_t k = 0; k < tilt.size(); ++k) {
            least -= tilt[k] * (static_cast<long double>(point[k]) - slab.centre[k]);
        }
        return least;
    }

    Graph graph;
    Expr f;
    std::size_t row;
    Range support;
    std::vector<double> tilt;
    Slab slab;
    RowTable table;
};

}  // namespace

TEST_CASE("a table's polygons and rays lie above the row") {
    int tilted = 0;
    int with_ray = 0;
    for (std::uint64_t seed = 0; seed < 6000 * effort(); ++seed) {
        Random random{74, seed};
        const TabulatedRow own(random, seed % 3, seed % 5 == 0);
        INFO("seed ", seed, ": ", spell(own.f));
        Range range = seed % 2 == 0 ? own.support : random_side(random, own.support, false);
        range = {range.lo == -largest ? std::min(-1e9, range.hi) : range.lo,
                 range.hi == largest ? std::max(1e9, range.lo) : range.hi};
        Polygon polygon;
        Range rays;
        if (!own.table.polygon(range, 0, own.tilt, own.slab, polygon, rays)) {
            continue;
        }
        CHECK(std::is_sorted(polygon.begin(), polygon.end(),
                             [](Corner a, Corner b) { return a.x < b.x; }));
        for (int count = 0; count < 12; ++count) {
            const double u = count % 2 == 0 ? random_inside(random, range)
                                            : std::clamp(2 * random.normal(), range.lo, range.hi);
            const long double roof = roof_at(polygon, rays, u);
            INFO("at ", u);
            CHECK(own.least_at(u, random) <=
                  std::max(roof * (1 + 1e-14L), roof * (1 - 1e-14L)) + 1e-14L);
        }
        tilted += !own.tilt.empty() && own.tilt[0] != 0 ? 1 : 0;
        with_ray += std::isfinite(rays.lo) && rays.lo != 0 ? 1 : 0;
    }
    CHECK(tilted > 200);
    CHECK(with_ray > 200);
}

TEST_CASE("parabolas lie above their polygons, whichever way they curve") {
    std::array<int, 2> convex{};
    std::array<int, 2> concave{};
    for (std::uint64_t seed = 0; seed < 4000 * effort(); ++seed) {
        Random random{75, seed};
        INFO("seed ", seed);
        const Polygon polygon = random_polygon(random);
        const double length = polygon.back().x - polygon.front().x;
        const double variance = length * length * std::exp(-3 * random.exponential());
        const double slope = seed % 2 == 0 ? hull_slope(polygon, 0) : random.normal();
        Polygon scratch;
        const std::array parabolas{
            parabola_above(polygon, slope, variance, true, scratch),
            parabola_of_least_mean(polygon, 0.3 * length * random.normal(), variance)};
        for (std::size_t k = 0; k < parabolas.size(); ++k) {
            CHECK(clears_as_parabola(polygon, parabolas[k]));
            convex[k] += parabolas[k].curvature < 0 && parabolas[k].level < infinity ? 1 : 0;
            concave[k] += parabolas[k].curvature > 0 && parabolas[k].level < infinity ? 1 : 0;
        }
        const double curvature = random_number(random);
        CHECK(clears_as_parabola(polygon, {level_above(polygon, 1, curvature), 1, curvature}));
        CHECK(parabola_above(polygon, slope, variance, false, scratch).curvature >= 0);
    }
    CHECK(std::min({convex[0], convex[1], concave[0], concave[1]}) > 200);
}

TEST_CASE("tents and plateaus lie above their polygons and all beyond them") {
    int peaked = 0;
    int valleys = 0;
    int deep = 0;
    for (std::uint64_t seed = 0; seed < 4000 * effort(); ++seed) {
        Random random{76, seed};
        INFO("seed ", seed);
        const Polygon polygon = random_polygon(random);
        const double size = std::max(-polygon.front().x, polygon.back().x);
        const Range rays{seed % 3 == 0 ? -infinity : (random.normal() - 1) / size,
                         seed % 4 == 0 ? infinity : (random.normal() + 1) / size};
        const double lift = std::exp(2 * random.normal());
        if (const auto tent = tent_above(polygon, rays, lift, 100 * lift / size)) {
            CHECK(clears(with_rays(polygon, rays, 1e3 * size), [&](long double x) {
                return tent->level + (x > 0 ? tent->slopes.lo : tent->slopes.hi) * x;
            }));
            CHECK((rays.lo >= rays.hi || tent->slopes.contains(tent->tangent)));
            valleys += rays.lo >= rays.hi ? 1 : 0;
            peaked += tent->slopes.lo < 0 && tent->slopes.hi > 0 ? 1 : 0;
        }
        const double reach = 1.2 * size * random.uniform();
        const Plateau plateau = plateau_above(polygon, reach, 10 * lift);
        CHECK(clears(with_rays(polygon, {0, 0}, 2 * size), [&](long double x) {
            return plateau.level - plateau.depth * std::min(x * x / reach / reach, 1.0L);
        }));
        deep += plateau.depth > 0 ? 1 : 0;
    }
    CHECK(peaked > 500);
    CHECK(valleys > 50);
    CHECK(deep > 500);
}

TEST_CASE("within its reach, a hill's tent lies above every corner that is farther out") {
    int peaked = 0;
    for (std::uint64_t seed = 0; seed < 2000 * effort(); ++seed) {
        Random random{85, seed};
        INFO("seed ", seed);
        const Polygon polygon = random_polygon(random);
        const double size = std::max(-polygon.front().x, polygon.back().x);
        const double reach = 1.2 * size * random.uniform();
        const Tent tent = tent_above_hill(polygon, reach, random.exponential(), 100 / size);
        const double share = seed % 2 == 0 ? 1 : random.uniform();
        CHECK(clears(with_rays(polygon, {0, 0}, 2 * size), [&](long double far) {
            const long double x = share * std::clamp<long double>(far, -reach, reach);
            return tent.level + std::min(tent.slopes.lo * x, tent.slopes.hi * x);
        }));
        CHECK(tent.slopes.contains(tent.tangent));
        peaked += tent.slopes.lo < 0 && tent.slopes.hi > 0 ? 1 : 0;
    }
    CHECK(peaked > 500);
}

}  // namespace modelc::testing
