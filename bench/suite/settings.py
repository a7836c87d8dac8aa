"""Where things are, and how hard to try."""

from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
MODELS = ROOT / "bench" / "models"
DRAWS = 4000


@dataclass(frozen=True)
class Settings:
    modelc: Path
    build: Path
    home: Path  # Keeps the peers' results and the simulated data.
    shared: Path | None  # The reference cases and their published data, if they are at hand.
    scratch: Path
    quick: bool  # The smallest sizes, which only show that everything runs.
    reuse_peers: bool

    @property
    def many_draws(self) -> int:
        return 100_000 if self.quick else 1_000_000

    def repeats(self, usual: int) -> int:
        return 1 if self.quick else usual
