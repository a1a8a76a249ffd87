"""How each kind of decision is laid out in cells, and read back from them."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Any

from fmsdsl.deadline import checkpoint
from fmsdsl.diagnostics import error
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.values import Steps, Undefined
from fmsdsl.ground.comparisons import at_most, equal
from fmsdsl.ground.graph import Cell, Graph, Literal, Node, Values
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.logic import any_of, both, negate, one_of
from fmsdsl.ground.scaling import LARGEST
from fmsdsl.ground.symbolic import Choice, MaybeSet, Provisos
from fmsdsl.typecheck.program import Assignment, Sequence, Variable
from fmsdsl.typecheck.types import BOOL


def _row(graph: Graph, members: Collection[Any]) -> dict[Any, Node]:
    checkpoint()
    return {member: graph.add(Cell()) for member in members}


def _count(cells: Collection[Node]) -> Linear:
    return Linear(dict.fromkeys(cells, 1))


def _choice(selector: object, row: dict[Any, Literal] | dict[Any, Node]) -> Choice:
    if not row:
        raise Undefined
    return Choice(selector, {cell: member for member, cell in row.items()})


class AssignmentLayout:
    """A Boolean for each item and container."""

    def __init__(self, graph: Graph, known: Evaluator, decision: Assignment, staircase: bool) -> None:
        """With `staircase`, the k-th item can only go to the first k containers."""
        self.graph = graph
        self.decision = decision
        self.containers = known.value(decision.containers)
        self.rows = {
            item: _row(graph, self.containers[:k] if staircase else self.containers)
            for k, item in enumerate(known.value(decision.items), 1)
        }
        self._targets: dict[Any, Choice] = {}

    def structure(self) -> Iterator[Literal]:
        compare = at_most if self.decision.optional else equal
        return (compare(self.graph, _count(row.values()), 1) for row in self.rows.values())

    def entry(self, provisos: Provisos, item: Any) -> Choice:
        provisos.add(self.assigned(item))
        if item not in self._targets:
            self._targets[item] = _choice((self, item), self.rows[item])
        return self._targets[item]

    def assigned(self, item: Any) -> Literal:
        return not self.decision.optional or one_of(self.graph, self.rows[item].values())

    def contents(self, container: Any) -> MaybeSet:
        return self._contents[container]

    def used(self, container: Any) -> Literal:
        return any_of(self.graph, self._contents[container].members.values())

    @cached_property
    def _contents(self) -> dict[Any, MaybeSet]:
        contents = {container: MaybeSet({}) for container in self.containers}
        for item, row in self.rows.items():
            for container, cell in row.items():
                contents[container].members[item] = cell
        return contents

    def read(self, values: Values) -> dict[Any, Any]:
        return {item: to for item, row in self.rows.items() for to, cell in row.items() if values[cell.index]}

    def write(self, chosen: dict[Any, Any]) -> dict[Node, int]:
        return {self.rows[item][container]: 1 for item, container in chosen.items()}


class SequenceLayout:
    """A Boolean for each position and member."""

    def __init__(self, graph: Graph, known: Evaluator, decision: Sequence) -> None:
        self.graph = graph
        self.decision = decision
        self.copies = {member: copies for member, copies in known.copies(decision).items() if copies}
        self.rows = {t: _row(graph, self.copies) for t in range(1, sum(self.copies.values()) + 1)}
        self._entries = {t: _choice((self, t), row) for t, row in self.rows.items()}
        self._positions: dict[Any, Choice] = {}

    def structure(self) -> Iterator[Literal]:
        for row in self.rows.values():
            yield equal(self.graph, _count(row.values()), 1)
        for member, copies in self.copies.items():
            yield equal(self.graph, _count([row[member] for row in self.rows.values()]), copies)

    def entry(self, provisos: Provisos, position: Any) -> Choice:
        if position not in self._entries:
            raise Undefined
        return self._entries[position]

    def position(self, member: Any) -> Choice:
        """Where a member first appears."""
        if member not in self.copies:
            raise Undefined
        if member not in self._positions:
            first: dict[Any, Literal] = {}
            unseen: Literal = True
            for t, row in self.rows.items():
                first[t] = both(self.graph, unseen, row[member])
                if self.copies[member] > 1:
                    unseen = both(self.graph, unseen, negate(row[member]))
            self._positions[member] = _choice((self, "position", member), first)
        return self._positions[member]

    def read(self, values: Values) -> list[Any]:
        return [member for row in self.rows.values() for member, cell in row.items() if values[cell.index]]

    def write(self, chosen: list[Any]) -> dict[Node, int]:
        return {self.rows[t][member]: 1 for t, member in enumerate(chosen, 1)}


class VariableLayout:
    """A whole number for each entry: how many steps it lies above its lowest value."""

    def __init__(self, graph: Graph, known: Evaluator, decision: Variable) -> None:
        self.decision = decision
        self.domains = known.domains(decision)
        self.cells: dict[tuple[Any, ...], Node] = {}
        self._entries: dict[tuple[Any, ...], Any] = {}
        for indices, steps in self.domains.items():
            checkpoint()
            self._entries[indices] = self._lay_out(graph, indices, steps)

    def _lay_out(self, graph: Graph, indices: tuple[Any, ...], steps: Steps) -> Any:
        if steps.count == 1:
            return steps.low
        if steps.count > LARGEST:
            message = f"'{self.decision.name}' has more than {LARGEST:.0e} possible values"
            raise error(message, self.decision.high.span, "narrow its range, or take a larger step")
        cell = self.cells[indices] = graph.add(Cell(hi=steps.count - 1))
        return cell if self.decision.type == BOOL else Linear({cell: 1}) * steps.step + steps.low

    def structure(self) -> Iterator[Literal]:
        return iter(())

    def entry(self, provisos: Provisos, *indices: Any) -> Any:
        if indices not in self._entries:
            raise Undefined
        return self._entries[indices]

    def read(self, values: Values) -> dict[tuple[Any, ...], Any]:
        if self.decision.type == BOOL:
            return {indices: bool(values[cell.index]) for indices, cell in self.cells.items()}
        taken = {indices: values[cell.index] for indices, cell in self.cells.items()}
        return {indices: steps[taken.get(indices, 0)] for indices, steps in self.domains.items()}

    def write(self, chosen: dict[tuple[Any, ...], Any]) -> dict[Node, int]:
        domains = self.domains
        return {cell: (chosen[i] - domains[i].low) // domains[i].step for i, cell in self.cells.items()}


Layout = AssignmentLayout | SequenceLayout | VariableLayout
