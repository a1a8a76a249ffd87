"""Sees to it that a run leaves numba's cache warm whatever its time limit, and tells the user of compiling."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial

from fmsdsl.common.diagnostics import Diagnostic
from fmsdsl.kernels.events import LISTENERS
from fmsdsl.plugins import find_heuristic
from fmsdsl.plugins.registry import is_built_in
from fmsdsl.program import Program
from fmsdsl.search.searchers.kinds import HeuristicSearcher, PatternSearcher, Searcher
from fmsdsl.search.searchers.roles import Role, SearcherId
from fmsdsl.search.warm_up.compilation import Compilation
from fmsdsl.search.warm_up.marks import Mark, mark_for
from fmsdsl.search.warm_up.rehearsal import LONGEST, Again, OneLoop, OnGeneratedData, rehearse
from fmsdsl.workers import detach

WORTH_TELLING = 1
"""Seconds of compiling, from which on a note tells of them."""


@dataclass
class _Entry:
    """Holds what is known of one searcher's loops, over all its copies."""

    mark: Mark | None
    is_new: bool = False
    rehearsal: Searcher | None = None
    copies: list[Compilation] = field(default_factory=list)

    @property
    def is_complete(self) -> bool:
        return any(copy.is_complete for copy in self.copies) and not any(copy.is_under_way for copy in self.copies)

    def to_rehearse(self) -> Searcher | None:
        if self.is_complete or not (self.is_new or any(copy.last for copy in self.copies)):
            return None
        waited_for = (copy.last for copy in self.copies if copy.is_under_way and copy.last)
        return self.rehearsal or next((OneLoop(loop) for loop in waited_for if loop.module.startswith("fmsdsl.")), None)


class WarmUp:
    def __init__(self) -> None:
        self._entries: dict[SearcherId, _Entry] = {}
        self.own = Compilation(is_expected=False)
        """The compiling that the main process does, for a simulator."""

    def expect(self, program: Program) -> None:
        """Takes note of a model's built-in heuristics, since the run may end before it gets to them."""
        for heuristic in map(find_heuristic, program.warmstarts):
            who = SearcherId(Role.HEURISTIC, heuristic.name)
            if is_built_in(heuristic.function) and who not in self._entries:
                model = program.name if program.name in heuristic.follows else "extended"
                mark = _mark(f"{heuristic.name}-{model}")
                models = tuple(sorted(heuristic.follows, key=lambda name: name != model))
                self._entries[who] = _Entry(
                    mark, bool(mark and not mark.is_set()), OnGeneratedData(heuristic.name, models)
                )

    def watch(self, who: SearcherId, searcher: Searcher) -> Compilation:
        """Gives the record that the portfolio keeps of a searcher which it has started."""
        if not isinstance(searcher, HeuristicSearcher | PatternSearcher):
            return Compilation(is_expected=False)
        if who not in self._entries:
            self._entries[who] = _Entry(_mark(who.source or "patterns"))
        entry = self._entries[who]
        if not entry.copies and (
            isinstance(searcher, PatternSearcher) or is_built_in(searcher.chosen.heuristic.function)
        ):
            entry.rehearsal = Again(searcher)
        entry.copies.append(Compilation(is_expected=entry.is_new and not entry.copies))
        return entry.copies[-1]

    def finish(self, is_proven: bool) -> list[Diagnostic]:
        """Leaves what is still to be compiled to a process in the background, and gives the notes for the result."""
        for entry in self._entries.values():
            if entry.mark and entry.is_new and entry.is_complete:
                entry.mark.set()
        left = self._in_background()
        notes = (_note(who, entry, who in left, is_proven) for who, entry in self._entries.items())
        own = Diagnostic(f"compiling the simulation took {self.own.seconds:.0f} s of this run", severity="note")
        return [note for note in notes if note] + [own] * (self.own.seconds > WORTH_TELLING)

    def _in_background(self) -> set[SearcherId]:
        ids, searchers = set[SearcherId](), dict[Mark, Searcher]()
        for who, entry in self._entries.items():
            if entry.mark and (searcher := entry.to_rehearse()):
                ids.add(who)
                with entry.mark.claimed() as is_free:
                    searchers |= {entry.mark: searcher} if is_free else {}
        with suppress(Exception):  # pickling calls the code of whatever is pickled, and the result matters more
            if searchers:
                detach(partial(rehearse, searchers), LONGEST)
            return ids
        return set()

    @contextmanager
    def in_force(self) -> Iterator[WarmUp]:
        token = _current.set(self)
        try:
            yield self
        finally:
            _current.reset(token)


_current: ContextVar[WarmUp] = ContextVar("warm_up")


def warm_up() -> WarmUp:
    return _current.get(None) or WarmUp()


LISTENERS.append(lambda event: warm_up().own.hear(event))


def _note(who: SearcherId, entry: _Entry, goes_on: bool, is_proven: bool) -> Diagnostic | None:
    seconds = max((copy.seconds for copy in entry.copies), default=0)
    if not is_proven and any(copy.is_under_way for copy in entry.copies):
        message = f"{who} was still compiling when the search ended"
        if goes_on:
            remedy = "that goes on in the background and is needed only once, so run again in some seconds"
        else:
            remedy = "give it a longer time limit; it compiles only once if NUMBA_CACHE_DIR names a writable folder"
        return Diagnostic(message, None, remedy, "warning")
    if goes_on:
        message = f"any loops that {who} still lacks are compiling in the background, which is needed only once"
        return Diagnostic(message, severity="note")
    if not is_proven and seconds > WORTH_TELLING:
        return Diagnostic(f"{who} spent {seconds:.0f} s of this run on compiling its loops", severity="note")
    return None


def _mark(name: str) -> Mark | None:
    return None if os.environ.get("FMSDSL_BACKGROUND_COMPILE") == "0" else mark_for(name)
