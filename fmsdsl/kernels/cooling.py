"""Paces a simulated annealing by the clock, for kernels that run a number of moves at one temperature."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from time import monotonic
from typing import NamedTuple

SLICE = 0.02
MOST_MOVES = 500_000
"""The most moves in one slice. A kernel that stops early would otherwise be given ever more."""
FIRST_MOVES, FASTEST_RISE, FEWEST_SLICES = 100, 4, 50
LAST_WORD, SHORTEST_ROUND = 0.15, 0.05
"""The seconds that are kept back to offer the last plan, and the fewest that are worth starting a round for."""


def cool(hot: float, cold: float, seconds: float) -> Iterator[tuple[float, int]]:
    """Gives temperatures that fall over that many seconds, each with the number of moves that fills a short slice.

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
    """A series of ever longer runs, in seconds: the short ones give a plan soon, and the last takes what is left."""

    first: float
    growth: float = 3
    shrinkage: float = 1
    last_word: float = LAST_WORD
    shortest: float = SHORTEST_ROUND

    def lengths(
        self, time_left: Callable[[], float], longest: float = math.inf, should_grow: Callable[[], bool] = lambda: True
    ) -> Iterator[float]:
        """Gives each round's length. Unless `should_grow` after a round, the next shrinks, though not below `first`."""
        seconds = self.first
        while (left := time_left() - self.last_word) > self.shortest:
            yield left if left < 2 * seconds else seconds
            seconds *= self.growth if should_grow() else self.shrinkage
            seconds = min(max(seconds, self.first), longest)
