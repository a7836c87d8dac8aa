"""Likelihood evaluations per draw, and memory, at a million draws."""

import json
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from . import product
from .cases import MODES, SIMPLE, Case
from .report import Section, at_most, figure, table
from .settings import DRAWS, Settings

EARLY, LATE = 0.3, 0.9


@dataclass(frozen=True)
class LongRun:
    likelihoods_per_draw: float
    peak_megabytes: float
    bytes_per_draw: float


def _under_time(settings: Settings) -> list[str]:
    """GNU time is small. A direct child's peak would start from that of this process."""
    return ["/usr/bin/time", "--format=%M", f"--output={settings.scratch / 'peak'}"]


def _peak_megabytes(settings: Settings) -> float:
    return int((settings.scratch / "peak").read_text(encoding="utf-8")) * 1024 / 1e6


def _peak_bytes_so_far(process: int) -> int:
    status = Path(f"/proc/{process}/status").read_text(encoding="utf-8")
    return int(re.findall(r"VmHWM:\s*(\d+) kB", status)[0]) * 1024


def _long_run(settings: Settings, model: Path) -> LongRun:
    """The draws come through a pipe, so the process is still there whenever we stop to look."""
    draws, stats_file = settings.many_draws, settings.scratch / "stats.json"
    arguments = [*product.command(settings, model, draws, 1), "--stats", str(stats_file)]
    announced = [*_under_time(settings), "sh", "-c", 'echo $$; exec "$@"', "sh", *arguments]
    rows, looks = 0, []
    with subprocess.Popen(announced, stdout=subprocess.PIPE) as run:
        assert run.stdout is not None
        process = int(run.stdout.readline())
        for share in (EARLY, LATE):
            while rows < share * draws and (text := run.stdout.read(1 << 14)):
                rows += text.count(b"\n")
            if rows >= share * draws:
                looks.append(_peak_bytes_so_far(process))
        run.stdout.read()
    if run.returncode != 0:
        raise product.RunFailed(f"exit {run.returncode} from {' '.join(arguments)}")
    stats = json.loads(stats_file.read_text(encoding="utf-8"))
    return LongRun(
        stats["likelihood_evaluations"] / draws,
        _peak_megabytes(settings),
        max(0, looks[1] - looks[0]) / ((LATE - EARLY) * draws),
    )


def measure(settings: Settings, cases: list[Case]) -> Section:
    rows, peaks, growth = [], {}, {}
    evaluations: dict[bool, dict[str, float]] = {}
    for case in (case for case in cases if case.group in (SIMPLE, MODES)):
        model, output = case.write(settings.home), settings.scratch / "draws.csv"
        product.timed(_under_time(settings) + product.command(settings, model, DRAWS, 1), output)
        short_peak = _peak_megabytes(settings)
        run, size = _long_run(settings, model), len(product.read_columns(output))
        peaks[case.name] = max(short_peak, run.peak_megabytes)
        growth[case.name] = run.bytes_per_draw
        if case.group == SIMPLE:
            evaluations.setdefault(size <= 4, {})[case.name] = run.likelihoods_per_draw
        figures = (run.likelihoods_per_draw, short_peak, run.peak_megabytes, run.bytes_per_draw)
        rows.append([case.name, size, *map(figure, figures)])
    targets = [
        at_most(
            f"At most {{}} likelihoods a draw {sizes} 4 parameters", evaluations[is_small], most
        )
        for is_small, sizes, most in ((True, "up to", 2), (False, "above", 5))
        if is_small in evaluations
    ]
    if rows:
        targets += [
            at_most("No memory kept per draw: at most {} bytes, half of one number", growth, 4),
            at_most("Peak memory at most {} MB", peaks, 200),
        ]
    many = f"{settings.many_draws:,}"
    method = (
        "One run on one thread. Memory is the peak resident size. Its growth is measured within the"
        f" long run, from {EARLY:.0%} to {LATE:.0%} of the draws."
    )
    header = ["Model", "Parameters", "Likelihoods a draw", f"MB at {DRAWS:,}", f"MB at {many}"]
    header.append("Growth, bytes a draw")
    return Section(f"At {many} draws", [method, table(header, rows)], targets)
