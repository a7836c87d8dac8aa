"""A posterior as weighted points, by adaptive importance sampling.

Tempering finds the mass with no help. The draws under test add components to the proposal, so
that a mode which tempering missed raises no false alarm. They cannot bias the result: the weights
come from the model's text, and importance sampling is unbiased under any proposal that covers it.
"""

from dataclasses import dataclass

import numpy as np

from .proposals import StudentMixture, everywhere, fit

PARTICLES = 400
MOST_STAGES = 60
MOVES_PER_STAGE = 3
POINTS = 16_000
ROUNDS = 4

# An estimate has converged when it is worth this many independent draws, no point carries more
# than this share, and no more than this share lies where squares overflow or underflow.
LEAST_EFFECTIVE_POINTS = 4000
LARGEST_WEIGHT = 0.002
NEGLIGIBLE_SHARE = 1e-4
REMOTE = 300


@dataclass
class Posterior:
    points: np.ndarray
    weights: np.ndarray
    log_evidence: float
    log_evidence_se: float
    summed: bool = False  # The weights are exact probabilities.

    def probability(self, event):
        """With its standard error."""
        p = self.weights @ event
        return p, 0 if self.summed else np.linalg.norm(self.weights * (event - p))


def normalised(log_weights):
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def effective_count(weights):
    return 1 / (weights @ weights)


def temper(model, rng):
    """Moves particles from a broad law q to the posterior p, through q^(1 - heat) p^heat."""
    broad = StudentMixture(everywhere(len(model.columns), 1))
    u = broad.draw(10 * PARTICLES, rng)
    log_p = model.at_chart(u)[0]
    u, log_p = u[log_p > -np.inf], log_p[log_p > -np.inf]
    if len(u) == 0:
        return u
    log_q, heat = broad.log_density(u), 0.0
    for _ in range(MOST_STAGES):
        step = 1 - heat
        while effective_count(weights := normalised(step * (log_p - log_q))) < 0.3 * min(
            len(u), PARTICLES
        ):
            step /= 2
        heat += step
        kept = rng.choice(len(u), PARTICLES, p=weights)
        u, log_p, log_q = u[kept], log_p[kept], log_q[kept]
        for _ in range(MOVES_PER_STAGE):
            # Differences of particles have the posterior's own scales and directions.
            lengths = 10 ** rng.uniform(-1.2, 0.2, (PARTICLES, 1))
            moved = u + lengths * (rng.permutation(u) - rng.permutation(u))
            new_p, new_q = model.at_chart(moved)[0], broad.log_density(moved)
            gain = heat * (new_p - log_p) + (1 - heat) * (new_q - log_q)
            taken = gain > -rng.exponential(size=PARTICLES)
            u[taken], log_p[taken], log_q[taken] = moved[taken], new_p[taken], new_q[taken]
        if heat >= 1:
            break
    return u


def summed_if_possible(model, estimate):
    """Replaces an estimate over a few integers, each met many times, by the exact sum."""
    if not model.discrete.all():
        return estimate
    points, first, visits = np.unique(
        estimate.points, axis=0, return_index=True, return_counts=True
    )
    # The weight of the points met once estimates that of the points never met (Good and Turing).
    if estimate.weights[first[visits == 1]].sum() > NEGLIGIBLE_SHARE:
        return estimate
    log_p = model.log_density(points, with_predictions=True)
    return Posterior(points, normalised(log_p), np.logaddexp.reduce(log_p), 0, summed=True)


@np.errstate(all="ignore")
def integrate(model, draws, rng, effort=1):
    """The posterior, or None if the estimate has not converged."""
    hints = model.chart_coordinates(draws, rng)
    hints = hints[np.isfinite(hints).all(axis=1)]
    components = [
        *everywhere(len(model.columns), 0.06),
        *fit(temper(model, rng), 0.3, rng),
        *fit(hints, 0.64, rng),
    ]
    for attempt in range(1, ROUNDS + 1):
        proposal = StudentMixture(components)
        u = proposal.draw(POINTS * effort * attempt, rng)
        log_p, points = model.at_chart(u)
        log_weights = log_p - proposal.log_density(u)
        if not np.isfinite(log_weights.max()):
            return None
        weights = normalised(log_weights)
        worth = effective_count(weights)
        if worth >= LEAST_EFFECTIVE_POINTS * effort and weights.max() <= LARGEST_WEIGHT / effort:
            if weights @ (abs(u) > REMOTE).any(axis=1) > NEGLIGIBLE_SHARE:
                return None
            log_evidence = log_weights.max() - np.log(weights.max() * len(u))
            error = np.sqrt(1 / worth - 1 / len(u))
            estimate = Posterior(points[weights > 0], weights[weights > 0], log_evidence, error)
            return summed_if_possible(model, estimate)
        components += fit(u[rng.choice(len(u), 2000, p=weights)], attempt, rng)
    return None
