"""Tells a heuristic that fills containers one by one whether the one in hand already breaks a rule."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable
from typing import Any

from fmsdsl.ground import GroundModel
from fmsdsl.ground.layouts import AssignmentLayout
from fmsdsl.kernels.compiled import Array, ints
from fmsdsl.steering import machine as m
from fmsdsl.steering.tapes import Steering

Lookahead = Callable[[Collection[Any]], bool]


class Container(Steering):
    """A partial tape with a cell for each item that may go in. Its objective is what this container adds."""

    def __init__(
        self, model: GroundModel, decision: str, named: Collection[Any], is_dead_end: Lookahead | None
    ) -> None:
        super().__init__(model, is_partial=True)
        self.named = named
        """The items that an added rule calls by name."""
        self.is_dead_end = is_dead_end
        """A test of whether a container with given items leaves a later stage without a plan; None until one has."""
        layout = model.layouts[decision]
        assert isinstance(layout, AssignmentLayout)
        self._cells = {item: self.address(cell) for item, row in layout.rows.items() for cell in row.values()}
        self._all = ints([cell for cell in self._cells.values() if cell])

    def places(self, items: Iterable[Any]) -> Array:
        """Gives the address of each item's cell. Deciding it for 1 puts the item in."""
        return ints([self._cells[item] for item in items])

    def admits(self, items: Collection[Any]) -> bool:
        """Says whether these items, with any others, may still be a container's contents."""
        return self._judged(self.places(items), (), is_closed=False)[0] == 0 and self._has_a_future(items)

    def cost(self, items: Collection[Any], decided: Iterable[tuple[int, int]] = ()) -> float | None:
        """Gives the tape's cost of a container with just these items and these other cells; None if it breaks a
        rule.
        """
        violation, cost = self._judged(self.places(items), decided, is_closed=True)
        return cost if violation == 0 and self._has_a_future(items) else None

    def kind(self, item: Any) -> Hashable:
        """Gives a key that is equal for items that the tape cannot tell apart, as they add the same to the same
        sums.
        """
        if self.tape is None or not (cell := self._cells[item]):
            return ()
        edges = [self.tape[self.tape[at + m.OUTPUTS] : self.tape[at + m.OUTPUTS_END]] for at in (cell, cell + m.FIELDS)]
        return tuple(tuple(own.tolist()) for own in edges) if all(own[1::2].all() for own in edges) else cell

    def _has_a_future(self, items: Collection[Any]) -> bool:
        return not (self.is_dead_end and self.is_dead_end(items))

    def _judged(self, places: Array, decided: Iterable[tuple[int, int]], is_closed: bool) -> tuple[float, float]:
        if (tape := self.tape) is None:
            return 0, 0
        m.decide_all(tape, places, 1)
        for cell, value in decided:
            m.decide(tape, cell, value)
        if is_closed:
            m.close(tape, self._all)
        m.settle(tape)
        found = m.violation(tape), m.objective(tape, 0)
        m.conclude(tape, False)
        return found
