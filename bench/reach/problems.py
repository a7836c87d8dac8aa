"""A regression problem: its design, its simulated data, and its text in each spelling."""

import math
import random
import re
from dataclasses import dataclass

from families import CENSORED_AT, FAMILIES

COEFFICIENTS = range(2, 9)
ROWS = (30, 100, 300, 1000)
PRIORS = ("tight", "wide", "heavy", "flat")
UNITS = (1e-9, 1e-3, 1.0, 1e3, 1e9)
# Raw covariates lie this many sds from 0, as ages, heights and temperatures do.
RAW_MEANS = (2, 5, 20)
CORRELATION = 0.3


@dataclass(frozen=True)
class Design:
    family: str
    coefficients: int
    rows: int
    prior: str
    covariates: str  # "centred" or "raw"
    unit: float  # Of the covariates, and of the response if it has one.
    predictor: str  # "terms" or "matrix"

    def factors(self) -> dict[str, str]:
        return {
            name: f"{value:g}" if name == "unit" else str(value)
            for name, value in vars(self).items()
        }


def choose_design(rng: random.Random, family: str) -> Design:
    coefficients = rng.choice(COEFFICIENTS)
    prior = rng.choice([p for p in PRIORS if p != "flat" or FAMILIES[family].allows_flat])
    # Flat priors need data that no plane separates.
    least_rows = coefficients * (35 if prior == "flat" and "bernoulli" in family else 6)
    rows = rng.choice([rows for rows in ROWS if rows >= least_rows])
    covariates = rng.choice(["centred", "raw"])
    return Design(
        family,
        coefficients,
        rows,
        prior,
        covariates,
        rng.choice(UNITS),
        rng.choice(["terms", "matrix"]),
    )


class Problem:
    def __init__(self, design: Design, rng: random.Random) -> None:
        self.design, self.family = design, FAMILIES[design.family]
        count = design.coefficients - 1
        self.y_unit = design.unit if self.family.units else 1.0
        self.eta_unit = design.unit if self.family.units == "linear" else 1.0
        self.means = [
            rng.choice(RAW_MEANS) if design.covariates == "raw" else 0 for _ in range(count)
        ]
        slopes = [rng.gauss(0, 0.7 / math.sqrt(count)) for _ in range(count)]
        self.x: list[list[float]] = []
        self.y: list[float] = []
        for _ in range(design.rows):
            common = rng.gauss(0, math.sqrt(CORRELATION))
            z = [rng.gauss(common, math.sqrt(1 - CORRELATION)) for _ in range(count)]
            eta = 0.3 + sum(slope * value for slope, value in zip(slopes, z, strict=True))
            self.x.append(
                [float(f"{(m + v) * design.unit:.5g}") for m, v in zip(self.means, z, strict=True)]
            )
            self.y.append(float(f"{self.family.simulate(rng, eta) * self.y_unit:.5g}"))

    def data(self) -> dict[str, object]:
        """In the form of Stan's JSON."""
        data: dict[str, object] = {"y": self.y}
        if self.design.predictor == "matrix":
            data["X"] = self.x
        else:
            data |= {f"x{j + 1}": column for j, column in enumerate(zip(*self.x, strict=True))}
        if self.design.family == "weibull_censored":
            data["event"] = [int(y < float(f"{CENSORED_AT * self.y_unit:.5g}")) for y in self.y]
        return data

    def coefficient_prior(self, centre: float, scale: float) -> str:
        heavy = f"{centre:.3g}, {2.5 * scale:.3g}"
        return {
            "tight": f"normal({centre:.3g}, {scale:.3g})",
            "wide": f"normal(0, {100 * scale:.3g})",
            "heavy": f"cauchy({heavy})"
            if self.design.coefficients % 2
            else f"student_t(3, {heavy})",
            "flat": "flat",
        }[self.design.prior]

    def extra_prior(self) -> str:
        if self.family.extra == "share":
            return "beta(2, 4)" if self.design.prior == "tight" else "uniform(0, 1)"
        if self.family.extra == "scale":
            return {
                "tight": f"exponential({1 / self.y_unit:g})",
                "wide": f"uniform(0, {100 * self.y_unit:g})",
                "heavy": f"half_cauchy({2.5 * self.y_unit:g})",
                "flat": "flat in [0, inf]",
            }[self.design.prior]
        # A shape's prior is always proper: a likelihood may level off as the shape grows.
        priors = {
            "tight": "lognormal(1, 1)",
            "wide": "gamma(0.01, 0.01)",
            "heavy": "half_cauchy(5)",
        }
        return priors.get(self.design.prior, "uniform(0, 100)")

    def text(self, spelling: str, data_file: str) -> str:
        count = self.design.coefficients - 1
        centre = math.log(self.y_unit) if self.family.units == "log" else 0.0
        intercept = self.coefficient_prior(centre, self.eta_unit * math.hypot(1, *self.means))
        slope = self.coefficient_prior(0, self.eta_unit / self.design.unit)
        lines = [f'data {", ".join(self.data())} from "{data_file}"', f"param a ~ {intercept}"]
        if self.design.predictor == "matrix":
            lines.append(f"param b[{count}] ~ {slope}")
            terms = ["a", "dot(X, b)"]
        else:
            lines += [f"param b{j} ~ {slope}" for j in range(1, count + 1)]
            terms = ["a", *(f"b{j} * x{j}" for j in range(1, count + 1))]
        if self.family.extra:
            lines.append(f"param s ~ {self.extra_prior()}")
        likelihood = self.family.spellings[spelling]
        if "eta" in re.findall(r"\w+", likelihood):
            lines.append(f"let eta = {' + '.join(terms)}")
        if "mu" in re.findall(r"\w+", likelihood):
            lines.append(f"let mu = exp(a) * exp({' + '.join(terms[1:])})")
        return "\n".join([*lines, likelihood, ""])
