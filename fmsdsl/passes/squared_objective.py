"""If only one square root varies in an objective, gives the solver its square, which is exact and far simpler."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from fmsdsl.evaluate import Number
from fmsdsl.evaluate.operations import OPERATIONS
from fmsdsl.ground import Goal, GroundModel
from fmsdsl.ground.goals import goal_of
from fmsdsl.ground.graph import Graph


def squared_objective(model: GroundModel) -> GroundModel:
    return replace(model, goals=[_squared(model.graph, goal) for goal in model.goals])


def _squared(graph: Graph, goal: Goal) -> Goal:
    cost = goal.exact
    if len(cost.terms) != 1 or (node := next(iter(cost.terms))) not in graph.roots:
        return goal
    root, square = graph.roots[node]
    factor = Fraction(cost.terms[node] * root.scale, cost.scale * root.terms[node])
    if cost.error != abs(factor) * root.error:  # something else was rounded, or the root was rounded down
        return goal
    squared = goal_of(graph, goal.objective, square if factor > 0 else -square)
    return replace(squared, root=_RootOf(Fraction(cost.constant, cost.scale), factor))


@dataclass(frozen=True)
class _RootOf:
    """Gives the cost `constant + factor * sqrt(x)`. It takes `-x` for a factor below 0, so that it always rises."""

    constant: Number
    factor: Number

    def __call__(self, signed_square: Number) -> Number:
        root: Number = OPERATIONS["sqrt"](max(signed_square if self.factor > 0 else -signed_square, 0))
        return self.constant + self.factor * root
