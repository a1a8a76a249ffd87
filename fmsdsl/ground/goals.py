"""Gives the solver an objective as a whole number that is to be least, and the cost that each value stands for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from fmsdsl.evaluate import Number
from fmsdsl.ground.comparisons import at_most
from fmsdsl.ground.graph import BeyondSolver, Graph, Literal
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.scaling import to_whole
from fmsdsl.program.declarations import Objective


@dataclass(frozen=True)
class Goal:
    """A cost is `offset + unit * form`, give or take `error`; or else it is the `root` of that. Less is better."""

    objective: Objective
    exact: Linear
    """The cost before the last rounding. It has an error of its own only if a part of it had to be rounded."""
    form: Linear
    unit: Number
    offset: Number
    error: Number
    root: Callable[[Number], Number] | None = None

    def least_cost(self, value: int) -> Number:
        """Gives the least that a plan can cost if the form has this value."""
        return self._cost(self.offset + self.unit * value - self.error)

    def most_cost(self, value: int) -> Number:
        return self._cost(self.offset + self.unit * value + self.error)

    def limit(self, graph: Graph, cost: Number, strict: bool) -> Literal:
        """Gives a condition that every plan keeps which costs at most, or less than, this; if possible, no other."""

        def is_within(other: Number) -> bool:
            return other < cost if strict else other <= cost

        if not (exact := self.exact).error:
            most = _last(exact, lambda value: is_within(self._cost(Fraction(value, exact.scale))))
            try:
                return at_most(graph, exact.numerator(), most)
            except BeyondSolver:
                pass
        return at_most(graph, self.form, _last(self.form, lambda value: is_within(self.least_cost(value))))

    def _cost(self, amount: Number) -> Number:
        return self.root(amount) if self.root else amount


def goal_of(graph: Graph, objective: Objective, exact: Linear) -> Goal:
    offset = Fraction(exact.constant, exact.scale)
    [form], unit, error = to_whole(graph, [exact - offset])
    return Goal(objective, exact, form, unit, offset, error)


def _last(form: Linear, holds: Callable[[int], bool]) -> int:
    """Finds by bisection the largest value of a form's numerator for which this holds, or one below them all."""
    low, high = form.lo - 1, form.hi
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if holds(middle) else (low, middle - 1)
    return low
