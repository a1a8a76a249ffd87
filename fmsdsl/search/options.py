"""Holds what a user can set about a search. The options' `repr` is part of the key of a sweep's saved result."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from fmsdsl.common.diagnostics import Errors, error
from fmsdsl.passes.shortcuts import Shortcut
from fmsdsl.workers import usable_cores

SEEDS = 2**31
FEWEST_THREADS = 8
"""The fewest threads for CP-SAT. With fewer, it leaves out strategies that matter more than a core each does."""
MOST_THREADS = 16
"""The threads with which CP-SAT has all its strategies. More would cost memory, and may not get the cores."""


def share(gap: float | str | None) -> float | None:
    """Reads a gap as a share of 1, so that `1%` is 0.01."""
    try:
        return float(gap.removesuffix("%")) / (100 if gap.endswith("%") else 1) if isinstance(gap, str) else gap
    except ValueError:
        raise error(f"the gap cannot be {gap!r}", remedy="write it as 1% or 0.01") from None


@dataclass(frozen=True)
class Options:
    time_limit: float = 60
    """Seconds for the whole run, from reading the model to checking the plan."""
    workers: int | None = None
    seed: int = 0
    warmstart_only: bool = False
    pareto: bool = False
    fix: bool = False
    """Whether what the start plan gives is held."""
    stable: bool = field(default=False, repr=False)
    """Whether the last objective is to change as little of the start plan as can be."""
    plans: int = field(default=1, repr=False)
    gap: float | None = field(default=None, repr=False)
    """The search ends once the plan is proven to be within this share of the best."""
    patience: float | None = field(default=None, repr=False)
    """The search ends after so many seconds without a better plan."""
    solver: str | None = field(default=None, repr=False)
    """The name of one of CPMpy's solvers, which gets the model before CP-SAT does."""
    without: frozenset[Shortcut] = field(default=frozenset(), repr=False)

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
        if not (self.gap is None or (isinstance(self.gap, int | float) and 0 <= self.gap < 1)):
            errors.add(f"the gap cannot be {self.gap!r}", remedy="give a share below 1, such as 0.01 or 1%")
        if not (self.patience is None or (isinstance(self.patience, int | float) and 0 <= self.patience < math.inf)):
            errors.add(f"the patience cannot be {self.patience!r}", remedy="give a number of seconds, such as 10")
        errors.raise_if_any()

    @property
    def cores(self) -> int:
        available = usable_cores()
        return min(self.workers or available, available)

    @property
    def solver_threads(self) -> int:
        return self.workers or min(max(FEWEST_THREADS, self.cores), MOST_THREADS)
