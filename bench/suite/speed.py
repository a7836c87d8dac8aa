"""Effective draws per CPU second of modelc, Stan and nutpie, and whether their draws agree."""

import statistics
import sys
from collections import Counter
from dataclasses import dataclass

import numpy as np

from . import peers, product, runs
from .cases import HARDER, MODES, PUBLISHED, SIMPLE, Case
from .peers import Trial
from .product import CPU_LIMIT, Array
from .report import Section, Target, at_least, figure, table
from .runs import Run
from .settings import DRAWS, Settings

LEAST_MEANS = {SIMPLE: 60, PUBLISHED: 60, HARDER: 10}
FAULTS = ("unmixed", "wrong")


@dataclass(frozen=True)
class Showing:
    """A peer's trial, judged against modelc's draws."""

    median: Run
    verdict: str  # Of the median run.
    verdicts: Counter[str]

    @property
    def merit(self) -> tuple[bool, float]:
        return self.verdict not in FAULTS, self.median.rate

    @property
    def cell(self) -> str:
        faults = [f"{n} {word}" for word in FAULTS if (n := self.verdicts[word])]
        note = f" ({', '.join(faults)} of {self.verdicts.total()})" if faults else ""
        return figure(self.median.rate) + note


@dataclass(frozen=True)
class Contest:
    case: Case
    ours: Run | None  # None if a run gave no draws in time. Then the rate and ratio are bounds.
    theirs: list[Showing]  # Each peer's best.

    @property
    def rate(self) -> float:
        return self.ours.rate if self.ours else DRAWS / CPU_LIMIT

    @property
    def rival(self) -> Showing:
        return max(self.theirs, key=lambda showing: showing.merit)

    @property
    def ratio(self) -> float:
        return self.rate / self.rival.median.rate


def _modelc_runs(settings: Settings, case: Case) -> tuple[list[Run], Array]:
    print(f"modelc: {case.name}", file=sys.stderr)
    model, output = case.write(settings.home), settings.scratch / "draws.csv"

    def sample(seed: int) -> tuple[float, Array]:
        seconds = product.timed(product.command(settings, model, DRAWS, seed), output).cpu
        return seconds, np.loadtxt(output, delimiter=",", skiprows=1, ndmin=2)

    try:
        return runs.repeat(settings, sample)
    except product.RunFailed as failure:
        print(failure, file=sys.stderr)
        return [], np.empty(0)


def _judge(trial: Trial, exact: Array, yardstick: float) -> Showing:
    median = runs.median_run(trial.runs).at_pace(yardstick)
    verdicts = Counter(run.verdict(exact) for run in trial.runs)
    return Showing(median, median.verdict(exact), verdicts)


def _contest(settings: Settings, case: Case) -> Contest:
    trials = [peers.trials(settings, case, peer) for peer in peers.PEERS]
    own, exact = _modelc_runs(settings, case)
    ours = runs.median_run(own) if own else None
    yardstick = ours.yardstick if ours else runs.yardstick()
    best = [
        max((_judge(trial, exact, yardstick) for trial in each), key=lambda showing: showing.merit)
        for each in trials
    ]
    return Contest(case, ours, best)


def _row(contest: Contest) -> list[object]:
    under, rival = "" if contest.ours else "under ", contest.rival
    return [
        contest.case.name,
        len(rival.median.quantiles[0]),
        f"{contest.case.data['N']:,}",
        figure(contest.ours.seconds) if contest.ours else f"no draws in {CPU_LIMIT}",
        under + figure(contest.rate),
        *(showing.cell for showing in contest.theirs),
        under + figure(contest.ratio) if rival.merit[0] else "no peer is right",
    ]


def _group(name: str, contests: list[Contest]) -> tuple[str, list[Target]]:
    """The table, and the targets. A model on which no peer is right has no ratio."""
    header = ["Model", "Parameters", "Rows", "modelc's seconds", "modelc", *peers.PEERS, "Ratio"]
    rows, targets = [*map(_row, contests)], []
    ratios = {each.case.name: each.ratio for each in contests if each.rival.merit[0]}
    if ratios and name != MODES:
        mean, finished = statistics.geometric_mean(ratios.values()), all(c.ours for c in contests)
        shown = ("" if finished else "under ") + figure(mean)
        rows.append(["Geometric mean", *[""] * (len(header) - 2), shown])
        if least := LEAST_MEANS.get(name):
            claim = f"{name}: at least {least} times the better peer in the geometric mean"
            targets.append(Target(claim, shown, finished and mean >= least))
            targets.append(at_least(f"{name}: at least {{}} times on each", ratios, 1))
    return f"### {name}\n\n{table(header, rows)}", targets


def measure(settings: Settings, cases: list[Case]) -> Section:
    contests = [_contest(settings, case) for case in cases]
    paragraphs = ["The ratio is modelc over the better peer. Below 1, modelc loses."]
    checked = [contest for contest in contests if contest.ours and contest.case.group != MODES]
    agreed = sum(contest.rival.verdict == "right" for contest in checked)
    claim = "A peer's draws agree with modelc's"
    targets = [Target(claim, f"on {agreed} of {len(checked)} models", agreed == len(checked))]
    for name in dict.fromkeys(case.group for case in cases):
        text, own = _group(name, [contest for contest in contests if contest.case.group == name])
        paragraphs.append(text)
        targets += own
    if started := [case for case in cases if case.group == HARDER and case.start]:
        strays = [[case.name, peers.stray_chains(settings, case)] for case in started]
        header = ["Model", f"Stan's chains in a minor mode, of {peers.BLIND_CHAINS}"]
        paragraphs.append(f"### From default starts\n\n{table(header, strays)}")
    return Section("Effective draws per second", paragraphs, targets)
