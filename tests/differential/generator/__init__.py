"""Writes the text of small models. A seed and an index fix each one."""

import numpy as np

from . import curves, edges, families, indices, regressions, rewrites, written
from .writing import Writer

# Each kind's function, and its number of turns in a round.
KINDS = {
    "prior": (families.as_prior, 6),
    "likelihood": (families.as_likelihood, 6),
    "censored": (families.censored, 2),
    "joint_or_chosen": (families.joint_or_chosen, 1),
    "built_in_curve": (families.built_in_curve, 2),
    "user_defined": (families.user_defined, 1),
    "module_curve": (curves.module_curve, 5),
    "written_curve": (curves.written_curve, 3),
    "offset": (edges.offset, 1),
    "extreme_chance": (edges.extreme_chance, 2),
    "extreme_prior": (edges.extreme_prior, 1),
    "integer": (edges.integer, 2),
    "flat": (edges.flat, 1),
    "improper": (edges.improper, 1),
    "quotient": (rewrites.quotient, 2),
    "symmetry": (rewrites.symmetry, 1),
    "normal_groups": (rewrites.normal_groups, 1),
    "count_groups": (rewrites.count_groups, 1),
    "independence": (rewrites.independence, 1),
    "least_squares": (rewrites.least_squares, 2),
    "denominator": (rewrites.denominator, 1),
    "regression": (regressions.regression, 4),
    "written_density": (written.written_density, 2),
    "linear_errors": (indices.linear_errors, 2),
    "recurrence": (indices.recurrence, 2),
    "sum_or_integral": (indices.sum_or_integral, 2),
    "labels_or_matrix": (indices.labels_or_matrix, 2),
}
ROUND = [kind for kind, (_, turns) in KINDS.items() for _ in range(turns)]


def generate(seed, index):
    """The kind and the text of a model."""
    rounds, place = divmod(index, len(ROUND))
    kind = ROUND[place]
    write, turns = KINDS[kind]
    turn = seed + rounds * turns + place - ROUND.index(kind)
    writer = Writer(np.random.default_rng([seed, index]), turn)
    write(writer)
    return kind, "\n".join(writer.lines) + "\n"
