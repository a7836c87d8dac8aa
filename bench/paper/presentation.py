"""Markdown tables, and small figures."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from product import Cost

Cell = str | float | Cost


def cell_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Cost):
        return f"{cell_text(cell.likelihoods)} + {cell_text(cell.bounds)}"
    rounded = float(f"{cell:.3g}")
    return f"{rounded:,.0f}" if 100 <= rounded < 1e7 else f"{rounded:g}"


def table(header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> str:
    lines = [header, ["---"] * len(header), *([cell_text(cell) for cell in row] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def excess(cost: float, baseline: float) -> str:
    return f"{cost / baseline - 1:+.0%}"


@contextmanager
def figure(path: Path, *labels: tuple[str, str]) -> Iterator[Any]:
    """Log-log panels, one for each pair of axis labels. The same counts give the same file."""
    with matplotlib.rc_context({"font.size": 9, "svg.fonttype": "none", "svg.hashsalt": "modelc"}):
        drawing = Figure(figsize=(4.6 * len(labels), 3.4), layout="constrained")
        panels = drawing.subplots(1, len(labels), squeeze=False)[0]
        for panel, (x_label, y_label) in zip(panels, labels, strict=True):
            panel.set(xscale="log", yscale="log", xlabel=x_label, ylabel=y_label)
        yield panels
        for panel in panels:
            panel.legend(frameon=False, fontsize=8)
        drawing.savefig(path, metadata={"Date": None, "Creator": None})
