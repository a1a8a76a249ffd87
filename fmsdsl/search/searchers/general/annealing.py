"""Simulated annealing on any model. The moves run as machine code, in slices; the policies steer them in between."""

from __future__ import annotations

import random
from collections.abc import Iterator
from time import monotonic

import numpy as np

from fmsdsl.common.deadline import Deadline
from fmsdsl.evaluate import Plan
from fmsdsl.native import Engine
from fmsdsl.native.code import Array
from fmsdsl.native.runtime.assignments import Assignment
from fmsdsl.passes.shortcuts import Shortcut
from fmsdsl.search.searchers.general.containers import ContainerReduction
from fmsdsl.search.searchers.general.early_rejection import trust_shortcuts
from fmsdsl.search.searchers.general.offers import Offers
from fmsdsl.search.searchers.general.pacing import PACING
from fmsdsl.search.searchers.general.probing import calibrate, counted_containers, is_exclusive
from fmsdsl.search.searchers.general.selection import AdaptiveSelection
from fmsdsl.search.searchers.general.starting import build, plain_start
from fmsdsl.search.searchers.general.temperatures import Temperatures
from fmsdsl.search.searchers.general.weighting import ConstraintWeighting
from fmsdsl.search.task import SharedIncumbent, Task

PROBING_SHARE, BUILDING_SHARE, PACKING_SHARE = 0.02, 0.02, 0.25
TABU_WORK = 200_000
"""The product of tasks and steps that the tabu search gets through between two looks at the clock."""


