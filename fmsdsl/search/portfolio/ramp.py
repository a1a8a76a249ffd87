"""Finds out how many cores there are to be had, which may be fewer than the machine reports."""

from __future__ import annotations

from fmsdsl.search.tuning import TUNING, Tuning


class Ramp:
    """Counts the cores to fill. The count starts low, and rises for as long as the workers get the processor time."""

    def __init__(self, reported: int, tuning: Tuning = TUNING) -> None:
        self.cores = min(reported, tuning.first_workers)
        self._reported = reported
        self._tuning = tuning
        self._last = (0.0, 0.0)

    def is_due(self, elapsed: float) -> bool:
        return self.cores < self._reported and elapsed >= self._last[0] + self._tuning.measuring_time

    def measure(self, elapsed: float, processor_seconds: float) -> None:
        """Doubles the cores if those in use were busy. `processor_seconds` is what all workers have had in all."""
        (before, had), self._last = self._last, (elapsed, processor_seconds)
        if processor_seconds - had >= self._tuning.busy_share * self.cores * (elapsed - before):
            self.cores = min(self._reported, 2 * self.cores)
