#!/usr/bin/env python3
"""Measures how many ordinary curve fits and mixtures modelc can sample.

Each problem is a kind of model with random rows, noise and styles of prior, on simulated data.
"""

import argparse
import json
import math
import random
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from families import poisson
from report import print_table
from timing import time_model

ROOT = Path(__file__).resolve().parents[2]

# For an amplitude of either sign, a positive one, and a scale.
PRIORS = {
    "light": ("normal(0, 20)", "half_normal(20)", "half_normal(2)"),
    "heavy": ("student_t(3, 0, 10)", "half_cauchy(10)", "half_cauchy(2)"),
    "logs": ("normal(0, 100)", "lognormal(1, 2)", "lognormal(0, 1.5)"),
}


@dataclass(frozen=True)
class Curve:
    """On x from 0 to 10. In the statements, {0}, {1} and {2} are the three priors."""

    statements: str
    formula: str
    truth: Callable[[float], float]
    noises: tuple[str, ...] = ("normal",)


CURVES = {
    "peak": Curve(
        "a ~ {1}; c ~ uniform(0, 10); w ~ {2}; b ~ {1}",
        "b + a * exp(-((x - c) / w)^2 / 2)",
        lambda x: 1 + 8 * math.exp(-(((x - 4) / 0.7) ** 2) / 2),
        ("normal", "counts"),
    ),
    "lorentzian": Curve(
        "a ~ {1}; c ~ normal(5, 5); w ~ {2}; b ~ {0}",
        "b + a * w^2 / (w^2 + (x - c)^2)",
        lambda x: 2 + 7 / (1 + ((x - 6) / 0.5) ** 2),
    ),
    "decay": Curve(
        "a ~ {1}; k ~ {2}; b ~ {1}",
        "b + a * exp(-k * x)",
        lambda x: 1 + 9 * math.exp(-0.6 * x),
        ("normal", "counts", "lognormal"),
    ),
    "saturation": Curve(
        "a ~ {1}; k ~ {2}",
        "a * (x + 0.1) / (k + x + 0.1)",
        lambda x: 9 * (x + 0.1) / (2.1 + x),
        ("normal", "lognormal", "proportional"),
    ),
    "sigmoid": Curve(
        "lo ~ {0}; hi ~ {0}; m ~ normal(5, 5); r ~ {2}",
        "lo + (hi - lo) / (1 + exp(-r * (x - m)))",
        lambda x: 1 + 7 / (1 + math.exp(-1.3 * (x - 4.5))),
    ),
    "growth": Curve(
        "a ~ {1}; k ~ {2}; t ~ normal(0, 3)",
        "a * (1 - exp(-k * (x - t)))",
        lambda x: 9 * (1 - math.exp(-0.4 * (x + 0.5))),
    ),
    "power": Curve(
        "a ~ {1}; p ~ normal(0, 2); b ~ {0}",
        "b + a * (x + 1)^p",
        lambda x: 1 + 2 * (x + 1) ** 0.6,
    ),
    "wave": Curve(
        "a ~ {1}; w ~ uniform(0, 8); f ~ uniform(0, 2 * pi); b ~ {0}",
        "b + a * sin(w * x + f)",
        lambda x: 2 + 3 * math.sin(2.3 * x + 1),
    ),
    "two_decays": Curve(
        "a ~ {1}; b ~ {1}; p ~ lognormal(0, 1.5); q ~ lognormal(0, 1.5)",
        "a * exp(-p * x) + b * exp(-q * x)",
        lambda x: 7 * math.exp(-2.5 * x) + 4 * math.exp(-0.2 * x),
    ),
}

# A statement about y given mu and s, and how to simulate it from the mean and a noise level.
NOISES: dict[str, tuple[str, Callable[[random.Random, float, float], float]]] = {
    "normal": ("normal(mu, s)", lambda rng, mean, noise: rng.gauss(mean, noise)),
    "counts": ("poisson(5 * mu)", lambda rng, mean, _: poisson(rng, 5 * mean)),
    "lognormal": (
        "lognormal(log(mu), s)",
        lambda rng, mean, noise: mean * rng.lognormvariate(0, noise / 4),
    ),
    "proportional": (
        "normal(mu, s * mu)",
        lambda rng, mean, noise: rng.gauss(mean, mean * noise / 4),
    ),
}

