#!/usr/bin/env python3
"""Measures whether the advice for a model that stalls works.

Each model is run to a short time limit. Where the run prints `param` lines, they are pasted into
the model, which is run again with another seed and the same limit. The advice works if that run
ends well. The pass rule is 9 in 10 of the models that are given lines.
"""

import argparse
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
STOPPED_AT_LIMIT = 3


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("models", type=Path, nargs="+", help="such as those that run.py --keep leaves")
    add("--modelc", type=Path, default=ROOT / "build/modelc", help="the program (build/modelc)")
    add("--limit", type=float, default=30, help="seconds for each run (30)")
    add("--verbose", action="store_true", help="show what the program says")
    return parser.parse_args()


def sample(options: argparse.Namespace, model: Path, seed: int) -> tuple[int, str, float]:
    """The exit status, standard error and seconds."""
    command = [options.modelc.resolve(), "sample", model, "--quiet", "--threads", "1"]
    command += ["--seed", str(seed), "--time-limit", str(options.limit)]
    start = time.monotonic()
    run = subprocess.run(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, check=False
    )
    return run.returncode, run.stderr, time.monotonic() - start


def pasted(model: Path, lines: list[str]) -> str:
    """The model with those lines in place of its own, and with paths that hold anywhere."""
    by_name = {re.split(r"[\s\[~]+", line)[1]: line for line in lines}
    text = re.sub(
        r"^param\s+(\w+)[^\n]*",
        lambda own: by_name.get(own[1], own[0]),
        model.read_text(),
        flags=re.M,
    )
    return re.sub(
        r'\b(from|import) "([^"]+)"', lambda m: f'{m[1]} "{model.resolve().parent / m[2]}"', text
    )


def judge(options: argparse.Namespace, model: Path) -> tuple[str, str]:
    """The outcome, and a detail of it."""
    status, message, seconds = sample(options, model, seed=1)
    if options.verbose:
        print(message, file=sys.stderr)
    if status != STOPPED_AT_LIMIT:
        return ("finished", f"in {seconds:.2f} s") if status == 0 else ("refused", "")
    lines = re.findall(r"^param .*", message, flags=re.M)
    if not lines:
        return "no lines", ""
    with tempfile.TemporaryDirectory() as folder:
        changed = Path(folder, model.name)
        changed.write_text(pasted(model, lines))
        status, _, seconds = sample(options, changed, seed=2)
    return ("worked", f"in {seconds:.2f} s") if status == 0 else ("failed", f"with exit {status}")


def main() -> int:
    options = read_options()
    counts: Counter[str] = Counter()
    for model in options.models:
        outcome, detail = judge(options, model)
        counts[outcome] += 1
        print(f"{model.stem:40} {outcome} {detail}", flush=True)
    given = counts["worked"] + counts["failed"]
    print(
        f"\n{given + counts['no lines']} stalled, {given} were given lines, "
        f"and the lines worked on {counts['worked']}."
    )
    return 0 if 10 * counts["worked"] >= 9 * given else 1


if __name__ == "__main__":
    sys.exit(main())
