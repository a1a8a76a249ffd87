"""What a model adds about one layer or one basket, for a family of items."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fmsdsl.heuristics.furnace.patterns import BROKEN, Family, Pattern
from fmsdsl.kernels.compiled import Array, compiled, ints
from fmsdsl.steering import conclude, decide, objective, reopen, settle, violation

if TYPE_CHECKING:
    from fmsdsl import Problem

ITEM, X, Y = range(3)
SAMPLED_SPOTS = 200
CHEAPEST = 0.05
"""The least that a pattern is taken to cost, whatever the objective says."""
BACKING_OFF = 8
"""The divisor by which a refused count of items is cut: it loses one for each so many."""


class Guide(NamedTuple):
    tape: Array
    cells: Array
    """A row for each item: its own cell, and those of its place."""
    starts: Array
    """The first row of each kind."""
    per_unit: float
    """The size of one unit of the tape's objective, in plain containers."""


class Guidance:
    def __init__(
        self, problem: Problem, decision: str, table: str, kinds: dict[Any, list[Any]], places: Sequence[str] = ()
    ) -> None:
        """Takes the items that are alike to the built-in as `kinds`, and the vars of where they lie as `places`."""
        container = self._container = problem.container(decision, chain(*kinds.values()))
        self.kinds = _divided(kinds, self._difference(problem.data[table], places))
        """The kinds, divided where the additions tell items apart. The last part of a key says how."""
        self._members = list(self.kinds.values())
        items = list(chain(*self._members))
        columns = [container.places(items), *(container.cells(name, items) for name in places)]
        self._cells = np.transpose([*columns, *[0 * columns[0]] * (2 - len(places))]).copy()
        self._starts = ints([0, *np.cumsum([len(names) for names in self._members])])
        self._empty = (container.cost([]) or 0) if container.has_objective else 0
        alone = (cost - self._empty for names in self._members if (cost := container.cost(names[:1])) is not None)
        self._per_unit = 1 / max(min(alone, default=1), 1) if container.has_objective else 0.0
        self.guide = (
            None if container.tape is None else Guide(container.tape, self._cells, self._starts, self._per_unit)
        )
        self.has_objective = container.has_objective
        self.reads_places = bool(self._cells[:, X:].any())
        self._costs: dict[Hashable, float] = {}

    def _difference(self, rows: dict[Any, Any], places: Sequence[str]) -> Callable[[Any], Hashable]:
        """Gives a key for items that are alike: by the tape, or by attributes if it cannot tell or later stages
        count.
        """
        container, named = self._container, self._container.named

        def difference(item: Any) -> Hashable:
            kind, is_placed = container.kind(item), any(container.cells(name, [item])[0] for name in places)
            if isinstance(kind, tuple) and not (container.is_dead_end or is_placed):
                return kind
            return item if item in named else repr(rows[item])

        return difference

    def steered(self, family: Family) -> Family:
        """Gives a family whose patterns have their costs here. Another objective voids the bound on containers."""
        return replace(family, least=0 if self.has_objective else family.least, cost=self.cost)

    def cost(self, pattern: Pattern) -> float:
        is_placed = self.reads_places
        key = tuple(sorted(pattern)) if is_placed else tuple(sorted(kind for kind, _ in pattern))
        if key not in self._costs:
            rows = self._rows(pattern)
            spots = (
                pair
                for row, (_, at) in zip(rows, pattern, strict=True)
                for pair in zip(self._cells[row, X:], at or (), strict=False)
            )
            cost = self._container.cost(self._items(pattern), spots if is_placed else ())
            own = max(((cost or 0) - self._empty) * self._per_unit, CHEAPEST) if self.has_objective else 1
            self._costs[key] = BROKEN if cost is None else own
        return self._costs[key]

    def without_dead_end(self, pattern: Pattern) -> Pattern:
        """Cuts a pattern to as many of its first items as leave the later stages a plan."""
        is_dead_end, items = self._container.is_dead_end, self._items(pattern)
        count = len(pattern)
        while is_dead_end and count > 1 and is_dead_end(items[:count]):
            count -= 1 + count // BACKING_OFF
        return pattern[:count]

    def margins(self, axis: int, spans: Sequence[int]) -> tuple[int, int]:
        """Gives the widest strips, at the near and far end, that some kind must keep out of. It can lie at 0..span."""
        near = far = 0
        for start, span in zip(self._starts, spans, strict=False):
            spots = np.unique(np.linspace(0, span, SAMPLED_SPOTS).astype(np.int64))
            if len(allowed := spots[~self._container.rules_out(self._cells[start, axis], spots)]):
                near, far = max(near, int(allowed[0])), max(far, span - int(allowed[-1]))
        return near, far

    def _rows(self, pattern: Pattern) -> Iterator[int]:
        following = self._starts.tolist()
        for kind, _ in pattern:
            following[kind] += 1
            yield following[kind] - 1

    def _items(self, pattern: Pattern) -> list[Any]:
        waiting = {kind: iter(self._members[kind]) for kind, _ in pattern}
        return [next(waiting[kind]) for kind, _ in pattern]


def _divided(kinds: dict[Any, list[Any]], difference: Callable[[Any], Hashable]) -> dict[Any, list[Any]]:
    divided = defaultdict(list)
    for kind, items in kinds.items():
        for item in items:
            divided[*kind, difference(item)].append(item)
    return divided


@compiled
def takes(guide: Guide, row: int, x: int, y: int, value: float, is_first: bool) -> bool:
    """Puts an item in, unless that breaks a rule, or costs more than the item is worth."""
    tape, before = guide.tape, objective(guide.tape, 0)
    decide(tape, guide.cells[row, ITEM], 1)
    decide(tape, guide.cells[row, X], x)
    decide(tape, guide.cells[row, Y], y)
    settle(tape)
    is_taken = violation(tape) == 0 and (is_first or (objective(tape, 0) - before) * guide.per_unit <= value)
    conclude(tape, is_taken)
    return is_taken


@compiled
def empty(guide: Guide, counts: Array) -> None:
    """Takes out again so many items of each kind."""
    for kind in range(len(guide.starts) - 1):
        for row in range(guide.starts[kind], guide.starts[kind] + counts[kind]):
            for column in range(guide.cells.shape[1]):
                reopen(guide.tape, guide.cells[row, column])
    settle(guide.tape)
    conclude(guide.tape, True)