# Statements, the likelihood, and how to simulate a row.
MIXTURES: dict[str, tuple[str, str, Callable[[random.Random], float]]] = {
    "two_normals": (
        "m[2] ~ {0}; s[2] ~ {2}",
        "normal(m[1], s[1]), normal(m[2], s[2])",
        lambda rng: rng.gauss(0, 0.7) if rng.random() < 0.4 else rng.gauss(4, 1.2),
    ),
    "two_rates": (
        "r[2] ~ {1}",
        "poisson(r[1]), poisson(r[2])",
        lambda rng: poisson(rng, 2 if rng.random() < 0.4 else 9),
    ),
    "two_lifetimes": (
        "r[2] ~ {2}",
        "exponential(r[1]), exponential(r[2])",
        lambda rng: rng.expovariate(5 if rng.random() < 0.4 else 0.3),
    ),
    "signal": (
        "m ~ uniform(0, 10); s ~ {2}",
        "normal(m, s), uniform(0, 10)",
        lambda rng: rng.gauss(6, 0.3) if rng.random() < 0.3 else rng.uniform(0, 10),
    ),
}


def declarations(statements: str, priors: str) -> str:
    return "".join(f"param {part}\n" for part in statements.format(*PRIORS[priors]).split("; "))


def problem(kind: str, rng: random.Random) -> tuple[str, str, dict[str, list[float]]]:
    """Its description, its statements after the data, and its data."""
    priors = rng.choice(list(PRIORS))
    if kind in MIXTURES:
        statements, components, simulate = MIXTURES[kind]
        rows = rng.choice((100, 300, 1000))
        text = declarations(statements + "; w ~ beta(2, 2)", priors)
        text += f"observe y ~ mixture([w, 1 - w], {components})\n"
        return f"{priors}, {rows} rows", text, {"y": [simulate(rng) for _ in range(rows)]}
    curve = CURVES[kind]
    noise = rng.choice(curve.noises)
    rows = rng.choice((15, 40, 150))
    level = rng.choice((0.1, 0.4))
    x = [10 * row / (rows - 1) for row in range(rows)]
    y = [NOISES[noise][1](rng, curve.truth(own), level) for own in x]
    text = declarations(curve.statements + ("" if noise == "counts" else "; s ~ {2}"), priors)
    text += f"let mu = {curve.formula}\nobserve y ~ {NOISES[noise][0]}\n"
    return f"{noise}, {priors}, {rows} rows", text, {"x": x, "y": y}


def main() -> None:
    kinds = [*CURVES, *MIXTURES]
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--modelc", type=Path, default=ROOT / "build/modelc", help="the program (build/modelc)")
    add("--seed", type=int, default=1, help="fixes the problems and the draws (1)")
    add("--count", type=int, default=2 * len(kinds), help="how many problems (%(default)s)")
    add("--limit", type=float, default=10, help="CPU seconds for each model (10)")
    add("--keep", type=Path, metavar="DIR", help="where to keep the models and their data")
    options = parser.parse_args()
    rows = []
    seconds = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for index in range(options.count):
            kind = kinds[index % len(kinds)]
            name = f"{kind}{index // len(kinds) + 1}"
            description, text, data = problem(kind, random.Random(f"{options.seed} {name}"))
            (folder / f"{name}.data.json").write_text(json.dumps(data))
            model = folder / f"{name}.mdl"
            model.write_text(f'data {", ".join(data)} from "{name}.data.json"\n{text}')
            timing = time_model(options.modelc.resolve(), model, options.seed, options.limit)
            rows.append([name, description, f"{timing.seconds:.2f}", timing.outcome])
            seconds.append(timing.seconds if timing.within(options.limit) else math.inf)
    print_table(["Model", "Noise, priors and size", "Seconds", "Outcome"], rows)
    for limit in (1, options.limit):
        print(f"Within {limit:g} s: {sum(own <= limit for own in seconds)} of {len(seconds)}")


if __name__ == "__main__":
    main()
