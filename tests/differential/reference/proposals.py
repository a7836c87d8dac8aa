"""Mixtures of Student t laws, fitted to clouds of points."""

import numpy as np
from scipy import special

FREEDOM = 4
CLUSTERS = 8
# Gives ties and straight ridges a covariance that can be factored.
RELATIVE_JITTER = 1e-10


class StudentMixture:
    def __init__(self, components):
        """Each component is a weight, a centre and a lower triangular square root of its spread."""
        weights, self.centres, self.roots = map(np.array, zip(*components, strict=True))
        self.weights = weights / weights.sum()

    def draw(self, count, rng):
        chosen = rng.choice(len(self.weights), count, p=self.weights)
        z = rng.standard_normal((count, self.centres.shape[1]))
        z /= np.sqrt(rng.chisquare(FREEDOM, (count, 1)) / FREEDOM)
        return self.centres[chosen] + np.einsum("nij,nj->ni", self.roots[chosen], z)

    def log_density(self, points):
        size = points.shape[1]
        power = (FREEDOM + size) / 2
        total = np.zeros(len(points))
        for weight, centre, root in zip(self.weights, self.centres, self.roots, strict=True):
            z = (points - centre) @ np.linalg.inv(root).T
            squares = np.einsum("ni,ni->n", z, z)
            total += weight / np.diag(root).prod() * (1 + squares / FREEDOM) ** -power
        constant = special.gammaln(power) - special.gammaln(FREEDOM / 2)
        return np.log(total) + constant - size / 2 * np.log(FREEDOM * np.pi)


def spread(points):
    covariance = np.atleast_2d(np.cov(points.T))
    jitter = RELATIVE_JITTER * np.diag(covariance) + 1e-30
    return np.linalg.cholesky(covariance + np.diag(jitter))


def fit(points, weight, rng):
    """Components of that total weight: one for each k-means cluster, and a wide one over all."""
    if len(points) < 10 * CLUSTERS:
        return []
    centre, root = points.mean(axis=0), spread(points)
    white = (points - centre) @ np.linalg.inv(root).T
    means = white[rng.choice(len(white), CLUSTERS, replace=False)]
    for _ in range(4):
        labels = ((means**2).sum(axis=1) - 2 * white @ means.T).argmin(axis=1)
        means = np.array([white[labels == label].mean(axis=0) for label in np.unique(labels)])
    components = [(0.15 * weight, centre, 2 * root)]
    for label in np.unique(labels):
        cluster = points[labels == label]
        if len(cluster) > 2 * points.shape[1] + 2:
            share = 0.85 * weight * len(cluster) / len(points)
            components.append((share, cluster.mean(axis=0), 1.2 * spread(cluster)))
    return components


def everywhere(size, weight):
    """Components that cover a chart, whatever the units."""
    return [(weight / 3, np.zeros(size), width * np.eye(size)) for width in (1, 4, 16)]
