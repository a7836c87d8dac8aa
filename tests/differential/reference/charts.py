"""Maps from the real line onto a prior's support, under which power-law tails fall exponentially.

An integer k is the unit interval about k, so that sums become integrals.
"""

import numpy as np
from scipy import special

from .expressions import logit_chances


class Chart:
    def __init__(self, prior):
        self.discrete, self.centre, self.width = prior.discrete, prior.centre, prior.width
        margin = 0.5 if prior.discrete else 0.0
        self.lo, self.hi = prior.support[0] - margin, prior.support[1] + margin
        self.has_lo, self.has_hi = np.isfinite(self.lo).any(), np.isfinite(self.hi).any()
        self.is_chance = np.all(self.lo == 0) and np.all(self.hi == 1)

    def forward(self, u):
        """The value at u, and the log of its derivative."""
        if self.has_lo and self.has_hi:
            span = self.hi - self.lo
            step = span * special.expit(-abs(u))
            x = np.where(u < 0, self.lo + step, self.hi - step)
            log_slope = np.log(span) + sum(logit_chances(u))
        elif self.has_lo or self.has_hi:
            step = self.width * np.exp(u)
            x = self.lo + step if self.has_lo else self.hi - step
            log_slope = np.log(step)
        else:
            x = self.centre + self.width * np.sinh(u)
            log_slope = np.log(self.width * np.cosh(u))
        return (np.floor(x + 0.5) if self.discrete else x), log_slope

    def backward(self, x, rng):
        if self.discrete:
            x = x + rng.uniform(-0.5, 0.5, x.shape)
        if self.has_lo and self.has_hi:
            return np.log(x - self.lo) - np.log(self.hi - x)
        if self.has_lo or self.has_hi:
            return np.log((x - self.lo if self.has_lo else self.hi - x) / self.width)
        return np.arcsinh((x - self.centre) / self.width)
