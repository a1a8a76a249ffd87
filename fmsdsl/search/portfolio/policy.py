"""Who gets the cores. It looks at how things stand and names the next step; it starts no process itself."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from enum import Enum

from fmsdsl.search.tuning import TUNING, Tuning


class Role(Enum):
    HEURISTIC = "a heuristic"
    SOLVER = "cp-sat"
    REPAIR = "the repair"
    GENERAL = "the general search"
    PATTERNS = "the search over patterns"


@dataclass(frozen=True)
class SearcherId:
    """A searcher's job."""

    role: Role
    source: str | None = None
    """The heuristic that it is; or for a repair, whose plan it mends."""

    def __str__(self) -> str:
        return f"the heuristic '{self.source}'" if self.role is Role.HEURISTIC else self.role.value


SOLVER, GENERAL, PATTERNS = SearcherId(Role.SOLVER), SearcherId(Role.GENERAL), SearcherId(Role.PATTERNS)


@dataclass(frozen=True)
class Running:
    who: SearcherId
    age: float = 0
    has_given_a_plan: bool = False
    began_without_a_plan: bool = False
    megabytes: float = 0
    is_compiling: bool = False
    """It waits for numba, or is expected to since it has never run on this machine."""
    stands_in: bool = False
    """It was started because another was compiling."""


@dataclass(frozen=True)
class Situation:
    elapsed: float
    left: float
    cores: int
    running: Sequence[Running] = ()
    started: Counter[SearcherId] = field(default_factory=Counter)
    """How often each searcher has been started."""
    ended: Collection[SearcherId] = ()
    """Those that came to an end, and have no more to give."""
    gap: float = math.inf
    leader: Role | None = None
    """Who found the incumbent, if a searcher did."""
    to_repair: Sequence[str] = ()
    """The sources whose newest plan is partial or broken."""
    sound: Collection[str] = ()
    """Those whose newest plan passed."""

    def copies_of(self, who: SearcherId) -> list[Running]:
        return [one for one in self.running if one.who == who]


@dataclass(frozen=True)
class Start:
    who: SearcherId
    rival: Role | None = None
    """For the solver: who else could use its cores."""
    stands_in: bool = False


@dataclass(frozen=True)
class Stop:
    who: SearcherId
    may_return: bool = False


