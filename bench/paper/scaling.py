"""Cost against peakiness, dimension, the kind of bound, and noise (sections 6.1 to 6.3)."""

import math
from pathlib import Path

import problems
from numpy.random import default_rng
from presentation import Cell, excess, figure, table
from product import Cost, Product

ASTAR = "--no-reuse --bounds constant --method astar"
OSSTAR = "--no-reuse --bounds constant --method osstar"
DEFAULT_HEADER = ["default, 1 draw", "default, each of 1,000"]


def default_costs(product: Product, models: list[str]) -> list[Cost]:
    return [product.cost_per_draw(models, draws) for draws in (1, 1000)]


def peakiness(product: Product, images: Path) -> str:
    exponents = [10**k for k in range(7)]
    models = [problems.peaky(a) for a in exponents]
    flags = "--no-reuse --bounds constant --method drilldown"
    drilldown = [product.cost_per_draw([model], 1000, flags) for model in models]
    # The highest o(x) is 0, so the evidence is the chance that rejection accepts.
    rejection = [math.exp(-product.sample(model, 10000).log_evidence) for model in models]
    with figure(images / "paper_peakiness.svg", ("a", "likelihood evaluations a draw")) as panels:
        panels[0].plot(
            exponents, [cost.likelihoods for cost in drilldown], "o-", label="drill-down"
        )
        panels[0].set(yscale="linear", ylim=(0, None))
    rows: list[list[Cell]] = [
        [a, cost, plain, *default_costs(product, [model])]
        for a, cost, plain, model in zip(exponents, drilldown, rejection, models, strict=True)
    ]
    return table(["a", "drill-down", "rejection, expected", *DEFAULT_HEADER], rows)


def clutter(product: Product, images: Path) -> str:
    reported = {1: "", 2: "", 3: "900", 4: "4,000"}
    random = default_rng(2)
    models = {d: [problems.clutter(d, random) for _ in range(10)] for d in reported}
    astar, osstar = (
        {d: product.cost_per_draw(models[d], 40, flags) for d in reported}
        for flags in (ASTAR, OSSTAR)
    )
    defaults = {d: default_costs(product, models[d]) for d in reported}
    first_draw = {d: costs[0] for d, costs in defaults.items()}
    with figure(images / "paper_clutter.svg", ("dimension", "evaluations for one draw")) as panels:
        for name, costs in {"A*": astar, "OS*": osstar, "default": first_draw}.items():
            panels[0].plot(list(costs), [cost.total() for cost in costs.values()], "o-", label=name)
        panels[0].set(xscale="linear", xticks=list(reported))
    rows: list[list[Cell]] = [
        [d, reported[d], astar[d], osstar[d], excess(osstar[d].total(2), astar[d].total(2))]
        for d in reported
    ]
    return table(
        ["D", "paper's A\\*", "A\\*", "OS\\*", "OS\\* over A\\*", *DEFAULT_HEADER],
        [[*row, *defaults[d]] for row, d in zip(rows, reported, strict=True)],
    )


def bounds(product: Product, images: Path) -> str:
    sizes = [1, 10, 100, 1000, 10000]
    kinds = ["constant", "linear", "quadratic"]
    random = default_rng(3)
    models = {n: [problems.gaussian_mean(n, random) for _ in range(5)] for n in sizes}
    costs = {
        (n, kind): product.cost_per_draw(models[n], 20, f"--no-reuse --bounds {kind}")
        for n in sizes
        for kind in kinds
    }
    with figure(images / "paper_bounds.svg", ("observations", "evaluations a draw")) as panels:
        for kind in kinds:
            panels[0].plot(sizes, [costs[n, kind].total() for n in sizes], "o-", label=kind)
    rows: list[list[Cell]] = [
        [
            n,
            *(costs[n, kind] for kind in kinds),
            *(costs[n, kind].total() / costs[n, "quadratic"].total() for kind in kinds[:2]),
            *default_costs(product, models[n]),
        ]
        for n in sizes
    ]
    return table(["N", *kinds, "constant / quadratic", "linear / quadratic", *DEFAULT_HEADER], rows)


def expected_rejection_cost(product: Product, model: str) -> float:
    """The highest likelihood over the evidence. The best of 1,000 draws stands for the highest."""
    run = product.sample(model, 1000)
    return math.exp(max(run.columns["fit"]) - run.log_evidence)


def noise(product: Product, images: Path) -> str:
    random = default_rng(4)
    rows: list[list[Cell]] = []
    labels = ("likelihood evaluations expected of rejection", "likelihood evaluations of A*")
    with figure(images / "paper_noise.svg", labels) as panels:
        for regression in problems.REGRESSIONS:
            levels = regression.noise_levels
            models = list(map(regression.simulate(random), levels))
            rejection = [expected_rejection_cost(product, model) for model in models]
            astar = [product.cost_per_draw([model], 20, ASTAR) for model in models]
            panels[0].plot(rejection, [c.likelihoods for c in astar], "o-", label=regression.name)
            for k in (0, -1):
                defaults = default_costs(product, [models[k]])
                rows.append([regression.name, levels[k], rejection[k], astar[k], *defaults])
        panels[0].axline((10, 10), (100, 100), color="grey", linestyle=":", label="no saving")
    return table(["model", "noise", "rejection, expected", "A\\*", *DEFAULT_HEADER], rows)


def regressions(product: Product, _images: Path) -> str:
    reported = ["+21%", "+30%", "+11%", "+21%", "+27%"]
    random = default_rng(5)
    rows: list[list[Cell]] = []
    for regression, papers in zip(problems.REGRESSIONS, reported, strict=True):
        level = regression.noise_levels[1]
        models = [regression.simulate(random)(level) for _ in range(20)]
        astar, osstar = (product.cost_per_draw(models, 50, flags) for flags in (ASTAR, OSSTAR))
        ours = excess(osstar.total(2), astar.total(2))
        defaults = default_costs(product, models)
        rows.append([regression.name, level, astar, osstar, ours, papers, *defaults])
    return table(
        ["model", "noise", "A\\*", "OS\\*", "OS\\* over A\\*", "in the paper", *DEFAULT_HEADER],
        rows,
    )
