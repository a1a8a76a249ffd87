"""What CP-SAT has and CPMpy has no expression for, through CPMpy's direct access to the solver."""

from __future__ import annotations

from typing import Any, NamedTuple

from cpmpy import DirectConstraint


class Enforced(DirectConstraint):  # type: ignore[misc]
    """A linear constraint that applies if all of several literals hold."""

    def __init__(self, conditions: list[Any], constraint: Any) -> None:
        super().__init__("only_enforce_if", (conditions, constraint))

    def callSolver(self, solver: Any, native: Any) -> None:
        conditions, constraint = self.args
        solver._post_constraint(constraint).only_enforce_if(solver.solver_vars(conditions))


class Interval(NamedTuple):
    start: Any
    size: Any
    end: Any | None
    """None if the size is fixed."""
    present: Any | None
    """None if it always is."""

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


class Cumulative(DirectConstraint):  # type: ignore[misc]
    def __init__(self, intervals: list[Interval], amounts: list[Any], capacity: Any) -> None:
        super().__init__("cumulative", (amounts, capacity))
        self.intervals = intervals

    def callSolver(self, solver: Any, native: Any) -> Any:
        intervals, (amounts, capacity) = [interval.made(solver, native) for interval in self.intervals], self.args
        return native.add_cumulative(intervals, list(map(solver.solver_var, amounts)), solver.solver_var(capacity))


class Circuit(DirectConstraint):  # type: ignore[misc]
    def __init__(self, arcs: list[tuple[int, int, Any]]) -> None:
        super().__init__("circuit", ())
        self.arcs = arcs

    def callSolver(self, solver: Any, native: Any) -> Any:
        return native.add_circuit([(a, b, taken is True or solver.solver_var(taken)) for a, b, taken in self.arcs])
