"""Breaks the symmetry of containers that the model cannot tell apart, by allowing one numbering of them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from fmsdsl.ground.comparisons import at_most
from fmsdsl.ground.graph import Graph, Literal, Node
from fmsdsl.ground.layouts import AssignmentLayout, Layout, VariableLayout
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.logic import implies
from fmsdsl.typecheck.interchangeable import interchangeable
from fmsdsl.typecheck.program import Assignment, Program, Stage, Variable
from fmsdsl.typecheck.types import Member, SetOf


@dataclass(frozen=True)
class Numbering:
    """The decision by which a table's members are numbered.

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
        elif isinstance(layout, VariableLayout):
            totals: dict[int, dict[Node, int]] = defaultdict(dict)
            for indices, cell in layout.cells.items():
                totals[indices[self.position]][cell] = 1
            for earlier, later in pairwise(sorted(totals)):
                yield at_most(graph, Linear(totals[later]), Linear(totals[earlier]))


def numberings(program: Program, stage: Stage) -> list[Numbering]:
    """One for each table that allows it, in an order in which none undoes an earlier one."""
    free, chosen = interchangeable(program, stage), []
    while free:
        candidates = [numbering for table in free for numbering in _candidates(stage, table)]
        # An assignment can number its containers only once the numbers of its items are settled.
        ready = [n for n in candidates if not (isinstance(n.decision, Assignment) and n.decision.source.table in free)]
        if ready:
            chosen.append(ready[0])
            free.remove(ready[0].table)
        else:
            free.remove(min(free, key=lambda table: any(n.table == table for n in candidates)))
    return chosen


def _candidates(stage: Stage, table: str) -> Iterator[Numbering]:
    for decision in stage.decisions:
        if isinstance(decision, Assignment) and decision.target.table == table:
            yield Numbering(table, decision)
    for decision in stage.decisions:
        for position, binder in enumerate(decision.indices if isinstance(decision, Variable) else ()):
            if binder.source.type == SetOf(Member(table, numbered=True)):
                assert isinstance(decision, Variable)
                yield Numbering(table, decision, position)
