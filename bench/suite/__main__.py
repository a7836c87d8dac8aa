"""Measures modelc against its speed targets. Exits with 1 if one is missed."""

import argparse
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from . import long_runs, nested, rows, speed, tape, threads
from .cases import Case, example_cases, reference_cases
from .product import RunFailed
from .report import Section, Target, table
from .settings import ROOT, Settings

SECTIONS = {
    "speed": speed.measure,
    "dynesty": nested.measure,
    "million": long_runs.measure,
    "tape": tape.measure,
    "threads": threads.measure,
    "rows": rows.measure,
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", help=f"any of: {', '.join(SECTIONS)} (default: all)")
    add("--build", type=Path, default=ROOT / "build", help="a release build (default: build)")
    add("--modelc", type=Path, help="the program (default: BUILD/modelc)")
    add("--stan-cache", type=Path, help="for compiled Stan programs (default: BUILD/stan-cache)")
    add("--shared", type=Path, default=ROOT.parent / "shared", help="the reference cases")
    add("--examples", action="store_true", help="use the examples, as when those are absent")
    add("--models", metavar="A,B", help="only these, in speed, dynesty and million")
    add("--quick", action="store_true", help="the smallest sizes, only to see that it runs")
    return parser


def _machine() -> str:
    names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text(encoding="utf-8"))
    query = ["dpkg-query", "--show", "--showformat=${source:Upstream-Version} "]
    jags, rstan = subprocess.check_output([*query, "jags", "r-cran-rstan"], text=True).split()
    return (
        f"{names[0] if names else platform.machine()}, {len(os.sched_getaffinity(0))} cores,"
        f" {platform.freedesktop_os_release()['PRETTY_NAME']}; RStan {rstan}, JAGS {jags}."
        f" The load average at the start was {os.getloadavg()[0]:.1f}."
    )


def _section(name: str, settings: Settings, cases: list[Case]) -> Section:
    """A section that cannot finish counts as a missed target, and the others still run."""
    start = time.perf_counter()
    try:
        return SECTIONS[name](settings, cases)
    except (RunFailed, subprocess.CalledProcessError) as error:
        failure = Target(f"The {name} section runs", "it did not", False)
        return Section(name, [f"```\n{error}\n```"], [failure])
    finally:
        print(f"{name} took {time.perf_counter() - start:.0f} s", file=sys.stderr)


def _report(names: list[str], settings: Settings, cases: list[Case]) -> bool:
    print(f"# Benchmark\n\n{_machine()}\n", flush=True)
    if settings.quick:
        print("With `--quick` the sizes are too small for the figures to mean anything.\n")
    targets = []
    for name in names:
        section = _section(name, settings, cases)
        print(section.markdown(), flush=True)
        targets += section.targets
    if targets:
        results = [[t.claim, t.measured, "pass" if t.met else "**fail**"] for t in targets]
        print(Section("Targets", [table(["Target", "Measured", "Result"], results)]).markdown())
    return all(target.met for target in targets)


def main() -> int:
    parser = _parser()
    options = parser.parse_args()
    build = options.build.resolve()
    modelc = (options.modelc or build / "modelc").resolve()
    has_shared = (options.shared / "cases").is_dir() and not options.examples
    shared = options.shared.resolve() if has_shared else None
    cases = {case.name: case for case in (reference_cases(shared) if shared else example_cases())}
    chosen = options.models.split(",") if options.models else list(cases)
    for asked, known in ((options.sections, list(SECTIONS)), (chosen, list(cases))):
        if unknown := [name for name in asked if name not in known]:
            parser.error(f"{unknown[0]} is not one of {', '.join(known)}")
    if not modelc.is_file():
        parser.error(f"{modelc} is not built")
    stan_cache = (options.stan_cache or build / "stan-cache").resolve()
    with tempfile.TemporaryDirectory() as scratch:
        settings = Settings(modelc, build, stan_cache, shared, Path(scratch), options.quick)
        met = _report(options.sections or list(SECTIONS), settings, [cases[n] for n in chosen])
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
