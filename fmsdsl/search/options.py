"""What a user can set about a search. The `repr` of its options is part of the key of a sweep's saved result."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from fmsdsl.common.diagnostics import Errors
from fmsdsl.workers import usable_cores

SEEDS = 2**31
FEWEST_THREADS = 8
"""With fewer, CP-SAT leaves out strategies that matter more than a core of their own does."""
MOST_THREADS = 16
"""With these it has all its strategies. More would cost memory, and may not have the cores that are reported."""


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
    stable: bool = field(default=False, repr=False)
    """Last of all, change as little of it as can be."""
    plans: int = field(default=1, repr=False)

    def __post_init__(self) -> None:
        errors = Errors()
        if not (isinstance(self.time_limit, int | float) and 0 <= self.time_limit < math.inf):
            errors.add(f"the time limit cannot be {self.time_limit!r}", remedy="give a number of seconds, such as 30")
        if not (self.workers is None or (isinstance(self.workers, int) and 1 <= self.workers <= 256)):
            errors.add(f"there cannot be {self.workers!r} workers", remedy="give a whole number from 1 to 256")
        if not (isinstance(self.seed, int) and 0 <= self.seed < SEEDS):
            errors.add(f"the seed cannot be {self.seed!r}", remedy=f"give a whole number from 0 to {SEEDS - 1}")
        if not (isinstance(self.plans, int) and 1 <= self.plans <= 100):
            errors.add(f"there cannot be {self.plans!r} plans", remedy="give a whole number from 1 to 100")
        elif self.plans > 1 and self.pareto:
            errors.add("a Pareto front is a choice of plans already", remedy="leave out --plans or --pareto")
        errors.raise_if_any()

    @property
    def cores(self) -> int:
        available = usable_cores()
        return min(self.workers or available, available)

    @property
    def solver_threads(self) -> int:
        return self.workers or min(max(FEWEST_THREADS, self.cores), MOST_THREADS)
