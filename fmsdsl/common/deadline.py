"""One clock for the whole command."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from math import inf
from time import monotonic
from typing import TypeVar

K = TypeVar("K")
T = TypeVar("T")

_enforced_end: ContextVar[float] = ContextVar("enforced_end", default=inf)


class OutOfTime(Exception):
    """The deadline passed in the middle of a step that has nothing to show for part of its work."""


class Deadline:
    def __init__(self, seconds: float) -> None:
        self.end = monotonic() + seconds

    def left(self) -> float:
        return max(0.0, self.end - monotonic())

    def within(self, seconds: float) -> Deadline:
        return Deadline(min(seconds, self.left()))

    def less(self, seconds: float) -> Deadline:
        return Deadline(self.end - seconds - monotonic())

    def share(self, fraction: float) -> Deadline:
        """Gives an earlier deadline that takes this fraction of the time left."""
        return Deadline(self.left() * fraction)

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Makes `checkpoint` raise within this block, once the deadline has passed."""
        token = _enforced_end.set(self.end)
        try:
            yield
        finally:
            _enforced_end.reset(token)


def checkpoint() -> None:
    """Raises `OutOfTime` past the enforced deadline. Every loop whose length the user's input decides calls it."""
    if monotonic() > _enforced_end.get():
        raise OutOfTime


def shared_out(works: Mapping[K, Callable[[], T]], deadline: Deadline) -> dict[K, T]:
    """Gives the result of each work that is done in time. All get a fair share first, so a slow one starves no
    other.
    """
    done: dict[K, T] = {}
    with suppress(KeyboardInterrupt):
        for is_first_round in (True, False):
            waiting = [key for key in works if key not in done]
            for position, key in enumerate(waiting):
                share = 1 / (len(waiting) - position) if is_first_round else 1
                with suppress(OutOfTime), deadline.share(share).enforced():
                    done[key] = works[key]()
    return done