@dataclass(frozen=True)
class Policy:
    heuristics: Sequence[str] = ()
    endless: Collection[str] = ()
    """Those of the heuristics that search for as long as they may, and can use several cores."""
    may_solve: bool = True
    """False under `--warmstart-only`."""
    is_small: bool = False
    """Its assignments and sequences are, if it has any."""
    is_simulated: bool = False
    """The solver cannot see the objective."""
    is_coverable: bool = False
    """Patterns bound it, and usually far better than the solver does."""
    only_assigns: bool = False
    """Items to the data's own containers. There the solver is strong, and a first plan does not shrink its model."""
    has_later_stages: bool = False
    tuning: Tuning = TUNING

    def next_step(self, now: Situation) -> Start | Stop | None:
        return (
            self._start_heuristics(now)
            or self._call_off_help(now)
            or self._start_repair(now)
            or self._find_a_first_plan(now)
            or self._stand_in(now)
            or self._start_patterns(now)
            or (
                None
                if self._solver_waits(now)
                else self._start_solver(now) or self._stop_solver(now) or self._fill(now)
            )
        )

    def preloads_solver(self, step: Start, now: Situation) -> bool:
        """Says whether the main process imports the solver first, so that all later workers have it.

        It hears no plan meanwhile. That costs nothing while nobody else runs, and later stages gain the import's time.
        """
        is_free = self.has_later_stages and not now.running
        needed = self.tuning.time_to_import if is_free else self.tuning.time_to_preload
        return step.who.role in (Role.SOLVER, Role.REPAIR) and self.is_small and now.left > needed

    def _start_heuristics(self, now: Situation) -> Start | None:
        ids = (SearcherId(Role.HEURISTIC, name) for name in self.heuristics)
        return next((Start(who) for who in ids if not now.started[who]), None)

    def _call_off_help(self, now: Situation) -> Stop | None:
        """An endless heuristic with a sound plan needs no repair, and the solver no longer has to find any plan."""
        steady = [name for name in self.endless if name in now.sound]
        for one in now.running if steady else ():
            if (one.who.role is Role.REPAIR and one.who.source in steady) or (
                one.who == SOLVER and one.began_without_a_plan
            ):
                return Stop(one.who, may_return=True)
        return None

    def _start_repair(self, now: Situation) -> Start | None:
        is_busy = any(one.who.role is Role.REPAIR for one in now.running)
        return Start(SearcherId(Role.REPAIR, now.to_repair[0])) if now.to_repair and not is_busy else None

    def _find_a_first_plan(self, now: Situation) -> Start | None:
        """On a large model the solver may take long to, so with no heuristic the general search goes first."""
        is_needed = not self.heuristics and not self.is_small and not now.started[GENERAL]
        return Start(GENERAL) if is_needed and self._may_search_generally(now) else None

    def _stand_in(self, now: Situation) -> Start | Stop | None:
        """The general search needs no numba, so it runs while a heuristic compiles, and until an endless one leads."""
        if any(one.is_compiling and one.who.role is Role.HEURISTIC for one in now.running):
            is_due = not self.is_small or now.elapsed > self._wait(self.tuning.solver_alone, now)
            is_needed = is_due and self._may_search_generally(now) and not now.copies_of(GENERAL)
            return Start(GENERAL, stands_in=True) if is_needed else None
        has_taken_over = now.leader is Role.HEURISTIC and any(p.source in now.sound for p in self._endless_running(now))
        is_standing_in = any(one.stands_in for one in now.running)
        return Stop(GENERAL, may_return=True) if has_taken_over and is_standing_in else None

    def _start_patterns(self, now: Situation) -> Start | None:
        """A small model is left to the solver at first."""
        is_due = not self.is_small or now.elapsed > self._wait(self.tuning.head_start, now)
        return (
            Start(PATTERNS) if self.is_coverable and self.may_solve and is_due and not now.started[PATTERNS] else None
        )

    def _solver_waits(self, now: Situation) -> bool:
        """A plan is on its way that it could start from."""
        if self.only_assigns and self.heuristics and not (self.endless or self.is_small) and now.cores > 1:
            return False
        others = (one for one in now.running if one.who != PATTERNS)
        expected = any(one.who.role is Role.REPAIR or not one.has_given_a_plan for one in others)
        is_early = now.elapsed < self._wait(self.tuning.head_start, now)
        return self.may_solve and not now.started[SOLVER] and expected and is_early

    def _start_solver(self, now: Situation) -> Start | None:
        """Once there is a plan, it takes no core from the patterns."""
        has_no_core = now.leader and now.copies_of(PATTERNS) and len(now.running) >= now.cores
        if not self.may_solve or now.started[SOLVER] or has_no_core:
            return None
        general = Role.GENERAL if self._may_search_generally(now) else None
        return Start(SOLVER, Role.HEURISTIC if self._endless_running(now) else general)

    def _stop_solver(self, now: Situation) -> Stop | None:
        tuning = self.tuning
        chance = max(tuning.solver_chance, tuning.solver_chance_share * (now.elapsed + now.left))
        is_outrun = now.leader is Role.GENERAL and now.gap > tuning.promising_gap
        for one in now.copies_of(SOLVER) if is_outrun else ():
            is_hopeless = not self.is_small and one.age > chance and now.gap > tuning.hopeless_gap
            if is_hopeless or one.megabytes > tuning.most_megabytes:
                return Stop(SOLVER)
        return None

    def _fill(self, now: Situation) -> Start | None:
        """Free cores go to more copies of an endless heuristic, or else to the general search."""
        if self.is_simulated and not self.heuristics and self._may_search_generally(now) and not now.copies_of(GENERAL):
            return Start(GENERAL)  # even without a core of its own
        endless = self._endless_running(now)
        is_late = now.elapsed > self._wait(self.tuning.heuristic_alone, now)
        is_failing = is_late and bool(endless) and not any(who.source in now.sound for who in endless)
        if is_failing and self._may_search_generally(now) and not now.copies_of(GENERAL):
            return Start(GENERAL)
        if len(now.running) >= now.cores:
            return None
        if endless:
            who = min(endless, key=lambda who: len(now.copies_of(who)))
            if not any(one.is_compiling for one in now.copies_of(who)):
                return None if who in now.ended else Start(who)
        alone = self._wait(self.tuning.solver_alone, now)
        is_promising = any(one.age <= alone or now.gap <= self.tuning.promising_gap for one in now.copies_of(SOLVER))
        return Start(GENERAL) if self._may_search_generally(now) and not is_promising else None

    def _endless_running(self, now: Situation) -> list[SearcherId]:
        return [who for name in self.endless if now.copies_of(who := SearcherId(Role.HEURISTIC, name))]

    def _may_search_generally(self, now: Situation) -> bool:
        return self.may_solve and GENERAL not in now.ended

    def _wait(self, seconds: float, now: Situation) -> float:
        return min(seconds, self.tuning.waiting_share * (now.elapsed + now.left))


class Ramp:
    """How many cores to fill. It starts low, and rises for as long as the workers get the processor time."""

    def __init__(self, reported: int, tuning: Tuning = TUNING) -> None:
        self.cores = min(reported, tuning.first_workers)
        self._reported = reported
        self._tuning = tuning
        self._last = (0.0, 0.0)

    def is_due(self, elapsed: float) -> bool:
        return self.cores < self._reported and elapsed >= self._last[0] + self._tuning.measuring_time

    def measure(self, elapsed: float, processor_seconds: float) -> None:
        """`processor_seconds` is what all workers have had since the start."""
        (before, had), self._last = self._last, (elapsed, processor_seconds)
        if processor_seconds - had >= self._tuning.busy_share * self.cores * (elapsed - before):
            self.cores = min(self._reported, 2 * self.cores)
