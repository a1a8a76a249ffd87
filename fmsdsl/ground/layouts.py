"""Lays each kind of decision out in cells, and reads it back from them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from itertools import chain, pairwise, repeat
from typing import Any

from fmsdsl.common.deadline import checkpoint
from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.operations import item as item_at
from fmsdsl.evaluate.values import Steps, Undefined
from fmsdsl.ground.comparisons import at_most, equal
from fmsdsl.ground.graph import Cell, Graph, Literal, beyond_solver, holds
from fmsdsl.ground.linear import Linear, fixed, total
from fmsdsl.ground.logic import any_of, as_number, both, negate, one_of
from fmsdsl.ground.node import Node, Values
from fmsdsl.ground.scaling import LARGEST
from fmsdsl.ground.symbolic import Choice, MaybeSet, Provisos
from fmsdsl.program.declarations import Assignment, Lists, Sequence, Variable
from fmsdsl.program.types import BOOL

Row = dict[Any, Literal]
"""The condition under which each member is the chosen one."""
Offered = Callable[[Any, int, Any], Collection[Any]]


def _row(graph: Graph, members: Collection[Any]) -> Row:
    checkpoint()
    return {member: graph.add(Cell()) for member in members}


def _count(row: Iterable[Literal]) -> Linear:
    return total(map(as_number, row))


def _chosen(row: Row, values: Values) -> Iterator[Any]:
    return (member for member, cell in row.items() if holds(cell, values))


def _cells(pairs: Iterable[tuple[Row, Any]]) -> dict[Node, int]:
    return {cell: 1 for row, member in pairs if isinstance(cell := row.get(member), Node)}


def _choice(selector: object, row: Row) -> Any:
    if not row:
        raise Undefined
    if len(row) == 1:
        return next(iter(row))
    return Choice(selector, {cell: member for member, cell in row.items()})


class AssignmentLayout:
    """Lays an assignment out as a Boolean for each item and container."""

    def __init__(
        self, graph: Graph, known: Evaluator, decision: Assignment, given: dict[Any, Any], offered: Offered
    ) -> None:
        """An item in `given` stays there; None means out. `offered` says where the k-th item may go."""
        self.graph = graph
        self.decision = decision
        self.containers = known.value(decision.containers)
        self.rows: dict[Any, Row] = {}
        items = known.value(decision.items)
        graph.expect((len(items) - len(given)) * len(offered(self.containers, len(items) // 2, None)))
        for k, item in enumerate(items, 1):
            if item not in given:
                self.rows[item] = _row(graph, offered(self.containers, k, item))
            else:
                self.rows[item] = {} if given[item] is None else {given[item]: True}
        self._targets: dict[Any, Any] = {}

    def structure(self) -> Iterator[Literal]:
        compare = at_most if self.decision.optional else equal
        return (compare(self.graph, _count(row.values()), 1) for row in self.rows.values())

    def entry(self, provisos: Provisos, item: Any) -> Any:
        if item not in self.rows:
            raise Undefined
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
        return {item: container for item, row in self.rows.items() for container in _chosen(row, values)}

    def write(self, chosen: dict[Any, Any]) -> dict[Node, int]:
        return _cells((self.rows[item], container) for item, container in chosen.items())


class SequenceLayout:
    """Lays a sequence out as a Boolean for each position and member."""

    def __init__(self, graph: Graph, known: Evaluator, decision: Sequence, given: list[Any]) -> None:
        """A position that is in `given`, and not None there, keeps its member."""
        self.graph = graph
        self.decision = decision
        self.copies = {member: copies for member, copies in known.copies(decision).items() if copies}
        left = Counter(self.copies) - Counter(given)
        graph.expect(left.total() * len(left))
        self.rows: dict[int, Row] = {
            t: _row(graph, left) if member is None else {member: True}
            for t, member in zip(range(1, sum(self.copies.values()) + 1), chain(given, repeat(None)), strict=False)
        }
        self._entries = {t: _choice((self, t), row) for t, row in self.rows.items() if row}
        self._positions: dict[Any, Any] = {}

    def structure(self) -> Iterator[Literal]:
        for row in self.rows.values():
            yield equal(self.graph, _count(row.values()), 1)
        for member, copies in self.copies.items():
            yield equal(self.graph, _count(row.get(member, False) for row in self.rows.values()), copies)

    def entry(self, provisos: Provisos, position: Any) -> Any:
        if position not in self._entries:
            raise Undefined
        return self._entries[position]

    def position(self, member: Any) -> Any:
        """Gives the position at which a member first appears."""
        if member not in self.copies:
            raise Undefined
        if member not in self._positions:
            first: Row = {}
            unseen: Literal = True
            for t, row in self.rows.items():
                if member in row and unseen is not False:
                    first[t] = both(self.graph, unseen, row[member])
                    if self.copies[member] > 1:
                        unseen = both(self.graph, unseen, negate(row[member]))
            self._positions[member] = _choice((self, "position", member), first)
        return self._positions[member]

    def read(self, values: Values) -> list[Any]:
        return [member for row in self.rows.values() for member in _chosen(row, values)]

    def write(self, chosen: list[Any]) -> dict[Node, int]:
        return _cells(zip(self.rows.values(), chosen, strict=False))


class ListsLayout:
    """Lays lists out as a Boolean for each container, position and item. The first positions are the filled ones."""

    def __init__(self, graph: Graph, decision: Lists, leader: AssignmentLayout, given: dict[Any, list[Any]]) -> None:
        self.graph = graph
        self.decision = decision
        self.holds = {container: leader.contents(container).members for container in leader.containers}
        graph.expect(sum(len(items) ** 2 for items in self.holds.values()))
        self.rows: dict[Any, list[Row]] = {}
        for container, items in self.holds.items():
            held = given.get(container, [])
            left, padded = [item for item in items if item not in held], held + [None] * (len(items) - len(held))
            self.rows[container] = [_row(graph, left) if member is None else {member: True} for member in padded]
        self._choices: dict[tuple[Any, ...], Any] = {}

    def structure(self) -> Iterator[Literal]:
        for container, rows in self.rows.items():
            filled = [fixed(1), *(_count(row.values()) for row in rows)]
            yield from (at_most(self.graph, later, earlier) for earlier, later in pairwise(filled))
            for item in dict.fromkeys(chain(self.holds[container], *rows)):
                is_held = as_number(self.holds[container].get(item, False))
                yield equal(self.graph, _count(row.get(item, False) for row in rows), is_held)

    def entry(self, provisos: Provisos, container: Any, position: Any) -> Any:
        row = item_at(self.rows.get(container, ()), position)
        provisos.add(one_of(self.graph, row.values()))
        return self._choice((self, container, position), row)

    def position(self, provisos: Provisos, container: Any, item: Any) -> Any:
        provisos.add(self.holds.get(container, {}).get(item, False))
        places = {place: row[item] for place, row in enumerate(self.rows[container], 1) if item in row}
        return self._choice((self, "position", container, item), places)

    def _choice(self, selector: tuple[Any, ...], row: Row) -> Any:
        if selector not in self._choices:
            self._choices[selector] = _choice(selector, row)
        return self._choices[selector]

    def read(self, values: Values) -> dict[Any, list[Any]]:
        return {to: [member for row in rows for member in _chosen(row, values)] for to, rows in self.rows.items()}

    def write(self, chosen: dict[Any, list[Any]]) -> dict[Node, int]:
        return _cells(pair for to, rows in self.rows.items() for pair in zip(rows, chosen.get(to, ()), strict=False))


class VariableLayout:
    """Lays a var out as a whole number for each entry: how many steps it lies above its lowest value."""

    def __init__(self, graph: Graph, known: Evaluator, decision: Variable, given: dict[Any, Any]) -> None:
        self.decision = decision
        self.domains = known.domains(decision)
        self.cells: dict[tuple[Any, ...], Node] = {}
        self._entries: dict[tuple[Any, ...], Any] = {}
        for indices, steps in self.domains.items():
            checkpoint()
            self._entries[indices] = given[indices] if indices in given else self._lay_out(graph, indices, steps)

    def _lay_out(self, graph: Graph, indices: tuple[Any, ...], steps: Steps) -> Any:
        if steps.count == 1:
            return steps.low
        if steps.count > LARGEST:
            message = f"'{self.decision.name}' has more than {LARGEST:.0e} possible values"
            raise beyond_solver(message, self.decision.high.span, "narrow its range, or take a larger step")
        cell = self.cells[indices] = graph.add(Cell(hi=steps.count - 1))
        return cell if self.decision.type == BOOL else Linear({cell: 1}) * steps.step + steps.low

    def structure(self) -> Iterator[Literal]:
        return iter(())

    def entry(self, provisos: Provisos, *indices: Any) -> Any:
        if indices not in self._entries:
            raise Undefined
        return self._entries[indices]

    def read(self, values: Values) -> dict[tuple[Any, ...], Any]:
        chosen = dict(self._entries)
        for indices, cell in self.cells.items():
            steps = values[cell.index]
            chosen[indices] = bool(steps) if self.decision.type == BOOL else self.domains[indices][steps]
        return chosen

    def write(self, chosen: dict[tuple[Any, ...], Any]) -> dict[Node, int]:
        return {cell: self.domains[i].steps_to(chosen[i]) for i, cell in self.cells.items() if i in chosen}


Layout = AssignmentLayout | SequenceLayout | ListsLayout | VariableLayout


def settled_layout(graph: Graph, known: Evaluator, name: str) -> Layout:
    """Lays out an assignment or a sequence of an earlier stage, which needs no cells."""
    decision, chosen = known.program.decisions[name], known.plan[name]
    if isinstance(decision, Sequence):
        return SequenceLayout(graph, known, decision, chosen)
    assert isinstance(decision, Assignment)
    return AssignmentLayout(graph, known, decision, dict.fromkeys(known.value(decision.items)) | chosen, lambda *_: ())
