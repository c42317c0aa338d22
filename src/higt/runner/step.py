"""The time and memory that a rule is expected to need, and what its jobs ask a cluster for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

# The phases of a run, each of which has one line or progress bar on the terminal.
READING, CHECKS, LOCAL = "Reading the data", "Checks and groups", "Local links"
SCREENING, FITS, SELECTING = "Screening", "Fits and permutations", "Selecting the links"
PAIRS, TABLES, REPORT = "Marker pairs", "Hotspots, GO terms and tables", "The report"
TRAITS, STUDY = "Traits and prediction weights", "The simulation study"

LIBRARIES_MB, LIBRARIES_SECONDS = 220, 1  # to start any job
MEMORY_MARGIN, TIME_MARGIN = 1.3, 2
COMPILER_MB, START_MINUTES = 150, 2  # any job may be the first, and have to compile


@dataclass(frozen=True)
class Step:
    """The expected time, memory and number of jobs of one Snakemake rule in one study."""

    phase: str  # whose progress bar counts the rule
    seconds: float = 0  # of one core, for all its jobs together
    megabytes: float = 0  # of one job, beyond the libraries
    jobs: int = 1  # zero if the study does not need the rule
    waiting: int = 0  # minutes that it may spend on the network
    device: str = "cpu"  # on which its jobs compute the large products

    def after(self, other: "Step") -> "Step":
        """Return this step with the time and memory of another added, as one job does both."""
        seconds, megabytes = self.seconds + other.seconds, self.megabytes + other.megabytes
        return replace(self, seconds=seconds, megabytes=megabytes)

    @property
    def job_seconds(self) -> float:
        return LIBRARIES_SECONDS + self.seconds / max(self.jobs, 1)

    @property
    def mem_mb(self) -> int:
        """Return the megabytes that a job asks a cluster for at its first attempt."""
        return int(round(COMPILER_MB + MEMORY_MARGIN * (LIBRARIES_MB + self.megabytes), -1))

    @property
    def runtime(self) -> int:
        """Return the minutes that a job asks a cluster for at its first attempt."""
        return START_MINUTES + self.waiting + round(TIME_MARGIN * self.job_seconds / 60)

    @property
    def resources(self) -> dict[str, Any]:
        """Return the memory, the time and any GPU as a rule's `resources`. Each retry of a job
        doubles the first two."""
        asked: dict[str, Any] = {
            "mem_mb": _doubling(self.mem_mb),
            "runtime": _doubling(self.runtime),
        }
        asked |= {"device": self.device} if self.device != "cpu" else {}
        return asked | ({"gpu": 1} if self.device == "cuda" else {})


def _doubling(first: int) -> Callable[..., int]:
    def on_attempt(wildcards: Any, attempt: int) -> int:
        return first << (attempt - 1)

    return on_attempt
