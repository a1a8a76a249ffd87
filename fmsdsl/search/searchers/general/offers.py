"""Passes plans between an engine and the incumbent that all searchers share."""

from __future__ import annotations

import math
from time import monotonic

from fmsdsl.evaluate import judge
from fmsdsl.native import Engine
from fmsdsl.search.searchers.general.pacing import PACING
from fmsdsl.search.task import LOCAL_SEARCH, SharedIncumbent


class Offers:
    """The policy that says when the engine's best plan is offered: if it is new, and within a round only so often."""

    def __init__(self, engine: Engine, incumbent: SharedIncumbent) -> None:
        self._engine, self._incumbent = engine, incumbent
        engine.best.cost[:] = math.inf
        self._last_offer = -math.inf
        self.has_news = False
        """Whether the engine's best plan has yet to be offered."""

    def load_incumbent(self) -> bool:
        """Loads the incumbent into the engine. Gives whether there is one."""
        if best := self._incumbent.current():
            self._engine.load(self._engine.written(best.plan))
            self._engine.code.keep_if_best()
        return best is not None

    def keep_if_best(self) -> bool:
        """Makes the loaded plan the engine's best, if it is better. Gives whether it is."""
        is_best = bool(self._engine.code.keep_if_best())
        self.has_news |= is_best
        return is_best

    def offer_if_due(self) -> None:
        if monotonic() > self._last_offer + PACING.offer_every:
            self.offer()

    def offer(self) -> None:
        """Offers the best plan, if it is new. One that only floating point made look feasible is forgotten."""
        engine = self._engine
        if self.has_news:
            self._last_offer, self.has_news = monotonic(), False
            plan = engine.plan(engine.best.cells)
            if engine.is_exact or judge(engine.known, engine.stage, plan).passed:
                self._incumbent.offer(plan, LOCAL_SEARCH)
            else:
                engine.best.cost[:] = math.inf
