"""What a section of the benchmark gives back, and its Markdown."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Target:
    claim: str
    measured: str
    met: bool


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: list[str]
    targets: list[Target] = field(default_factory=list)

    def markdown(self) -> str:
        return "\n\n".join([f"## {self.title}", *self.paragraphs]) + "\n"


def figure(value: float) -> str:
    """Three significant digits, with no exponent."""
    if value == 0:
        return "0"
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.{max(0, 2 - math.floor(math.log10(abs(rounded))))}f}"


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def at_most(claim: str, values: dict[str, float], limit: float) -> Target:
    """A target judged by the largest of some named values."""
    worst = max(values, key=values.__getitem__)
    return Target(claim.format(limit), f"{figure(values[worst])} ({worst})", values[worst] <= limit)


def at_least(claim: str, values: dict[str, float], limit: float) -> Target:
    worst = min(values, key=values.__getitem__)
    return Target(claim.format(limit), f"{figure(values[worst])} ({worst})", values[worst] >= limit)
