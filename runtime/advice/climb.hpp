#pragma once

#include "runtime/advice/landscape.hpp"

namespace modelc {

struct Peak {
    Site site;
    double height = -infinity;
    double log_mass = -infinity;  ///< Roughly, and up to a constant: the height times the volume.
    Sites crowd;                  ///< Near it, and spread in about the shape of the density there.
};

/// Climbs from a site, with first steps of the given size along each axis. It needs no slopes, and
/// learns the scales and correlations on its way.
Peak climb(const Landscape& landscape, Site start, const Site& steps, Random& random,
           const IsOutOfTime& is_out_of_time);

/// Points spread about as the density is round the peak. They come from a short Markov chain, so
/// they are good for a width and no more.
Sites wander(const Landscape& landscape, const Peak& peak, Random& random,
             const IsOutOfTime& is_out_of_time);

}  // namespace modelc
