"""Where things are, and how hard to try."""

from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
PEERS = ROOT / "bench" / "peers"
DRAWS = 4000


@dataclass(frozen=True)
class Settings:
    modelc: Path
    build: Path
    stan_cache: Path
    shared: Path | None  # None when the examples stand in for the reference cases
    scratch: Path
    quick: bool  # The smallest sizes, which only show that everything runs.

    @property
    def many_draws(self) -> int:
        return 100_000 if self.quick else 1_000_000

    def repeats(self, usual: int) -> int:
        return 1 if self.quick else usual
