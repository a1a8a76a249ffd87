"""Follows how far a searcher has got with the loops that numba compiles for it."""

from __future__ import annotations

from time import monotonic

from fmsdsl.kernels.events import LISTENERS, Compiling, Ready
from fmsdsl.search.searchers.kinds import Searcher
from fmsdsl.search.tuning import TUNING
from fmsdsl.workers import Channel


def run_announcing(searcher: Searcher, channel: Channel) -> None:
    """Runs a searcher in its worker, and tells the main process of each loop that it loads or compiles."""
    LISTENERS[:] = [channel.send]
    searcher.run(channel)


class Compilation:
    """Records what the main process knows of one worker's loops."""

    def __init__(self, is_expected: bool) -> None:
        self.is_expected = is_expected
        """The searcher has never run on this machine, as far as is known."""
        self.last: Compiling | None = None
        """The newest loop that was not in the cache."""
        self.is_under_way = False
        self.is_complete = False
        """The searcher has come to its own end, or has run for a while without a new loop."""
        self.seconds = 0.0
        """The time that the searcher has waited for numba."""
        self._heard_at: float | None = None

    @property
    def holds_up(self) -> bool:
        if self._heard_at is None:
            return self.is_expected
        return self.is_under_way or (bool(self.last) and monotonic() < self._heard_at + TUNING.between_loops)

    def hear(self, event: Compiling | Ready) -> None:
        self.seconds += self._since_heard() if self.is_under_way else 0
        self._heard_at, self.is_under_way = monotonic(), isinstance(event, Compiling)
        if isinstance(event, Compiling):
            self.last = event

    def stop(self) -> None:
        if self.is_under_way:
            self.seconds += self._since_heard()
        else:
            self.is_complete |= self._since_heard() > TUNING.all_compiled

    def _since_heard(self) -> float:
        return 0 if self._heard_at is None else monotonic() - self._heard_at
