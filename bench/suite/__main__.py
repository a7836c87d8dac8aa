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

from . import in_python, long_runs, peers, rows, speed, tape, threads
from .cases import Case, published_cases, simulated_cases
from .product import RunFailed
from .report import Section, Target, table
from .settings import ROOT, Settings

SECTIONS = {
    "speed": speed.measure,
    "python": in_python.measure_calls,
    "dynesty": in_python.measure_nested,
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
    add("--shared", type=Path, default=ROOT.parent / "shared", help="the published data, if any")
    add("--models", metavar="A,B", help="only these, in speed, python, dynesty and million")
    add("--reuse-peers", action="store_true", help="take Stan's and nutpie's last results")
    add("--quick", action="store_true", help="the smallest sizes, only to see that it runs")
    return parser


def _machine() -> str:
    names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text(encoding="utf-8"))
    return (
        f"{names[0] if names else platform.machine()}, {len(os.sched_getaffinity(0))} cores,"
        f" {platform.freedesktop_os_release()['PRETTY_NAME']}; {peers.versions()}."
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
    shared = options.shared.resolve() if (options.shared / "data").is_dir() else None
    published = published_cases(shared / "data") if shared else []
    cases = {case.name: case for case in simulated_cases() + published}
    chosen = options.models.split(",") if options.models else list(cases)
    for asked, known in ((options.sections, list(SECTIONS)), (chosen, list(cases))):
        if unknown := [name for name in asked if name not in known]:
            parser.error(f"{unknown[0]} is not one of {', '.join(known)}")
    if not modelc.is_file():
        parser.error(f"{modelc} is not built")
    home = Path(os.environ["MODELC_BENCH_HOME"]).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        settings = Settings(
            modelc, build, home, shared, Path(scratch), options.quick, options.reuse_peers
        )
        met = _report(options.sections or list(SECTIONS), settings, [cases[n] for n in chosen])
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
