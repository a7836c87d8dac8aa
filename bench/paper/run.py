#!/usr/bin/python3
"""Rerun the experiments of "A* Sampling", and rewrite their tables and figures in docs/."""

import argparse
import re
from pathlib import Path

import robust
import scaling
from product import Product

ROOT = Path(__file__).resolve().parents[2]
EXPERIMENTS = {
    "peakiness": scaling.peakiness,
    "clutter": scaling.clutter,
    "bounds": scaling.bounds,
    "noise": scaling.noise,
    "regressions": scaling.regressions,
    "cauchy": robust.cauchy,
    "slice": robust.slice_sampling,
}


def replace_table(page: Path, name: str, table: str) -> None:
    marker = f"<!-- {name} -->\n"
    pattern = re.escape(marker) + r"(\|.*\n)*"
    text, found = re.subn(pattern, lambda _: marker + table, page.read_text(encoding="utf-8"))
    if found != 1:
        raise SystemExit(f"{page} should hold the line {marker.strip()} once")
    page.write_text(text, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--modelc", type=Path, default=ROOT / "build/modelc")
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    arguments = parser.parse_args()
    if not arguments.modelc.is_file():
        parser.error(f"{arguments.modelc} is not built")
    images = ROOT / "docs/images"
    images.mkdir(exist_ok=True)
    for name in arguments.only:
        table = EXPERIMENTS[name](Product(arguments.modelc.resolve()), images)
        print(f"{name}\n\n{table}", flush=True)
        replace_table(ROOT / "docs/paper.md", name, table)


if __name__ == "__main__":
    main()
