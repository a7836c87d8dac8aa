#!/usr/bin/env python3
"""Measures how many ordinary regressions modelc can sample, and how much their spelling matters.

Each problem is a family with a random design and simulated data. It is run in every spelling.
"""

import argparse
import json
import random
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import report
from families import FAMILIES
from problems import Design, Problem, choose_design
from timing import time_model

ROOT = Path(__file__).resolve().parents[2]
# Coefficients and rows.
LARGE = ((20, 2000), (30, 5000))


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--modelc", type=Path, default=ROOT / "build/modelc", help="the program (build/modelc)")
    add("--seed", type=int, default=1, help="fixes the problems and the draws (1)")
    add("--count", type=int, default=3 * len(FAMILIES), help="how many problems (%(default)s)")
    add("--limit", type=float, default=10, help="CPU seconds for each model (10)")
    add(
        "--family",
        nargs="+",
        choices=FAMILIES,
        default=list(FAMILIES),
        metavar="NAME",
        help=f"of {', '.join(FAMILIES)}",
    )
    add(
        "--keep",
        type=Path,
        metavar="DIR",
        help="where to put the files of the models listed as slowest",
    )
    add(
        "--large",
        action="store_true",
        help="instead, logistic regressions of 20 and 30 coefficients",
    )
    options = parser.parse_args()
    if not options.modelc.is_file():
        parser.error(f"there is no program {options.modelc}")
    if options.count < 1 or not 0 < options.limit < 1e6:
        parser.error("--count and --limit must be positive and finite")
    return options


def problems(options: argparse.Namespace) -> Iterator[tuple[str, Problem, list[str]]]:
    """With their names and spellings. A name means the same problem whatever `--family` is."""
    if options.large:
        for coefficients, rows in LARGE:
            design = Design("bernoulli_logit", coefficients, rows, "tight", "centred", 1, "matrix")
            yield (
                f"logistic{coefficients}",
                Problem(design, random.Random(options.seed)),
                ["built_in"],
            )
        return
    for index in range(options.count):
        turn, place = divmod(index, len(options.family))
        family = options.family[place]
        name = f"{family}{turn + 1}"
        rng = random.Random(f"{options.seed} {name}")
        yield name, Problem(choose_design(rng, family), rng), list(FAMILIES[family].spellings)


def measure(options: argparse.Namespace, folder: Path) -> Iterator[report.Result]:
    for name, problem, spellings in problems(options):
        (folder / f"{name}.json").write_text(json.dumps(problem.data()))
        for spelling in spellings:
            model = folder / f"{name}_{spelling}.mdl"
            model.write_text(problem.text(spelling, f"{name}.json"))
            timing = time_model(options.modelc.resolve(), model, options.seed, options.limit)
            if sys.stderr.isatty():
                print(f"{model.stem}: {timing.seconds:.2f} s, {timing.outcome}", file=sys.stderr)
            yield report.Result(name, problem.design, spelling, timing)


def main() -> None:
    options = read_options()
    with tempfile.TemporaryDirectory() as folder:
        results = list(measure(options, Path(folder)))
        if not options.large:
            report.print_shares(results, options.limit)
            report.print_ratios(results, options.limit)
            print("The slowest:\n")
        slowest = report.slowest(results)
        report.print_models(slowest)
        if options.keep:
            options.keep.mkdir(parents=True, exist_ok=True)
            for result in slowest:
                shutil.copy(Path(folder, f"{result.name}.mdl"), options.keep)
                shutil.copy(Path(folder, f"{result.problem}.json"), options.keep)


if __name__ == "__main__":
    main()
