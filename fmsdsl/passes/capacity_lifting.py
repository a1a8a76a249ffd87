"""Ties a container's capacity to its being used: `load <= capacity` becomes `load <= capacity * used`.

The two allow the same plans, but only the second tells the solver how many containers it needs at least.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from fmsdsl.common.deadline import checkpoint
from fmsdsl.ground import GroundModel
from fmsdsl.ground.comparisons import at_most, excess_of
from fmsdsl.ground.graph import All, Graph, Literal, Not, OneOf
from fmsdsl.ground.layouts import AssignmentLayout, Layout
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.logic import as_number, opposite
from fmsdsl.ground.node import Node

Home = tuple[AssignmentLayout, Any]
"""A container of an assignment."""

DEEPEST = 3


def capacity_lifting(model: GroundModel) -> GroundModel:
    lifter, constraints = _Lifter(model.graph, model.layouts.values()), []
    for constraint in model.constraints:
        checkpoint()
        if (holds := lifter.lifted(constraint.holds)) is not True:
            constraints.append(constraint if holds is constraint.holds else replace(constraint, holds=holds))
    return replace(model, constraints=constraints)


class _Lifter:
    def __init__(self, graph: Graph, layouts: Iterable[Layout]) -> None:
        self.graph = graph
        self._homes: dict[Node, Home | None] = {
            cell: (layout, container)
            for layout in layouts
            if isinstance(layout, AssignmentLayout) and layout.decision.target.numbered
            for row in layout.rows.values()
            for container, cell in row.items()
            if isinstance(cell, Node)
        }

    def lifted(self, literal: Literal) -> Literal:
        if not self._homes or (excess := excess_of(literal)) is None:
            return literal
        if any((term.lo, term.hi) != (0, 1) for term in excess.terms):
            return literal
        homes = {self._home(term if weight > 0 else opposite(term)) for term, weight in excess.terms.items()}
        if len(homes) > 1 or (home := homes.pop()) is None:
            return literal
        capacity = -Linear(excess.terms, excess.constant).lo
        return at_most(self.graph, excess + capacity, as_number(home[0].used(home[1])) * capacity)

    def _home(self, condition: Node, depth: int = 0) -> Home | None:
        """Gives a container that is used whenever the condition holds."""
        if condition not in self._homes and depth < DEEPEST:
            self._homes[condition] = self._find_home(condition, depth + 1)
        return self._homes.get(condition)

    def _find_home(self, condition: Node, depth: int) -> Home | None:
        match condition:
            case All(parts=parts):
                return next(filter(None, (self._home(part, depth) for part in parts)), None)
            case OneOf(parts=parts):
                homes = {self._home(part, depth) for part in parts}
            case Not(node=All(parts=parts)):
                homes = {self._home(opposite(part), depth) for part in parts}
            case _:
                return None
        return homes.pop() if len(homes) == 1 else None
