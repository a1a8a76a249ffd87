"""Simulated annealing on any model. The moves run as machine code; this sets their temperature, prices and mix."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from time import monotonic

import numpy as np

from fmsdsl.common.deadline import Deadline
from fmsdsl.evaluate import Plan, judge
from fmsdsl.native import Engine
from fmsdsl.native.code import Array
from fmsdsl.native.engine import MENU
from fmsdsl.native.runtime import memory as m
from fmsdsl.native.runtime.sequences import SETTLED
from fmsdsl.passes.shortcuts import Shortcut
from fmsdsl.search.searchers.general.early_rejection import trust_shortcuts
from fmsdsl.search.searchers.general.pacing import PACING
from fmsdsl.search.searchers.general.probing import Count, calibrate, counted_containers, is_exclusive
from fmsdsl.search.searchers.general.starting import build, plain_start
from fmsdsl.search.searchers.general.temperatures import Temperatures
from fmsdsl.search.task import LOCAL_SEARCH, SharedIncumbent, Task

PROBING_SHARE, BUILDING_SHARE, PACKING_SHARE = 0.02, 0.02, 0.25
TABU_WORK = 200_000
"""Tasks times steps, between two looks at the clock."""


class Annealer:
    def __init__(self, task: Task, rng: random.Random, incumbent: SharedIncumbent, is_wide: bool = False) -> None:
        self.task, self.rng, self.incumbent = task, rng, incumbent
        self.engine = Engine(task.known, task.stage, rng.getrandbits(62), is_wide)
        self.engine.record[:] = math.inf
        self.engine.tally[m.SETTLING], self.engine.gauge[m.LARGEST_SETTLING] = (
            PACING.settling,
            PACING.first_settling_gain,
        )
        self._count: Count | None = None
        self._is_stuck_at_count = False
        self.handed: list[Array] | None = None
        """The plan that it was given to start from."""
        self._temperatures = Temperatures()
        self.needs_longer_rounds = True
        """The last round ended far from the best plan before it, above or below. If not, more tries do more."""
        self._moves = 1
        """In one slice."""
        self._merit = np.zeros((3, len(self.engine.space.neighbourhoods)))
        self._offered, self._has_news, self._moves_at_record = -math.inf, False, 0

    @property
    def is_hemmed_in(self) -> bool:
        """Rules that are only priced stand between it and better plans, as tight capacities do."""
        engine = self.engine
        is_simulated = any(objective.simulator for objective in self.task.stage.objectives)
        is_exclusive_ = engine.space.shape[:, m.IS_EXCLUSIVE].any()
        if engine.lowering.timetable or engine.space.shape[:, m.SLOTS_FIRST].any():
            return False
        is_slow = any(part.slow for part in engine.parts)
        return (
            bool(engine.breaches and engine.costs)
            and not is_simulated
            and (is_slow or not (is_exclusive_ or self._count))
        )

    @property
    def is_exhausted(self) -> bool:
        """No proof can end the run on a simulated objective, so a small one must not go on for nothing."""
        enough = PACING.moves_to_exhaust * self.engine.lowering.decision_cells
        is_simulated = any(objective.simulator for objective in self.task.stage.objectives)
        return is_simulated and self.engine.tally[m.MOVES] - self._moves_at_record > enough

    def start(self, near: Plan | None) -> bool:
        """Builds a first plan. Gives whether there is anything to search."""
        engine, deadline, best = self.engine, self.task.deadline, self.incumbent.current()
        if (start := plain_start(engine, best.plan if best else near)) is None:
            return False
        engine.load(start)
        self.handed = start if best or near else None
        self._note_record()
        may_probe = self.task.stage.takes(Shortcut.CONTAINER_PROBING)
        self._count = counted_containers(engine, self.rng) if may_probe else None
        self._calibrate()
        counted = self._count and self._count.decision
        for number, shape in enumerate(engine.space.shape):
            shape[m.IS_EXCLUSIVE] = may_probe and number != counted and is_exclusive(engine, number, self.rng)
        if not (best or near):
            build(engine, counted, deadline.share(PACKING_SHARE if self._count else BUILDING_SHARE))
            self._note_record()
            self._offer()
            self._calibrate()
        if self.task.stage.takes(Shortcut.EARLY_REJECTION):
            trust_shortcuts(engine, self.rng, deadline.share(PROBING_SHARE))
        return bool(engine.space.neighbourhoods)

    def run(self, deadline: Deadline) -> None:
        """One round."""
        count, self.needs_longer_rounds = self._count, True
        if self._load_incumbent() and count and (count.is_all_that_matters or not self._is_stuck_at_count):
            self._use_fewer(count.decision, deadline)
            self._is_stuck_at_count = True
        else:
            self._improve(deadline)
            self._is_stuck_at_count = False
        self._offer()

    def polish(self, deadline: Deadline) -> None:
        """A cold round, which keeps what is good about another searcher's plan, and mends it if it is broken."""
        if not self._load_incumbent() and self.handed is not None:
            self.engine.load(self.handed)
        self._anneal(deadline, PACING.polishing_hot, PACING.polishing_cold)
        self._offer()

    def shorten(self, deadline: Deadline) -> None:
        """A round of the tabu search. It gains only if an earlier end makes the model's plan better."""
        engine = self.engine
        self._load_incumbent()
        engine.code.begin_tabu()
        while deadline.left() and engine.code.search_tabu(1 + TABU_WORK // int(engine.TASKS)):
            pass
        engine.code.end_tabu()
        engine.raise_trouble()
        self._note_record()
        self._offer()

    def _calibrate(self) -> None:
        self._temperatures.least_change = calibrate(self.engine, self.rng, self.task.deadline.share(PROBING_SHARE))

    def _energy(self) -> float:
        """Of the objectives alone."""
        return float(np.nansum(self.engine.weight[:-1] * self.engine.cost()))

    def _load_incumbent(self) -> bool:
        """Gives whether there is one."""
        if best := self.incumbent.current():
            self.engine.load(self.engine.written(best.plan))
            self.engine.code.is_record()
        return best is not None

    def _improve(self, deadline: Deadline) -> None:
        before, is_survey, (hot, cold) = (
            self._energy(),
            not self._temperatures.are_known,
            self._temperatures.next_range(),
        )
        was_too_cold = self._temperatures.learn(self._anneal(deadline, hot, cold), self._energy())
        is_near = abs(self._energy() - before) <= PACING.near_enough * hot
        self.needs_longer_rounds = is_survey or not (was_too_cold or is_near)

    def _anneal(self, deadline: Deadline, hot: float, cold: float) -> list[tuple[float, float]]:
        """Gives the temperature and the energy of each slice in which it had a sound plan."""
        engine, seconds = self.engine, deadline.left()
        costly = sum(np.count_nonzero(engine.values(terms)) for terms in engine.terms)
        is_focused = costly < PACING.few_costly * sum(terms.size for terms in engine.terms)
        engine.tally[m.WATCHED] = len(engine.breaches) + len(engine.terms) * is_focused
        engine.gauge[m.CHEAPEST] = PACING.cheapest
        trace, last_sound = [], monotonic()
        for temperature in self._cooling(deadline.share(1 - PACING.quench), hot, cold):
            if engine.tally[m.SOUND_MOVES]:
                trace.append((temperature, self._energy()))
                last_sound, engine.tally[m.SOUND_MOVES] = monotonic(), 0
            haste = min(2 ** min((monotonic() - last_sound) / (PACING.patience * seconds), 30), PACING.most_haste)
            haste *= max(1, engine.pricing_interval / (10 * self._moves))  # where moves are slow, pricings are few
            engine.gauge[[m.RISE, m.FALL, m.RELIEF]] = min(PACING.rise * haste, 1), PACING.fall, PACING.relief
        for _ in self._cooling(deadline, cold, cold / 10):
            pass
        return trace

    def _use_fewer(self, number: int, deadline: Deadline) -> None:
        """A count of containers gives no slope. So close one, and search on the breaches alone."""
        engine, shape = self.engine, self.engine.space.shape[number]
        weights, prices, containers = engine.weight.copy(), engine.price.copy(), shape[m.OPEN]
        engine.weight[:], engine.tally[m.WATCHED] = 0, len(engine.breaches)
        engine.gauge[[m.RISE, m.FALL, m.RELIEF, m.LARGEST_GAIN]] = PACING.fitting_rise, PACING.fitting_fall, 0, 0
        engine.gauge[m.CHEAPEST] = 1
        while deadline.left():
            decided = engine.decided(engine.best)
            items = decided[number]
            used, filling = np.unique(items[items < containers], return_counts=True)
            if len(used) < 2:
                break
            closed = min(range(len(used)), key=lambda k: filling[k] * self.rng.uniform(1, 2))
            places = np.searchsorted(used, items)  # its items join a neighbour's, which keeps their order
            decided[number] = np.where(items < containers, places - (places >= max(closed, 1)), items)
            shape[m.OPEN], engine.price[:] = len(used) - 1, engine.usual_price
            engine.load(decided)
            if not self._note_record():
                for _ in self._cooling(deadline, PACING.fitting_hot, PACING.fitting_cold, stops_at_record=True):
                    pass
        engine.weight[:], engine.price[:], shape[m.OPEN] = weights, prices, containers

    def _cooling(self, deadline: Deadline, hot: float, cold: float, stops_at_record: bool = False) -> Iterator[float]:
        """Anneals in short slices, and gives the temperature after each."""
        engine, seconds = self.engine, deadline.left()
        while (left := deadline.left()) and not self.is_exhausted:
            self._mix()
            began, temperature = monotonic(), cold * (hot / cold) ** (left / seconds)
            improved = engine.code.anneal(self._moves, temperature, stops_at_record)
            engine.raise_trouble()
            if improved:
                self._has_news, self._moves_at_record = True, engine.tally[m.MOVES]
            if not (improved and stops_at_record):
                took = max(monotonic() - began, 1e-6)
                self._moves = max(1, min(2 * self._moves, int(self._moves * PACING.slice / took)))
            if monotonic() > self._offered + PACING.offer_every:
                self._offer()
            if improved and stops_at_record:
                return
            yield temperature

    def _mix(self) -> None:
        """Each kind of move gets time by what it has lately earned for its effort."""
        engine = self.engine
        lately = engine.tried, engine.spent, engine.earned + PACING.plateau * engine.taken
        self._merit = PACING.memory * self._merit + lately
        engine.tried[:] = engine.spent[:] = engine.earned[:] = engine.taken[:] = 0
        tried, spent, earned = self._merit + np.array(PACING.prior)[:, None]
        merit = np.sqrt(earned / spent) * np.where(engine.kind_of & SETTLED, PACING.settled_merit, 1)
        time = (1 - PACING.even_share) * merit / merit.sum() + PACING.even_share / len(merit)
        draws = (time * tried / spent).cumsum()
        points = (np.arange(MENU) + self.rng.random()) * (draws[-1] / MENU)
        engine.menu[:] = np.searchsorted(draws, points).clip(0, len(draws) - 1)

    def _note_record(self) -> bool:
        is_record = bool(self.engine.code.is_record())
        self._has_news |= is_record
        return is_record

    def _offer(self) -> None:
        if self._has_news:
            self._offered, self._has_news = monotonic(), False
            plan = self.engine.plan(self.engine.best)
            if self.engine.is_exact or judge(self.task.known, self.task.stage, plan).passed:
                self.incumbent.offer(plan, LOCAL_SEARCH)
            else:
                self.engine.record[:] = math.inf
