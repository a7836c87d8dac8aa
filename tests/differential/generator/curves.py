"""Curves through noisy data: every module function, and formulas that meet a 0 in the data."""

from .writing import call, rounded

# A function's module, and the roles of its arguments after the predictor.
CURVES = {
    "michaelis_menten": "kinetics height span",
    "competitive_inhibition": "kinetics span height span span",
    "substrate_inhibition": "kinetics height span span",
    "exponential_decay": "kinetics height rate",
    "exponential_rise": "kinetics height rate",
    "one_compartment_oral": "kinetics height rate rate shape",
    "arrhenius": "kinetics height energy",
    "exponential_growth": "growth height rate",
    "logistic_growth": "growth height rate place",
    "gompertz": "growth height rate place",
    "richards": "growth height rate place shape",
    "von_bertalanffy": "growth height rate start",
    "hill": "dose_response span shape",
    "emax": "dose_response level height span",
    "sigmoid_emax": "dose_response level height span shape",
    "log_logistic": "dose_response level height span shape",
    "log_probit": "dose_response span shape",
    "gaussian_peak": "peaks height place span",
    "lorentzian_peak": "peaks height place span",
    "pseudo_voigt_peak": "peaks height place span share",
    "pearson_peak": "peaks height place span shape",
}

# In each of these a row with x = 0 passes through an infinity, or through a branch not taken.
WRITTEN = [
    "a * x^b",
    "a * hill(x, b, 1)",
    "a * (if x > 0 then x * log(x / b) else 0)",
    "a * (if x == 0 then 1 else sin(b * x) / (b * x))",
    "a / (1 + (b / x)^2)",
    "a * exp(-b / x)",
    "a * atan(b / x)",
    "a * erfc(log(b * x))",
    "a * sqrt(b * x)",
    "a * log_probit(x, b, 2)",
    "a * max(log(x), -b)",
    "a * log_sum_exp(log(x), b)",
    "a * log1p_exp(log10(x) * b)",
    "a * atan2(b, x)",
    "a * (if x == 0 then 1 else inv_logit(b + sin(x) / x))",
    "a * min(1 / x, b)",
]
# Each of the first is -inf at x = 0, and each of the second is finite there.
SINKING = ["log(x) - b", "log(x) - log(b)", "2 * (log(x) - b)", "b * log(x)", "b - 1 / x"]
LEVELLING = ["exp", "inv_logit", "tanh", "log1p_exp", "erfc"]


def argument(w, name, role, x_unit, y_unit, unknown):
    typical = {
        "height": 5 * y_unit,
        "level": y_unit,
        "span": 3 * x_unit,
        "place": 4 * x_unit,
        "start": -0.5 * x_unit,
        "rate": 0.4 / x_unit,
        "energy": 20 * x_unit,
        "shape": 1.5,
    }
    value = w.pick(0, 0.4, 1) if role == "share" else w.about(typical[role])
    if not unknown:
        return w.pick(1, 2, value) if role == "shape" else value
    if role == "share":
        return w.share(name, value)
    if role in ("level", "place", "start") or (role == "height" and w.chance(0.6)):
        return w.real(name, value, abs(value) / 2)
    return w.positive(name, value)


def module_curve(w):
    name = w.in_turn(CURVES)
    module, *roles = CURVES[name].split()
    x_unit, y_unit = w.unit(), w.unit()
    w.add(f"import {module}")
    w.data("x", w.design(x_unit if name == "arrhenius" else 0, 10 * x_unit))
    unknowns = w.rng.permutation(len(roles))[: w.pick(1, 2, 2, 2, 3)]
    arguments = [
        argument(w, "abcd"[i], role, x_unit, y_unit, i in unknowns) for i, role in enumerate(roles)
    ]
    if name == "one_compartment_oral" and w.chance(0.2):
        arguments[2] = arguments[1]
    mean, count = call(name, "x", *arguments), len(unknowns)
    if "height" not in roles:
        if w.chance(0.4):
            w.data("y", w.rng.binomial(20, w.true_value(mean)))
            w.add(f"observe y ~ binomial(20, {mean})")
            return
        mean, count = f"{w.real('top', 5 * y_unit, 2 * y_unit)} * {mean}", count + 1
    w.measure(mean, known_noise=True if count == 3 else None)


def written_curve(w):
    w.add("import dose_response")
    w.data("x", [0, *rounded(w.rng.uniform(0.2, 5, w.pick(2, 5, 10)), 2)])
    unit = w.unit()
    w.real("a", w.about(3 * unit), unit)
    w.param("b", w.about(1), w.pick("lognormal(0, 0.5)", "uniform(0.2, 3)", "gamma(4, 4)"))
    composed = f"a * {call(w.pick(*LEVELLING), w.pick(*SINKING))}"
    mean = w.pick(w.in_turn(WRITTEN), composed) + w.pick("", f" + {rounded(20 * unit)}")
    w.measure(mean, known_noise=w.chance(0.15))
