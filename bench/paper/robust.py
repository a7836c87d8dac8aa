"""Cauchy regression, against OS* and slice sampling (section 6.4)."""

from pathlib import Path

import numpy as np
from numpy.random import default_rng
from presentation import Cell, figure, table
from problems import Array, CauchyRegression
from product import Product, mean_cost
from slice_sampler import SliceSampler

METHODS = {
    "A*": ("o", "--method astar-queue"),
    "OS*, rejected point": ("s", "--method osstar --refinement rejected-point"),
    "OS*, largest mass": ("D", "--method osstar --refinement largest-mass"),
}
RATES = [1, 0.5, 0.25, 0.1]
DRAWS = 200


def paper_flags(method: str, rate: float) -> str:
    return f"{METHODS[method][1]} --bounds quadratic --refine-rate {rate}"


def cauchy(product: Product, images: Path) -> str:
    dimension = 2
    random = default_rng(6)
    models = [CauchyRegression(dimension, random).model() for _ in range(20)]
    settings = [(method, rate) for method in METHODS for rate in RATES]
    single = {
        s: product.cost_per_draw(models, 10, f"{paper_flags(*s)} --no-reuse") for s in settings
    }
    many = {
        s: mean_cost([product.sample(model, DRAWS, paper_flags(*s)).cost for model in models[:5]])
        for s in settings
    }
    single["default", 1] = product.cost_per_draw(models, 1)
    many["default", 1] = mean_cost([product.sample(model, DRAWS).cost for model in models[:5]])

    labels = [
        (f"likelihood evaluations, {n}", "bound evaluations") for n in ("1 draw", "200 draws")
    ]
    with figure(images / "paper_cauchy.svg", *labels) as panels:
        for panel, costs in zip(panels, (single, many), strict=True):
            for method in [*METHODS, "default"]:
                line = [cost for (name, _), cost in costs.items() if name == method]
                style = METHODS[method][0] + "-" if method in METHODS else "k*"
                panel.plot(
                    [c.likelihoods for c in line], [c.bounds for c in line], style, label=method
                )
            panel.set(xscale="linear", yscale="linear", xlim=(0, None), ylim=(0, None))
    rows: list[list[Cell]] = [
        [method.replace("*", "\\*"), rate if method in METHODS else ""] for method, rate in single
    ]
    for row, setting in zip(rows, single, strict=True):
        for cost in (single[setting], many[setting]):
            row += [cost, cost.total(dimension + 1)]
    return table(["method", "rate", "1 draw", "cost", "200 draws", "cost"], rows)


def mode_changes(draws: Array) -> int:
    """Passages between the points within 1 of w = (2, ..., 2), in each coordinate, and of -w."""
    side = (abs(draws - 2) < 1).all(axis=1).astype(int) - (abs(draws + 2) < 1).all(axis=1)
    return int(np.count_nonzero(np.diff(side[side != 0])))


def slice_sampling(product: Product, _images: Path) -> str:
    reported = {1: "mixes", 2: "1", 3: "0", 4: "0"}
    random = default_rng(7)
    rows: list[list[Cell]] = []
    for dimension, papers in reported.items():
        totals = np.zeros(4)
        for _ in range(5):
            problem = CauchyRegression(dimension, random)
            run = product.sample(problem.model(), DRAWS, paper_flags("A*", 1))
            default = product.sample(problem.model(), DRAWS)
            exact = np.array(list(run.columns.values())).T
            cost = run.cost.total(dimension + 1)
            chain = SliceSampler(problem.log_density, random).chain(exact[0], 10 * cost)
            default_cost = default.cost.total(dimension + 1)
            totals += [cost / 5, default_cost / 5, mode_changes(exact), mode_changes(chain)]
        rows.append([dimension, *totals.tolist(), papers])
    header = ["D", "A\\* cost", "default's cost", "A\\* changes", "slice changes", "in the paper"]
    return table(header, rows)
