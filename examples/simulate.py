#!/usr/bin/env python3
"""Writes the data of the examples, each from the true values below and a seed of its own."""

import math
import random
from collections.abc import Callable, Iterator
from pathlib import Path

# By example, then by column of the draws.
TRUTH: dict[str, dict[str, float]] = {
    "kinetics": {"vmax": 210, "km": 0.07, "sigma": 9},
    "linear": {"b[1]": 2, "b[2]": 0.05, "b[3]": 0.8, "sigma": 0.6},
    "dose_response": {"a": -2, "b": 1.6},
    "change_point": {"change": 38, "before": 6, "after": 2},
    "robust": {"intercept": 1, "slope": 0.5, "scale": 0.3},
    "period_search": {"period": 11.37, "a": 18, "b": -11, "offset": 4, "jitter": 3},
    "mixture": {"young": 18, "old": 30, "share_young": 0.6, "sigma": 2.5},
    "hierarchy": {"overall": 5, "spread": 3},
    "time_series": {"smoothing": 0.3, "sigma": 4},
    "varying_slopes": {"start": 12, "growth": 1.5, "sd_start": 2, "sd_growth": 0.4, "sigma": 0.8},
    "meta_analysis": {"effect": -0.5, "spread": 0.3},
    "survival": {"baseline": 2.5, "benefit": 0.6, "shape": 1.4},
    "orbit": {"passage": 3, "e": 0.45, "a": 25, "b": -40},
}

Row = dict[str, float]


def kinetics(rng: random.Random, true: Row) -> Iterator[Row]:
    for conc in (0.02, 0.04, 0.08, 0.15, 0.3, 0.6, 1.2):
        for _ in range(2):
            rate = true["vmax"] * conc / (true["km"] + conc)
            yield {"conc": conc, "rate": round(rng.gauss(rate, true["sigma"]), 1)}


def linear(rng: random.Random, true: Row) -> Iterator[Row]:
    for _ in range(40):
        rain, fertiliser = round(rng.uniform(20, 120)), round(rng.uniform(0, 4), 1)
        expected = true["b[1]"] + true["b[2]"] * rain + true["b[3]"] * fertiliser
        harvest = round(rng.gauss(expected, true["sigma"]), 2)
        yield {"rain": rain, "fertiliser": fertiliser, "yield": harvest}


def dose_response(rng: random.Random, true: Row) -> Iterator[Row]:
    for dose in (0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 16):
        risk = 1 / (1 + math.exp(-true["a"] - true["b"] * math.log(dose)))
        yield {"dose": dose, "exposed": 20, "died": sum(rng.random() < risk for _ in range(20))}


def poisson(rng: random.Random, rate: float) -> int:
    """The number of arrivals in unit time."""
    count, time = 0, rng.expovariate(rate)
    while time < 1:
        count, time = count + 1, time + rng.expovariate(rate)
    return count


def change_point(rng: random.Random, true: Row) -> Iterator[Row]:
    for week in range(1, 61):
        rate = true["before"] if week < true["change"] else true["after"]
        yield {"week": week, "faults": poisson(rng, rate)}


def robust(rng: random.Random, true: Row) -> Iterator[Row]:
    blunders = {4: 6.0, 21: -7.0, 27: -9.0}
    for row in range(30):
        x = row / 2 - 5
        y = rng.gauss(true["intercept"] + true["slope"] * x, true["scale"])
        yield {"x": x, "y": round(y + blunders.get(row, 0), 2)}


def period_search(rng: random.Random, true: Row) -> Iterator[Row]:
    for day in sorted(round(rng.uniform(0, 600), 2) for _ in range(30)):
        angle = 2 * math.pi * (day - 300) / true["period"]
        signal = true["offset"] + true["a"] * math.sin(angle) + true["b"] * math.cos(angle)
        error = round(rng.uniform(1.5, 4), 1)
        velocity = rng.gauss(signal, math.hypot(error, true["jitter"]))
        yield {"day": day, "velocity": round(velocity, 1), "error": error}


