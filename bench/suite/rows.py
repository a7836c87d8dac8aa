"""How the time grows with the number of data rows."""

from . import product, simulated
from .cases import Case
from .report import Section, at_most, figure, table
from .settings import DRAWS, Settings

MODELS = {
    "linear": simulated.linear,
    "logistic": simulated.logistic,
    "Michaelis-Menten": simulated.michaelis_menten,
}
TIMING_NOISE = 1.15


def _seconds_per_draw(settings: Settings, rows: int) -> float:
    """Of a linear model. The difference of two runs leaves out the time to read the data."""
    model = simulated.linear(settings, rows)
    short, long = (product.median_seconds(settings, model, n) for n in (DRAWS, settings.many_draws))
    return (long - short) / (settings.many_draws - DRAWS)


def measure(settings: Settings, _: list[Case]) -> Section:
    sizes = (100, 1000) if settings.quick else (1000, 10_000, 100_000)
    rows, growth = [], {}
    for name, simulate in MODELS.items():
        seconds = [product.median_seconds(settings, simulate(settings, n), DRAWS) for n in sizes]
        growth[name] = seconds[-1] / seconds[0]
        rows.append([f"{name}: seconds", *map(figure, seconds), figure(growth[name])])
    costs = [1e9 * _seconds_per_draw(settings, n) for n in sizes]
    draw_growth = {"linear": costs[-1] / costs[0]}
    rows.append(["linear: ns for one more draw", *map(figure, [*costs, draw_growth["linear"]])])
    method = (
        f"CPU time of whole runs of {DRAWS:,} draws on one thread, on simulated rows that all"
        " differ. The cost of one more draw is from the difference to a run of"
        f" {settings.many_draws:,}."
    )
    header = ["Model", *(f"{n:,} rows" for n in sizes), "Last / first"]
    factor = sizes[-1] // sizes[0]
    targets = [
        at_most(f"{factor} times the rows take at most {{}} times as long", growth, factor),
        at_most(
            "A linear model's draws cost no more ({} allows for noise)", draw_growth, TIMING_NOISE
        ),
    ]
    return Section("Time against rows", [method, table(header, rows)], targets)
