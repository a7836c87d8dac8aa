"""Compares modelc with an independent reference, on generated models or on model files.

Every model must be answered rightly or be refused. The exit status is 1 if one is not, or if too
few could be compared.
"""

import argparse
import itertools
import sys
import time
import zlib
from collections import Counter, defaultdict
from pathlib import Path

from generator import KINDS, generate
from product import Product
from verdicts import OUTCOMES, judge

ROOT = Path(__file__).resolve().parents[2]


def read_options():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("files", nargs="*", type=Path, help="models to judge in place of generated ones")
    add("--modelc", type=Path, default=ROOT / "build/modelc", help="the program (build/modelc)")
    add("--seed", type=int, default=1, help="fixes the models and the draws (1)")
    amount = parser.add_mutually_exclusive_group().add_argument
    amount("--count", type=int, default=200, help="how many models (200)")
    amount("--seconds", type=float, help="go on for this long")
    amount("--only", type=int, metavar="INDEX", help="print and judge this one model")
    add("--kind", nargs="+", choices=KINDS, metavar="KIND", help=f"of {', '.join(KINDS)}")
    add("--limit", type=float, default=2, help="modelc's seconds for each model (2)")
    add("--least-compared", type=float, default=0.6, metavar="SHARE", help="of proper models (0.6)")
    add("--list", nargs="+", choices=OUTCOMES, default=[], help="also print and save these")
    add(
        "--save",
        type=Path,
        default=ROOT / "build/differential",
        metavar="DIR",
        help="for wrong models (build/differential)",
    )
    options = parser.parse_args()
    if not options.modelc.is_file():
        parser.error(f"there is no program {options.modelc}")
    return options


def models(options):
    """The name, kind and text of each."""
    if options.files:
        yield from ((path.stem, "file", path.read_text()) for path in options.files)
        return
    deadline = time.monotonic() + (options.seconds or float("inf"))
    indices = itertools.count() if options.only is None else [options.only]
    generated = ((index, *generate(options.seed, index)) for index in indices)
    wanted = (model for model in generated if model[1] in (options.kind or KINDS))
    for index, kind, text in itertools.islice(wanted, None if options.seconds else options.count):
        if time.monotonic() > deadline:
            return
        yield f"seed{options.seed}_index{index}_{kind}", kind, text


def print_table(tallies):
    print(f"{'':16}" + "".join(f"{outcome:>12}" for outcome in OUTCOMES))
    for kind, tally in tallies.items():
        print(f"{kind:16}" + "".join(f"{tally[outcome]:12}" for outcome in OUTCOMES))


def main():
    options = read_options()
    product = Product(options.modelc.resolve(), options.limit)
    tallies = defaultdict(Counter)
    for name, kind, text in models(options):
        # Each model has a stream of its own, which is the same when it is run alone.
        outcome, reason = judge(product, text, zlib.crc32(text.encode()))
        tallies[kind][outcome] += 1
        if options.only is not None:
            print(text)
        if outcome in ("WRONG", *options.list) or options.only is not None or options.files:
            print(f"{outcome} {name}: {reason}", flush=True)
        if outcome in ("WRONG", *options.list) and not options.files:
            options.save.mkdir(parents=True, exist_ok=True)
            (options.save / f"{name}.mdl").write_text(text)

    total = sum(tallies.values(), Counter())
    print_table(dict(sorted(tallies.items())) | {"all": total})
    compared, proper = total["right"] + total["WRONG"], total.total() - total["improper"]
    too_few = compared < options.least_compared * proper or not total
    if too_few:
        print(f"Too few models were compared: {compared} of {proper}.")
    return 1 if total["WRONG"] or too_few else 0


if __name__ == "__main__":
    sys.exit(main())
