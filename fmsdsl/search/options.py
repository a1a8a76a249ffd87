"""What a user can set about a search."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass

from fmsdsl.diagnostics import Errors

FEWEST_THREADS = 8
"""With fewer, CP-SAT leaves out strategies that matter more than a core of their own does."""


@dataclass(frozen=True)
class Options:
    time_limit: float = 60
    """Seconds for the whole run, from reading the model to checking the plan."""
    workers: int | None = None
    seed: int = 0
    warmstart_only: bool = False
    pareto: bool = False
    fix: bool = False
    """Hold what the start plan gives."""

    def __post_init__(self) -> None:
        errors = Errors()
        if not (isinstance(self.time_limit, int | float) and 0 <= self.time_limit < math.inf):
            errors.add(f"the time limit cannot be {self.time_limit!r}", remedy="give a number of seconds, such as 30")
        if not (self.workers is None or (isinstance(self.workers, int) and 1 <= self.workers <= 256)):
            errors.add(f"there cannot be {self.workers!r} workers", remedy="give a whole number from 1 to 256")
        if not (isinstance(self.seed, int) and 0 <= self.seed < 2**31):
            errors.add(f"the seed cannot be {self.seed!r}", remedy=f"give a whole number from 0 to {2**31 - 1}")
        errors.raise_if_any()

    @property
    def cores(self) -> int:
        available = len(available_cores())
        return min(self.workers or available, available)

    @property
    def solver_threads(self) -> int:
        return self.workers or max(FEWEST_THREADS, self.cores)


def available_cores() -> list[int]:
    return sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else list(range(os.cpu_count() or 1))