def mixture(rng: random.Random, true: Row) -> Iterator[Row]:
    for _ in range(50):
        mean = true["young"] if rng.random() < true["share_young"] else true["old"]
        yield {"length": round(rng.gauss(mean, true["sigma"]), 1)}


def hierarchy(rng: random.Random, true: Row) -> Iterator[Row]:
    effects = [rng.gauss(true["overall"], true["spread"]) for _ in range(8)]
    for clinic, effect in enumerate(effects, 1):
        error = round(rng.uniform(1, 3), 1)
        yield {"clinic": clinic, "estimate": round(rng.gauss(effect, error), 1), "error": error}


def time_series(rng: random.Random, true: Row) -> Iterator[Row]:
    level = 100.0
    for week in range(1, 151):
        sales = round(rng.gauss(level, true["sigma"]), 1)
        level += true["smoothing"] * (sales - level)
        yield {"week": week, "sales": sales}


def varying_slopes(rng: random.Random, true: Row) -> Iterator[Row]:
    for plant in range(1, 17):
        start = rng.gauss(true["start"], true["sd_start"])
        growth = rng.gauss(true["growth"], true["sd_growth"])
        for week in range(5):
            height = round(rng.gauss(start + growth * week, true["sigma"]), 1)
            yield {"plant": plant, "week": week, "height": height}


def meta_analysis(rng: random.Random, true: Row) -> Iterator[Row]:
    def events(size: int, log_odds: float) -> int:
        return sum(rng.random() < 1 / (1 + math.exp(-log_odds)) for _ in range(size))

    for _ in range(12):
        size, baseline = 10 * rng.randint(4, 40), rng.gauss(-1.5, 0.6)
        effect = rng.gauss(true["effect"], true["spread"])
        control, treated = events(size, baseline), events(size, baseline + effect)
        yield {"size": size, "control": control, "treated": treated}


def survival(rng: random.Random, true: Row) -> Iterator[Row]:
    for patient in range(80):
        treated, follow_up = patient % 2, rng.uniform(12, 36)
        scale = math.exp(true["baseline"] + true["benefit"] * treated)
        months = rng.weibullvariate(scale, true["shape"])
        seen = round(min(months, follow_up), 2)
        yield {"treated": treated, "months": seen, "died": int(months < follow_up)}


def orbit(rng: random.Random, true: Row) -> Iterator[Row]:
    e = true["e"]
    for day in sorted(round(rng.uniform(-30, 30), 2) for _ in range(24)):
        mean = eccentric = 2 * math.pi * (day - true["passage"]) / 18.4
        for _ in range(60):
            eccentric = mean + e * math.sin(eccentric)
        angle = math.atan2(math.sqrt(1 - e * e) * math.sin(eccentric), math.cos(eccentric) - e)
        signal = true["a"] * (math.cos(angle) + e) + true["b"] * math.sin(angle)
        error = round(rng.uniform(4, 8), 1)
        yield {"day": day, "velocity": round(rng.gauss(signal, error), 1), "error": error}


SIMULATORS: dict[str, Callable[[random.Random, Row], Iterator[Row]]] = {
    simulator.__name__: simulator
    for simulator in (
        kinetics,
        linear,
        dose_response,
        change_point,
        robust,
        period_search,
        mixture,
        hierarchy,
        time_series,
        varying_slopes,
        meta_analysis,
        survival,
        orbit,
    )
}


def csv_text(example: str) -> str:
    rows = list(SIMULATORS[example](random.Random(example), TRUTH[example]))
    lines = [",".join(rows[0])] + [",".join(f"{x:g}" for x in row.values()) for row in rows]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    for name in SIMULATORS:
        Path(__file__).with_name(f"{name}.csv").write_text(csv_text(name), encoding="utf-8")
