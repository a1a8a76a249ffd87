"""States what CP-SAT has and CPMpy has no expression for, through CPMpy's direct access to the solver.

For any other solver, `portable` says the same in ordinary CPMpy constraints.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import cpmpy
from cpmpy import DirectConstraint


class Enforced(DirectConstraint):  # type: ignore[misc]
    """States a linear constraint that applies if all of several literals hold."""

    def __init__(self, conditions: list[Any], constraint: Any) -> None:
        super().__init__("only_enforce_if", (conditions, constraint))

    def callSolver(self, solver: Any, native: Any) -> None:
        conditions, constraint = self.args
        solver._post_constraint(constraint).only_enforce_if(solver.solver_vars(conditions))

    def portable(self) -> Iterator[Any]:
        conditions, constraint = self.args
        yield cpmpy.all(conditions).implies(constraint)


class Interval(NamedTuple):
    start: Any
    size: Any
    end: Any | None
    """The end, or None if the size is fixed."""
    present: Any | None
    """The literal for being present, or None if the interval always is."""

    def made(self, solver: Any, native: Any) -> Any:
        start, size = solver.solver_var(self.start), solver.solver_var(self.size)
        end = start + size if self.end is None else solver.solver_var(self.end)
        return native.new_optional_interval_var(
            start, size, end, self.present is None or solver.solver_var(self.present), ""
        )


class NoOverlap(DirectConstraint):  # type: ignore[misc]
    def __init__(self, boxes: list[list[Interval]]) -> None:
        super().__init__("no_overlap", ())
        self.boxes = boxes

    def callSolver(self, solver: Any, native: Any) -> Any:
        axes = [[interval.made(solver, native) for interval in axis] for axis in zip(*self.boxes, strict=True)]
        return native.add_no_overlap(*axes) if len(axes) == 1 else native.add_no_overlap_2d(*axes)

    def portable(self) -> Iterator[Any]:
        for one, other in combinations(self.boxes, 2):
            absent = [~box[0].present for box in (one, other) if box[0].present is not None]
            axes = [*zip(one, other, strict=True), *zip(other, one, strict=True)]
            yield cpmpy.any([*absent, *(a.start + a.size <= b.start for a, b in axes)])


class Cumulative(DirectConstraint):  # type: ignore[misc]
    def __init__(self, intervals: list[Interval], amounts: list[Any], capacity: Any) -> None:
        super().__init__("cumulative", (amounts, capacity))
        self.intervals = intervals

    def callSolver(self, solver: Any, native: Any) -> Any:
        intervals, (amounts, capacity) = [interval.made(solver, native) for interval in self.intervals], self.args
        return native.add_cumulative(intervals, list(map(solver.solver_var, amounts)), solver.solver_var(capacity))

    def portable(self) -> Iterator[Any]:
        (amounts, capacity), (starts, sizes, _, present) = self.args, zip(*self.intervals, strict=True)
        taken = [amount if there is None else amount * there for amount, there in zip(amounts, present, strict=True)]
        yield cpmpy.Cumulative(list(starts), list(sizes), None, taken, capacity)


class Circuit(DirectConstraint):  # type: ignore[misc]
    def __init__(self, arcs: list[tuple[int, int, Any]]) -> None:
        super().__init__("circuit", ())
        self.arcs = arcs

    def callSolver(self, solver: Any, native: Any) -> Any:
        return native.add_circuit([(a, b, taken is True or solver.solver_var(taken)) for a, b, taken in self.arcs])

    def portable(self) -> Iterator[Any]:
        """Spells a circuit out: one arc leaves and one reaches each point, and ranks rise along arcs but at point 0."""
        ends = defaultdict(list)
        for a, b, taken in self.arcs:
            ends["from", a].append(taken)
            ends["to", b].append(taken)
        yield from (cpmpy.sum(own) == 1 for own in ends.values())
        ranks = {point: cpmpy.intvar(0, len(ends) // 2) for _, point in ends}
        yield from (cpmpy.all([taken]).implies(ranks[a] < ranks[b]) for a, b, taken in self.arcs if b not in (a, 0))
