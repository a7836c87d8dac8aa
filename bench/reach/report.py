"""Markdown tables of how many models were reached, and of which were not."""

import math
import statistics
from collections import defaultdict
from dataclasses import dataclass

from problems import Design
from timing import DRAWS, Timing

THRESHOLDS = (1, 10)
# Below this many seconds, starting the process is much of the cost, and ratios mean little.
LEAST_COST = 0.02
LISTED = 10


@dataclass(frozen=True)
class Result:
    problem: str
    design: Design
    spelling: str
    timing: Timing

    @property
    def name(self) -> str:
        return f"{self.problem}_{self.spelling}"


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print()


def summary(results: list[Result], limit: float) -> list[str]:
    shares = []
    for threshold in THRESHOLDS:
        share = statistics.mean(result.timing.within(threshold) for result in results)
        shares.append(f"{'at least ' if limit < threshold and share < 1 else ''}{share:.0%}")
    median = statistics.median(
        r.timing.seconds if r.timing.outcome == "ok" else math.inf for r in results
    )
    return [str(len(results)), *shares, f"{median:.2f}" if median < math.inf else "-"]


def print_shares(results: list[Result], limit: float) -> None:
    levels: dict[str, dict[str, list[Result]]] = defaultdict(lambda: defaultdict(list))
    for result in results:
        for factor, level in result.design.factors().items():
            levels[factor][level].append(result)
    rows = [["all", "", *summary(results, limit)]]
    for factor, groups in levels.items():
        ordered = sorted(groups.items(), key=lambda item: getattr(item[1][0].design, factor))
        rows += [[factor, level, *summary(group, limit)] for level, group in ordered]
    print(f"Models that give {DRAWS} draws, by CPU time on one thread:\n")
    print_table(
        ["Factor", "Level", "Models", *(f"Within {t} s" for t in THRESHOLDS), "Median s"], rows
    )


def print_ratios(results: list[Result], limit: float) -> None:
    """A spelling that gave no draws costs at least the limit."""

    def cost(result: Result) -> float:
        return max(result.timing.seconds, LEAST_COST) if result.timing.outcome == "ok" else limit

    problems = defaultdict(list)
    for result in results:
        problems[result.problem].append(result)
    pairs = []
    for spellings in problems.values():
        finished = [result for result in spellings if result.timing.outcome == "ok"]
        failed = [result for result in spellings if result.timing.outcome != "ok"]
        if finished and len(spellings) > 1:
            pairs.append((max(failed or finished[::-1], key=cost), min(finished, key=cost)))
    pairs.sort(key=lambda pair: cost(pair[1]) / cost(pair[0]))
    rows = [
        [
            f"{'' if slow.timing.outcome == 'ok' else 'at least '}{cost(slow) / cost(fast):.1f}",
            slow.problem,
            slow.spelling,
            fast.spelling,
        ]
        for slow, fast in pairs[:LISTED]
    ]
    print(f"Worst ratios of cost between equal densities, of {len(pairs)} problems that ran:\n")
    print_table(["Ratio", "Problem", "Slowest spelling", "Fastest"], rows)


def slowest(results: list[Result]) -> list[Result]:
    """Every model that gave no draws, and the slowest of the rest."""
    finished = sorted(
        (r for r in results if r.timing.outcome == "ok"), key=lambda r: -r.timing.seconds
    )
    return [result for result in results if result.timing.outcome != "ok"] + finished[:LISTED]


def print_models(results: list[Result]) -> None:
    factors = [factor for factor in results[0].design.factors() if factor != "family"]
    rows = [
        [
            r.name,
            *(r.design.factors()[factor] for factor in factors),
            f"{r.timing.seconds:.2f}",
            r.timing.outcome,
        ]
        for r in results
    ]
    print_table(["Model", *factors, "CPU s", "Outcome"], rows)