class Annealer:
    def __init__(self, task: Task, rng: random.Random, incumbent: SharedIncumbent, is_wide: bool = False) -> None:
        self.task, self.rng, self.incumbent = task, rng, incumbent
        self.engine = engine = Engine(task.known, task.stage, rng.getrandbits(62), is_wide)
        engine.repair.most_steps, engine.repair.largest_gain = PACING.repair_steps, PACING.first_repair_gain
        self.handed: list[Array] | None = None
        """The plan that it was given to start from."""
        self.needs_longer_rounds = True
        """Whether the last round ended far above or below the best plan before it. If not, more tries do more."""
        self._temperatures = Temperatures()
        self._selection = AdaptiveSelection(engine, rng)
        self._offers = Offers(engine, incumbent)
        self._reduction: ContainerReduction | None = None
        self._moves_a_slice, self._moves_at_best = 1, 0

    @property
    def is_tightly_constrained(self) -> bool:
        """Whether rules that are only penalised stand between it and better plans, as tight capacities do."""
        engine = self.engine
        if len(engine.independent) < len(engine.space.layouts) or self.task.stage.is_simulated:
            return False
        has_own_method = self._reduction or any(one.is_exclusive for one in engine.space.assignments)
        is_slow = any(part.slow for part in engine.parts)
        return bool(engine.violations and engine.costs) and (is_slow or not has_own_method)

    @property
    def is_exhausted(self) -> bool:
        """Whether a simulated objective has long stopped improving. No proof can end such a run."""
        enough = PACING.moves_to_exhaust * self.engine.cells.decided
        return self.task.stage.is_simulated and self.engine.meter.moves - self._moves_at_best > enough

    def start(self, near: Plan | None) -> bool:
        """Probes the model and builds a first plan. Gives whether there is anything to search."""
        engine, deadline, best = self.engine, self.task.deadline, self.incumbent.current()
        if (start := plain_start(engine, best.plan if best else near)) is None:
            return False
        engine.load(start)
        self.handed = start if best or near else None
        self._offers.keep_if_best()
        may_probe = self.task.stage.takes(Shortcut.CONTAINER_PROBING)
        count = counted_containers(engine, self.rng) if may_probe else None
        self._reduction = ContainerReduction(engine, count, self.rng) if count else None
        self._calibrate()
        counted = count.decision if count else None
        for number, record in enumerate(engine.space.records):
            if isinstance(record, Assignment):
                record.is_exclusive = may_probe and number != counted and is_exclusive(engine, number, self.rng)
        if not (best or near):
            build(engine, counted, deadline.share(PACKING_SHARE if count else BUILDING_SHARE))
            self._offers.keep_if_best()
            self._offers.offer()
            self._calibrate()
        if self.task.stage.takes(Shortcut.EARLY_REJECTION):
            trust_shortcuts(engine, self.rng, deadline.share(PROBING_SHARE))
        return bool(engine.space.neighbourhoods)

    def run(self, deadline: Deadline) -> None:
        """Runs one round from the incumbent, which either anneals or closes containers."""
        self.needs_longer_rounds, has_incumbent = True, self._offers.load_incumbent()
        if self._reduction and self._reduction.takes_round(has_incumbent):
            for _ in self._reduction.attempts(deadline):
                if not self._offers.keep_if_best():
                    self._cool(deadline, PACING.fitting_hot, PACING.fitting_cold, stops_at_best=True)
        else:
            self._improve(deadline)
        self._offers.offer()

    def polish(self, deadline: Deadline) -> None:
        """Runs a cold round, which keeps what is good about another searcher's plan and repairs its violations."""
        if not self._offers.load_incumbent() and self.handed is not None:
            self.engine.load(self.handed)
        self._anneal(deadline, PACING.polishing_hot, PACING.polishing_cold)
        self._offers.offer()

    def shorten(self, deadline: Deadline) -> None:
        """Runs a round of the tabu search. It gains only if an earlier end makes the model's plan better."""
        engine = self.engine
        assert engine.space.schedule
        self._offers.load_incumbent()
        engine.code.begin_tabu()
        while deadline.left() and engine.code.search_tabu(1 + TABU_WORK // engine.space.schedule.tasks):
            pass
        engine.code.end_tabu()
        engine.raise_pending_error()
        self._offers.keep_if_best()
        self._offers.offer()

    def _calibrate(self) -> None:
        self._temperatures.least_change = calibrate(self.engine, self.rng, self.task.deadline.share(PROBING_SHARE))

    def _energy(self) -> float:
        """Gives the weighted sum of the objectives, without penalties."""
        return float(np.nansum(self.engine.objectives.weight * self.engine.cost()))

    def _improve(self, deadline: Deadline) -> None:
        before, is_survey = self._energy(), not self._temperatures.are_known
        hot, cold = self._temperatures.next_range()
        was_too_cold = self._temperatures.learn(self._anneal(deadline, hot, cold), self._energy())
        is_near = abs(self._energy() - before) <= PACING.near_enough * hot
        self.needs_longer_rounds = is_survey or not (was_too_cold or is_near)

    def _anneal(self, deadline: Deadline, hot: float, cold: float) -> list[tuple[float, float]]:
        """Cools, and then quenches. Gives the temperature and the energy of each slice that had a feasible plan."""
        best, weighting, trace = self.engine.best, ConstraintWeighting(self.engine, deadline.left()), []
        for temperature in self._slices(deadline.share(1 - PACING.quench), hot, cold):
            if best.has_seen_feasible:
                trace.append((temperature, self._energy()))
            weighting.adapt(best.has_seen_feasible, self._moves_a_slice)
            best.has_seen_feasible = False
        self._cool(deadline, cold, cold / 10)
        return trace

    def _cool(self, deadline: Deadline, hot: float, cold: float, stops_at_best: bool = False) -> None:
        for _ in self._slices(deadline, hot, cold, stops_at_best):
            pass

    def _slices(self, deadline: Deadline, hot: float, cold: float, stops_at_best: bool = False) -> Iterator[float]:
        """Anneals in short slices, and gives the temperature after each."""
        engine, seconds = self.engine, deadline.left()
        while (left := deadline.left()) and not self.is_exhausted:
            self._selection.update()
            began, temperature, moves = monotonic(), cold * (hot / cold) ** (left / seconds), self._moves_a_slice
            improved = engine.code.anneal(moves, temperature, stops_at_best)
            took = max(monotonic() - began, 1e-6)
            engine.raise_pending_error()
            if improved:
                self._offers.has_news, self._moves_at_best = True, engine.meter.moves
            self._offers.offer_if_due()
            if improved and stops_at_best:
                return
            self._moves_a_slice = max(1, min(2 * moves, int(moves * PACING.slice / took)))
            yield temperature
