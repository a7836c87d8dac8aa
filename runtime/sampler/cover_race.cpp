#include "runtime/sampler/cover_race.hpp"

#include <algorithm>

#include "compiler/rewrite/problem.hpp"
#include "compiler/rewrite/terms.hpp"
#include "runtime/sampler/diagnosis.hpp"
#include "runtime/sampler/hierarchy_cover.hpp"

namespace modelc {
namespace {

/// In counted nanoseconds. Most blocks that suit their favourite cover are done by then.
constexpr double head_start = 30e6;

/// The work after which a favourite may have stalled: if it is still far from the evidence, if it
/// is near, and if it is peeling with so many axes that boxes are seldom the way out.
constexpr double patience_while_far = 60e6;
constexpr double patience_while_near = 500e6;
constexpr double patience_with_peeling = 2e9;
constexpr std::size_t few_axes = 6;

/// With more parameters than this, boxes do not catch up with peeling, and each bound is dear.
constexpr std::size_t most_axes_for_rival = 12;

/// How long peeling may go on once the boxes have refused, in counted nanoseconds.
constexpr double grace_after_refusal = 2e9;

/// Most curves that the general bounds suit are done by then.
constexpr double head_start_over_structure = 8e6;

/// With many rows, a cover takes long to start and bins make the boxes cheap. So the boxes' head
/// start is at least the cost of one bound on all the rows for each millisecond of it.
double start_for(const std::optional<BoxCover>& boxes, double least) {
    return boxes ? least * std::max(1.0, boxes->costs().bound / 1e6) : least;
}

bool may_favour_peeling(const Block& block) {
    return !block.scale && block.axes.size() > 1 && has_rows_beyond_squares(block);
}

}  // namespace

bool has_rows_beyond_squares(const Block& block) {
    std::vector<Term> terms;
    take_apart(block.rest, {}, terms);
    return std::any_of(terms.begin(), terms.end(), [](const Term& term) {
        return !term.is_gate && term.atom.size() > 1 && !term.atom.is(Op::square) &&
               term.atom.kind() != Kind::linear;
    });
}

bool may_peel(const Options& options) {
    return options.bounds == Bounds::automatic || options.bounds == Bounds::quadratic;
}

bool favours_peeling(const Block& block, const Regression& regression) {
    // Boxes cover two parameters at once, unless many rows make each bound dear.
    constexpr std::size_t few_rows = 200;
    const bool is_small = block.axes.size() == 2 && regression.rows() < few_rows;
    return may_favour_peeling(block) && !is_small && regression.coefficients.size() >= 2 &&
           regression.coefficients.size() > regression.shapes.size();
}

CoverRace::CoverRace(const Block& block, const SimdBackend& backend, Context& context)
    : block_(block), backend_(backend), context_(context) {
    if (block.hierarchy) {
        hierarchy_ = make_hierarchy_cover(block, backend, context);
        return;
    }
    structured_standing_.can_refine = peeled_standing_.can_refine = may_peel(context.options);
    if (peeled_standing_.can_refine && may_favour_peeling(block)) {
        start_peeling();
    }
    if (!favours_peeling_) {
        start_boxes();
    }
}

BoxCover& CoverRace::start_boxes() {
    if (!boxes_) {
        boxes_.emplace(block_, backend_, context_);
        box_standing_.work = boxes_->work();
    }
    return *boxes_;
}

BoxCover& CoverRace::lighter_boxes() {
    return structured_ && structured_standing_.log_mass < box_standing_.log_mass ? *structured_
                                                                                 : start_boxes();
}

void CoverRace::refine_structured() {
    if (structured_) {
        try {
            structured_standing_.can_refine = structured_->refine();
        } catch (const ModelError&) {
            retire(*structured_);
        }
    } else if (structure_ = find_structure(block_); structure_) {
        structured_.emplace(block_, backend_, context_, &*structure_);
    } else {
        structured_standing_.can_refine = false;
    }
    structured_standing_.work = structured_ ? structured_->work() : 0;
}

/// Bounds that know the structure seldom lose, so they have most turns even before they lead.
bool CoverRace::is_turn_of_structure() const {
    constexpr double while_trailing = 2;
    constexpr double while_leading = 8;
    constexpr double beside_peeling = 0.12;
    if (!structured_standing_.can_refine ||
        !(box_standing_.can_refine || peeled_standing_.can_refine)) {
        return structured_standing_.can_refine;
    }
    const bool is_leading =
        structured_standing_.log_mass < std::min(box_standing_.log_mass, peeled_standing_.log_mass);
    // Peeling has no finite mass until it is near the evidence, so a lead says nothing before that.
    const bool is_peeling = peeled_standing_.can_refine &&
                            (peeled_standing_.log_mass < infinity ||
                             (favours_peeling_ && peeled_standing_.work < patience_with_peeling));
    const bool outruns_peeling = is_leading && peeled_standing_.log_mass < infinity;
    const double share = is_peeling && !outruns_peeling ? beside_peeling
                         : is_leading                   ? while_leading
                                                        : while_trailing;
    const double starting_cost = boxes_ ? 0.25 * boxes_->costs().bound : 0;
    return structured_standing_.work <
           share * (box_standing_.work + peeled_standing_.work -
                    (is_peeling ? head_start : head_start_over_structure + starting_cost));
}

void CoverRace::start_peeling() {
    Block plain = with_scale_as_axis(block_);
    std::optional<Regression> regression = find_regression(plain);
    peeled_standing_.can_refine = regression.has_value();
    if (regression) {
        favours_peeling_ = !boxes_ && favours_peeling(block_, *regression);
        peeled_.emplace(std::move(plain), std::move(*regression), backend_, context_);
    }
}

/// Of the favourite's work. Masses say little until they near the evidence, so only then can the
/// rival lead, and it always has some turns.
double CoverRace::rival_share() const {
    constexpr double while_trailing = 0.12;
    constexpr double while_leading = 3;
    const bool is_leading = rival().log_mass < favourite().log_mass && peeled_ &&
                            peeled_->is_plausible(rival().log_mass);
    if (is_leading) {
        return while_leading;
    }
    const bool is_near = peeled_ && peeled_->is_plausible(favourite().log_mass);
    if (!favours_peeling_ && (is_near || !peeled_ || !peeled_->has_few_shapes())) {
        return while_trailing;
    }
    // The rival's share then grows with the time that the favourite takes.
    const double patience = block_.axes.size() > few_axes ? patience_with_peeling
                            : is_near                     ? patience_while_near
                                                          : start_for(boxes_, patience_while_far);
    constexpr double while_boxes_are_unbounded = 0.3;
    const double most = !favours_peeling_                   ? 1
                        : box_standing_.log_mass < infinity ? while_leading
                                                            : while_boxes_are_unbounded;
    const double lateness = std::min(favourite().work / patience,
                                     favours_peeling_ ? peeled_->share_of_usual_slabs() : infinity);
    return std::clamp(2 * while_trailing * lateness, while_trailing, most);
}

bool CoverRace::is_turn_of_peeling() const {
    if (!box_standing_.can_refine || !peeled_standing_.can_refine) {
        return peeled_standing_.can_refine;
    }
    const double start = favours_peeling_ ? head_start : start_for(boxes_, head_start);
    const bool is_turn_of_rival = rival().work < rival_share() * (favourite().work - start);
    return favours_peeling_ != is_turn_of_rival;
}

double CoverRace::work() const {
    if (hierarchy_) {
        return hierarchy_->work();
    }
    // A favourite that has converged leaves little to gain, so its rival's work counts for more.
    const bool has_converged = !favourite().can_refine && favourite().log_mass < infinity;
    const double rival_weight = has_converged ? 1 / std::min(rival_share(), 1.0) : 1;
    return structured_standing_.work + favourite().work + rival_weight * rival().work;
}

bool CoverRace::refine() {
    if (hierarchy_) {
        return hierarchy_->refine();
    }
    if (refusal_ && peeled_standing_.work > grace_after_refusal) {
        peeled_standing_.can_refine = false;
    }
    if (refusal_ && structured_standing_.work > grace_after_refusal) {
        structured_standing_.can_refine = false;
    }
    if (favours_peeling_ && !boxes_ && block_.axes.size() > most_axes_for_rival) {
        box_standing_.can_refine = !peeled_standing_.can_refine && peeled_->log_mass() == infinity;
    }
    if (is_turn_of_structure()) {
        refine_structured();
        return true;
    }
    if (!box_standing_.can_refine && !peeled_standing_.can_refine) {
        return false;
    }
    if (is_turn_of_peeling()) {
        if (!peeled_) {
            start_peeling();
        }
        peeled_standing_.can_refine = peeled_ && peeled_->refine();
        peeled_standing_.work = peeled_ ? peeled_->work() : 0;
    } else if (!boxes_) {
        start_boxes();
    } else {
        try {
            box_standing_.can_refine = boxes_->refine();
        } catch (const ModelError&) {
            retire(*boxes_);
        }
        box_standing_.work = boxes_->work();
    }
    return true;
}

Cover* CoverRace::leader() {
    if (hierarchy_) {
        return hierarchy_->log_mass() < infinity ? hierarchy_.get() : nullptr;
    }
    box_standing_.log_mass = boxes_ && !refusal_ ? boxes_->log_mass() : infinity;
    peeled_standing_.log_mass = peeled_ ? peeled_->log_mass() : infinity;
    if (boxes_ && box_standing_.log_mass == -infinity) {
        throw no_mass_error(block_, boxes_->partition().last_dropped().value_or(Box{}));
    }
    if (structured_ && !has_structure_refused_) {
        // Where there is no mass, the general boxes say why.
        structured_standing_.log_mass =
            structured_->log_mass() > -infinity ? structured_->log_mass() : infinity;
    }
    if (structured_ && structured_standing_.log_mass <
                           std::min(box_standing_.log_mass, peeled_standing_.log_mass)) {
        return &*structured_;
    }
    if (peeled_ && peeled_standing_.log_mass < box_standing_.log_mass) {
        return &*peeled_;
    }
    return boxes_ && box_standing_.log_mass < infinity ? &*boxes_ : nullptr;
}

void CoverRace::retire(const Cover& cover) {
    if (structured_ && &cover == &*structured_) {
        has_structure_refused_ = true;
        structured_standing_.can_refine = false;
        structured_standing_.log_mass = infinity;
        return;
    }
    if (&cover != boxes()) {
        throw;
    }
    refusal_ = std::current_exception();
    box_standing_.can_refine = false;
    box_standing_.log_mass = infinity;
}

}  // namespace modelc
