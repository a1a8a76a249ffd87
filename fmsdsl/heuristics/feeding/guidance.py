"""What a model adds to line feeding, while the parts choose their containers one by one."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from fmsdsl.heuristics.feeding.tables import Tables
from fmsdsl.kernels.compiled import Array
from fmsdsl.steering import conclude, decide_choice, objective, settle, violation

if TYPE_CHECKING:
    from fmsdsl import Problem


class Guidance:
    def __init__(self, problem: Problem, tables: Tables) -> None:
        self._steering = problem.steer(partial=True)
        self._cells = self._steering.cells("container", tables.parts, tables.sizes)
        self.own = float(self._steering.keeps_objective)
        """The weight of the built-in's cost: 1 if it still counts, else 0."""

    def charges(self, part: int) -> Array:
        """Gives what each size for a part adds to the cost of the choices so far; infinite if it breaks a rule."""
        tape, charges = self._steering.tape, np.zeros(self._cells.shape[1])
        if tape is not None and self._cells[part].any():
            broken, before = violation(tape), objective(tape, 0)
            for size in range(len(charges)):
                decide_choice(tape, self._cells, part, size)
                settle(tape)
                charges[size] = (
                    math.inf if violation(tape) > broken else (objective(tape, 0) - before) * self._steering.unit
                )
                conclude(tape, False)
        return charges

    def choose(self, parts: Iterable[int], size: int) -> None:
        """Gives these parts a size on the tape; or with -1, leaves them open again."""
        if (tape := self._steering.tape) is not None:
            for part in parts:
                decide_choice(tape, self._cells, part, size)
            settle(tape)
            conclude(tape, True)

    def standing(self) -> tuple[float, float]:
        """Gives the violation of the choices so far, and what they add to the cost."""
        tape = self._steering.tape
        return (0, 0) if tape is None else (violation(tape), objective(tape, 0) * self._steering.unit)
