"""Defines one order for containers that are alike, and the constraints that hold the solver to it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from fmsdsl.ground.comparisons import at_most
from fmsdsl.ground.graph import Graph, Literal
from fmsdsl.ground.layouts import AssignmentLayout, Layout, VariableLayout
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.logic import implies, negate
from fmsdsl.ground.node import Node
from fmsdsl.program.declarations import Assignment, Variable


@dataclass(frozen=True)
class Numbering:
    """Names the decision by which a table's members are numbered.

    By an assignment, they are numbered in the order in which its items first use them. By a var, in
    falling order of the total of their entries, where they are the index at `position`.
    """

    table: str
    decision: Assignment | Variable
    position: int = 0

    def rules(self, graph: Graph, layout: Layout) -> Iterator[Literal]:
        if isinstance(layout, AssignmentLayout):
            for earlier, later in pairwise(layout.containers):
                yield implies(graph, layout.used(later), layout.used(earlier))
            for k, row in enumerate(layout.rows.values(), 1):  # mostly, such cells were never made
                yield from (negate(cell) for container, cell in row.items() if container > k)
        elif isinstance(layout, VariableLayout):
            totals: dict[int, dict[Node, int]] = defaultdict(dict)
            for indices, cell in layout.cells.items():
                totals[indices[self.position]][cell] = 1
            for earlier, later in pairwise(sorted(totals)):
                yield at_most(graph, Linear(totals[later]), Linear(totals[earlier]))
