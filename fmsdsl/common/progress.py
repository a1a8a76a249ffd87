"""How a run is getting on: for whoever is watching, and for the curve in its result."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from time import monotonic


@dataclass(frozen=True)
class Standing:
    seconds: float = 0
    phase: str = "reading"
    aim: str | None = None
    """The objective that the figures are about."""
    objective: int | float | None = None
    bound: int | float | None = None
    source: str | None = None
    """Who found the best plan, once there is one."""


Watcher = Callable[[Standing], None]


class Progress:
    def __init__(self, started: float, watcher: Watcher | None = None) -> None:
        self.history: list[Standing] = []
        """Each change of the best plan or the bound."""
        self._started = started
        self._watcher = watcher
        self._now = Standing()

    def update(self, standing: Standing) -> None:
        before, self._now = self._now, standing
        self.tick()
        if (standing.objective, standing.bound) not in ((before.objective, before.bound), (None, None)):
            self.history.append(self._now)

    def enter(self, phase: str) -> None:
        self.update(replace(self._now, phase=phase))

    def tick(self) -> None:
        """Updates the clock and calls the watcher, which has no thread: a forked worker could find that holding
        a lock.
        """
        self._now = replace(self._now, seconds=round(monotonic() - self._started, 3))
        if self._watcher:
            self._watcher(self._now)

    @contextmanager
    def in_force(self) -> Iterator[Progress]:
        token = _current.set(self)
        try:
            yield self
        finally:
            _current.reset(token)


_current: ContextVar[Progress] = ContextVar("progress")


def progress() -> Progress:
    return _current.get(None) or Progress(monotonic())
