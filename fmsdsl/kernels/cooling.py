"""Paces a simulated annealing by the clock, for kernels that run a number of moves at one temperature."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from time import monotonic
from typing import NamedTuple

SLICE = 0.02
MOST_MOVES = 500_000
"""In one slice. A kernel that stops early would otherwise be given ever more."""
FIRST_MOVES, FASTEST_RISE, FEWEST_SLICES = 100, 4, 50
LAST_WORD, SHORTEST_ROUND = 0.15, 0.05
"""Seconds that are kept back to offer the last plan; and in which a run is not worth starting."""


def cool(hot: float, cold: float, seconds: float) -> Iterator[tuple[float, int]]:
    """Temperatures that fall over that many seconds, each with the number of moves that fills a short slice.

    The clock starts after the first slice, in which the kernel may have had to be compiled.
    """
    yield hot, 1
    started, moves = monotonic(), FIRST_MOVES
    while (progress := (monotonic() - started) / max(seconds, 1e-9)) < 1:
        before = monotonic()
        yield hot * (cold / hot) ** progress, moves
        aim = min(SLICE, seconds / FEWEST_SLICES)
        moves = max(1, min(FASTEST_RISE * moves, int(moves * aim / max(monotonic() - before, 1e-6)), MOST_MOVES))


class Rounds(NamedTuple):
    """Ever longer runs: the short ones give a plan soon, and the last takes what is left."""

    first: float
    growth: float = 3

    def lengths(self, time_left: Callable[[], float], longest: float = math.inf) -> Iterator[float]:
        seconds = self.first
        while (left := time_left() - LAST_WORD) > SHORTEST_ROUND:
            yield left if left < 2 * seconds else seconds
            seconds = min(seconds * self.growth, longest)
