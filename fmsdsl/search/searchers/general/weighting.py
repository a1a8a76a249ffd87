"""Sets how fast the weights of the constraints adapt. The machine code makes the updates."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

import numpy as np

from fmsdsl.native import Engine
from fmsdsl.search.searchers.general.pacing import PACING


class ConstraintWeighting:
    """The policy for one round: the longer it goes without a feasible plan, the faster the weights rise."""

    def __init__(self, engine: Engine, seconds: float) -> None:
        self._constraints, self._seconds, self._last_feasible = engine.constraints, seconds, monotonic()
        costly = sum(np.count_nonzero(engine.values(terms)) for terms in engine.terms)
        is_focused = costly < PACING.few_costly * sum(terms.size for terms in engine.terms)
        engine.conflicts.watched = len(engine.violations) + len(engine.terms) * int(is_focused)
        engine.constraints.lightest = PACING.lightest

    def adapt(self, was_feasible: bool, moves: int) -> None:
        """Sets the rates after a slice of so many moves."""
        constraints = self._constraints
        if was_feasible:
            self._last_feasible = monotonic()
        doublings = (monotonic() - self._last_feasible) / (PACING.patience * self._seconds)
        speed_up = min(2 ** min(doublings, 30), PACING.most_speed_up)
        speed_up *= max(1, constraints.interval / (10 * moves))  # where moves are slow, updates are few
        constraints.rise = min(PACING.rise * speed_up, 1)
        constraints.fall, constraints.relief = PACING.fall, PACING.relief


@contextmanager
def violations_only(engine: Engine) -> Iterator[None]:
    """Within this block the objectives count for nothing, and the weights adapt fast. Both are restored after it."""
    objectives, constraints = engine.objectives, engine.constraints
    saved = objectives.weight.copy(), constraints.weight.copy()
    objectives.weight[:], objectives.largest_gain, engine.conflicts.watched = 0, 0, len(engine.violations)
    constraints.rise, constraints.fall = PACING.fitting_rise, PACING.fitting_fall
    constraints.relief, constraints.lightest = 0, 1
    yield
    objectives.weight[:], constraints.weight[:] = saved
