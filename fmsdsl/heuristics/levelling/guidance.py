"""What a model's added rules and objective make of each next unit, after each of the orders in hand."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from fmsdsl.kernels.compiled import Array, compiled, zeros
from fmsdsl.steering import Steering, conclude, decide_choice, objective, settle, violation

if TYPE_CHECKING:
    from fmsdsl import Problem

LONGEST_MEMORY = 5
"""The most last units by which states are told apart. If the rules look back further, only the last one counts."""


class Guidance:
    def __init__(self, steering: Steering, products: list[str], units: int, scale: float) -> None:
        """Takes as `scale` the size of one unit of the model's objective in the programme's."""
        assert steering.tape is not None
        self.tape, self.cells = steering.tape, steering.cells("order", range(1, units + 1), products)
        self.reach = steering.reach("order")
        self._memory = self.reach if self.reach <= LONGEST_MEMORY else 1
        self.keeps_objective = steering.keeps_objective
        self._weight = steering.unit * scale
        self._shown = zeros(units) - 1

    @classmethod
    def of(cls, problem: Problem, scale: float) -> Guidance | None:
        products = problem.followed.data["products"]
        if not problem.has_additions or (steering := problem.steer(partial=True)).tape is None:
            return None
        return cls(steering, list(products), sum(product["demand"] for product in products.values()), scale)

    def marks(self, recent: Array) -> Array:
        if not self._memory:
            return zeros(0)
        remembered = recent[:, max(0, recent.shape[1] + 1 - self._memory) :]
        marks: Array = remembered @ self.cells.shape[1] ** np.arange(remembered.shape[1])
        return marks

    def charges(self, position: int, recent: Array) -> Array:
        """Gives the added cost of each product after each state, whose last units are `recent`; infinite if
        forbidden.
        """
        distinct, places = (
            np.unique(recent, axis=0, return_inverse=True) if recent.size else (recent[:1], recent.sum(1))
        )
        charges = np.zeros((len(distinct), self.cells.shape[1]))
        _charge(self.tape, self.cells, self._shown, position, np.ascontiguousarray(distinct), self._weight, charges)
        return charges[places.ravel()]


@compiled
def _charge(
    tape: Array, cells: Array, shown: Array, position: int, recent: Array, weight: float, charges: Array
) -> None:
    """Fills in the charges. The tape shows only the last units, so that those before are not charged again."""
    first = position - recent.shape[1]
    for state in range(len(recent)):
        for t in range(len(shown)) if state == 0 else range(first, position):
            unit = recent[state, t - first] if first <= t < position else -1
            if shown[t] != unit:
                shown[t] = unit
                decide_choice(tape, cells, t, unit)
        settle(tape)
        conclude(tape, True)
        before = objective(tape, 0)
        for product in range(cells.shape[1]):
            decide_choice(tape, cells, position, product)
            settle(tape)
            charges[state, product] = math.inf if violation(tape) else weight * (objective(tape, 0) - before)
            conclude(tape, False)
