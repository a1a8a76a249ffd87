"""Grounds each `let` and `define` once for each list of arguments, also where decisions say which entry needs which.

In `end[j] = j.time + end[before(j)]`, any job may need any other's end, though no one plan goes round in a circle. Such
a recurrence is unrolled: an entry with k steps left reads those with k - 1, and one with none has no value. A plan
passes no entry twice, so as many steps as there are entries are enough.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from fmsdsl.evaluate.memo import Circular, Memo
from fmsdsl.ground.graph import Literal
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Function, Program

Arguments = tuple[Any, ...]
Grounded = tuple[Any, Literal]
"""A value, and the condition under which there is one."""


class Calls:
    def __init__(self, program: Program, level: int, ground_body: Callable[[Function, Arguments], Grounded]) -> None:
        self._program, self._level, self._ground_body = program, level, ground_body
        self._memo = Memo(self._compute)
        self._circular: set[Function] = set()
        """The functions that have been found to need their own entries. Each call of one takes a step."""
        self._unrolled: set[Function] = set()
        """The circular functions, and all that call them. Their arguments end in the number of steps left."""
        self._entries: set[tuple[Function, Arguments]] = set()
        self._is_open = False
        self.steps_left = 0

    def __call__(self, function: Function, arguments: Arguments) -> Grounded:
        if self._is_open:
            return self._step(function, arguments)
        self._is_open = True
        try:
            return self._outermost(function, arguments)
        finally:
            self._is_open, self.steps_left = False, 0

    def is_unrolled(self, function: Function) -> bool:
        return function in self._unrolled

    def may_be_unrolled(self, term: t.Term) -> bool:
        """Tells whether a term reads a recurrence over decisions, so that its value may depend on `steps_left`."""
        return any(function.recursive and function.level >= self._level for function in self._called([term]))

    def _outermost(self, function: Function, arguments: Arguments) -> Grounded:
        """Grounds a call from outside. It starts again whenever another circle turns up, or more entries than steps.

        A circle that leaves the call without a value under every plan is a mistake in the model.
        """
        circle_met = None
        while True:
            self.steps_left = steps = len(self._entries)
            try:
                value, defined = self._step(function, arguments)
            except Circular as circle:
                if circle.function.level < self._level:
                    raise
                self._unroll(circle.function)
                circle_met = circle
                continue
            if len(self._entries) == steps:
                break
        if defined is False and circle_met:
            raise circle_met
        return value, defined

    def _unroll(self, circular: Function) -> None:
        self._circular.add(circular)
        functions = self._program.functions.values()
        self._unrolled.update(one for one in functions if circular in self._called(list(one.parts())))

    def _step(self, function: Function, arguments: Arguments) -> Grounded:
        if function in self._circular:
            self._entries.add((function, arguments))
            if not self.steps_left:
                return None, False
        key = (*arguments, self.steps_left) if function in self._unrolled else arguments
        grounded: Grounded = self._memo(function, key)
        return grounded

    def _compute(self, function: Function, key: Arguments) -> Grounded:
        outer = self.steps_left
        if function in self._unrolled:
            self.steps_left = key[-1] - (function in self._circular)
        try:
            return self._ground_body(function, key[: len(function.slots)])
        finally:
            self.steps_left = outer

    def _called(self, terms: list[t.Term]) -> set[Function]:
        return {self._program.functions[one.name] for one in self._program.reachable(terms) if isinstance(one, t.Call)}
