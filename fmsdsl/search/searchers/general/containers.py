"""Lowers an objective that counts containers. A count gives no slope, so one is closed and the plan then repaired."""

from __future__ import annotations

import random
from collections.abc import Iterator

import numpy as np

from fmsdsl.common.deadline import Deadline
from fmsdsl.native import Engine
from fmsdsl.native.runtime.assignments import Assignment
from fmsdsl.search.searchers.general.probing import Count
from fmsdsl.search.searchers.general.weighting import violations_only


class ContainerReduction:
    """The policy that says in which rounds containers are closed, and which ones."""

    def __init__(self, engine: Engine, count: Count, rng: random.Random) -> None:
        self._engine, self._count, self._rng = engine, count, rng
        self._had_last_round = False

    def takes_round(self, has_incumbent: bool) -> bool:
        """Tells whether the next round is for closing: all are if only the count matters, and else every other one."""
        self._had_last_round = has_incumbent and (self._count.is_all_that_matters or not self._had_last_round)
        return self._had_last_round

    def attempts(self, deadline: Deadline) -> Iterator[None]:
        """Loads the best plan with one container closed, again and again. The caller searches after each."""
        engine, number = self._engine, self._count.decision
        assignment = engine.space.records[number]
        assert isinstance(assignment, Assignment)
        with violations_only(engine):
            while deadline.left():
                decided = engine.decided(engine.best.cells)
                items = decided[number]
                is_in = items < assignment.containers
                used, filling = np.unique(items[is_in], return_counts=True)
                if len(used) < 2:
                    break
                closed = min(range(len(used)), key=lambda k: filling[k] * self._rng.uniform(1, 2))
                places = np.searchsorted(used, items)  # its items join a neighbour's, which keeps their order
                decided[number] = np.where(is_in, places - (places >= max(closed, 1)), items)
                assignment.open, engine.constraints.weight[:] = len(used) - 1, engine.constraints.usual_weight
                engine.load(decided)
                yield
        assignment.open = assignment.containers
