"""Runs modelc on one thread, and measures the CPU time that it takes."""

import resource
import signal
import subprocess
from dataclasses import dataclass
from pathlib import Path

DRAWS = 4000


@dataclass(frozen=True)
class Timing:
    seconds: float  # Of CPU, until it finished or was stopped.
    outcome: str  # "ok", "stalled", or what went wrong.

    def within(self, seconds: float) -> bool:
        return self.outcome == "ok" and self.seconds <= seconds


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def time_model(program: Path, model: Path, seed: int, limit: float) -> Timing:
    """The limit is on CPU time too, so that a busy machine does not make a model stall."""
    options = f"--n {DRAWS} --seed {seed} --threads 1 --time-limit inf --quiet"
    command = [str(program), "sample", str(model), *options.split()]
    before = cpu_of_children()
    done = subprocess.run(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        # This timer counts CPU time, lasts through exec, and ends the process with SIGPROF.
        preexec_fn=lambda: signal.setitimer(signal.ITIMER_PROF, limit),
    )
    seconds = cpu_of_children() - before
    if done.returncode == 0:
        return Timing(seconds, "ok")
    if done.returncode == -signal.SIGPROF:
        return Timing(seconds, "stalled")
    message = next((line for line in done.stderr.splitlines() if "error" in line), "")
    return Timing(seconds, f"exit {done.returncode}: {message.partition('error: ')[2]}")
