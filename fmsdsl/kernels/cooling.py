"""Paces a simulated annealing by the clock, for kernels that run a number of moves at one temperature."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from time import monotonic

SLICE = 0.02
MOST_MOVES = 500_000
"""In one slice. A kernel that stops early would otherwise be given ever more."""


def cool(hot: float, cold: float, seconds: float) -> Iterator[tuple[float, int]]:
    """Temperatures that fall over that many seconds, each with the number of moves that fills a short slice.

    The clock starts after the first slice, in which the kernel may have had to be compiled.
    """
    yield hot, 1
    started, moves = monotonic(), 100
    while (progress := (monotonic() - started) / max(seconds, 1e-9)) < 1:
        before = monotonic()
        yield hot * (cold / hot) ** progress, moves
        aim = min(SLICE, seconds / 50)
        moves = max(1, min(4 * moves, int(moves * aim / max(monotonic() - before, 1e-6)), MOST_MOVES))


def rounds(time_left: Callable[[], float], first: float, growth: float = 3, longest: float = 1e9) -> Iterator[float]:
    """The lengths of ever longer runs: the short ones give a plan soon, and the last takes what is left."""
    seconds = first
    while (left := time_left() - 0.15) > 0.05:
        yield left if left < 2 * seconds else seconds
        seconds = min(seconds * growth, longest)
