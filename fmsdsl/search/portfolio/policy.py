"""Decides which searcher gets the cores. It looks at how things stand and names the next step, but starts nothing."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from fmsdsl.search.searchers.roles import GENERAL, PATTERNS, SOLVER, Role, SearcherId
from fmsdsl.search.tuning import TUNING, Tuning


@dataclass(frozen=True)
class Running:
    who: SearcherId
    age: float = 0
    has_given_a_plan: bool = False
    began_without_a_plan: bool = False
    megabytes: float = 0
    is_compiling: bool = False
    """The searcher waits for numba, or is expected to since it has never run on this machine."""
    stands_in: bool = False
    """The searcher was started because another was compiling."""


@dataclass(frozen=True)
class Situation:
    elapsed: float
    left: float
    cores: int
    running: Sequence[Running] = ()
    started: Counter[SearcherId] = field(default_factory=Counter)
    """How often each searcher has been started."""
    ended: Collection[SearcherId] = ()
    """The searchers that came to an end, and have no more to give."""
    gap: float = math.inf
    leader: Role | None = None
    """The searcher that found the incumbent, if one did."""
    to_repair: Sequence[str] = ()
    """The sources whose newest plan is partial or broken."""
    feasible: Collection[str] = ()
    """The sources whose newest plan passed."""

    def copies_of(self, who: SearcherId) -> list[Running]:
        return [one for one in self.running if one.who == who]


@dataclass(frozen=True)
class Start:
    who: SearcherId
    rival: Role | None = None
    """The searcher that could use the solver's cores, if it is the solver that starts."""
    stands_in: bool = False


@dataclass(frozen=True)
class Stop:
    who: SearcherId
    may_return: bool = False


@dataclass(frozen=True)
class Policy:
    heuristics: Sequence[str] = ()
    endless: Collection[str] = ()
    """The heuristics that search for as long as they may, and can use several cores."""
    may_solve: bool = True
    """Whether the solver and the general search may run, which they may not under `--warmstart-only`."""
    is_small: bool = False
    """The stage's assignments and sequences have few choices, if it has any."""
    is_simulated: bool = False
    """The solver cannot see the objective."""
    is_coverable: bool = False
    """Patterns bound the stage, and usually far better than the solver does."""
    only_assigns: bool = False
    """The stage only assigns items to the data's own containers.

    There the solver is strong, and a first plan does not shrink its model.
    """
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
        """Stops an endless heuristic's repair once it has a feasible plan, and a solver that began without one."""
        steady = [name for name in self.endless if name in now.feasible]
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
        """Starts the general search first on a large model with no heuristic, where the solver is slow to a plan."""
        is_needed = not self.heuristics and not self.is_small and not now.started[GENERAL]
        return Start(GENERAL) if is_needed and self._may_search_generally(now) else None

    def _stand_in(self, now: Situation) -> Start | Stop | None:
        """Runs the general search, which needs no numba, while a heuristic compiles and until an endless one leads."""
        if any(one.is_compiling and one.who.role is Role.HEURISTIC for one in now.running):
            is_due = not self.is_small or now.elapsed > self._wait(self.tuning.solver_alone, now)
            is_needed = is_due and self._may_search_generally(now) and not now.copies_of(GENERAL)
            return Start(GENERAL, stands_in=True) if is_needed else None
        has_taken_over = now.leader is Role.HEURISTIC and any(
            p.source in now.feasible for p in self._endless_running(now)
        )
        is_standing_in = any(one.stands_in for one in now.running)
        return Stop(GENERAL, may_return=True) if has_taken_over and is_standing_in else None

    def _start_patterns(self, now: Situation) -> Start | None:
        """Starts the search over patterns, after the solver has had a moment alone if the model is small."""
        is_due = not self.is_small or now.elapsed > self._wait(self.tuning.head_start, now)
        return (
            Start(PATTERNS) if self.is_coverable and self.may_solve and is_due and not now.started[PATTERNS] else None
        )

    def _solver_waits(self, now: Situation) -> bool:
        """Says whether a plan is on its way that the solver could start from."""
        if self.only_assigns and self.heuristics and not (self.endless or self.is_small) and now.cores > 1:
            return False
        others = (one for one in now.running if one.who != PATTERNS)
        expected = any(one.who.role is Role.REPAIR or not one.has_given_a_plan for one in others)
        is_early = now.elapsed < self._wait(self.tuning.head_start, now)
        return self.may_solve and not now.started[SOLVER] and expected and is_early

    def _start_solver(self, now: Situation) -> Start | None:
        """Starts the solver, unless there is a plan and it would take a core from the patterns."""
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
        """Gives free cores to more copies of an endless heuristic, or else to the general search."""
        if self.is_simulated and not self.heuristics and self._may_search_generally(now) and not now.copies_of(GENERAL):
            return Start(GENERAL)  # even without a core of its own
        endless = self._endless_running(now)
        is_late = now.elapsed > self._wait(self.tuning.heuristic_alone, now)
        is_failing = is_late and bool(endless) and not any(who.source in now.feasible for who in endless)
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
