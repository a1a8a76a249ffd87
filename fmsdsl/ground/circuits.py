"""Lays lists out as circuits: a Boolean for each two items that may be neighbours, and none for a position.

That will do for a model which asks only for the first, the last, and neighbours. Whether it does is found by
trying: a name that runs over the positions stands for each pair of neighbours in turn, and anything else that is
asked of it raises `NeedsPositions`.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise, permutations
from typing import Any, NoReturn

from fmsdsl.common.deadline import checkpoint
from fmsdsl.evaluate.values import Undefined
from fmsdsl.ground.graph import Cell, Circuit, Graph, Literal, Sum, holds
from fmsdsl.ground.layouts import AssignmentLayout, ListsLayout
from fmsdsl.ground.linear import Linear, total
from fmsdsl.ground.logic import all_of, as_number, negate, one_of
from fmsdsl.ground.node import Node, Values
from fmsdsl.ground.symbolic import Choice, Provisos
from fmsdsl.program.declarations import Lists


class NeedsPositions(Exception):
    pass


class Place:
    """The position of the second of two neighbours, which is 2 at least, plus an offset."""

    def __init__(self, within: tuple[CircuitLayout, Any], neighbours: tuple[Any, Any], offset: int) -> None:
        self.within, self.neighbours, self.offset = within, neighbours, offset

    def __add__(self, other: object) -> Place:
        return Place(self.within, self.neighbours, self.offset + other) if isinstance(other, int) else self._refuse()

    __radd__ = __add__

    def _is_above(self, other: object, margin: int) -> bool:
        return (isinstance(other, int) and 2 + self.offset >= other + margin) or self._refuse()

    def __gt__(self, other: object) -> bool:
        return self._is_above(other, 1)

    def __ge__(self, other: object) -> bool:
        return self._is_above(other, 0)

    def __lt__(self, other: object) -> bool:
        return not self >= other

    def __le__(self, other: object) -> bool:
        return not self > other

    def __eq__(self, other: object) -> bool:
        return not self > other

    def _refuse(self, *_: object) -> NoReturn:
        raise NeedsPositions

    __hash__ = __getattr__ = __str__ = __mul__ = __rmul__ = __sub__ = __rsub__ = _refuse


class CircuitLayout(ListsLayout):
    """Lays out each container's list by its arcs. None stands before the first item, and after the last."""

    def __init__(self, graph: Graph, decision: Lists, leader: AssignmentLayout) -> None:
        self.graph, self.decision, self._choices = graph, decision, {}
        self.holds = {container: leader.contents(container).members for container in leader.containers}
        graph.expect(sum(len(items) ** 2 for items in self.holds.values()))
        self.arcs: dict[Any, dict[tuple[Any, Any], Node]] = {}
        for container, items in self.holds.items():
            checkpoint()
            self.arcs[container] = {pair: graph.add(Cell()) for pair in permutations([None, *items], 2)}
        sizes = {container: total(map(as_number, items.values())) for container, items in self.holds.items()}
        self._sizes = {frozenset(size.terms.items()): (to, size.constant) for to, size in sizes.items() if size.terms}

    def structure(self) -> Iterator[Literal]:
        for container, items in self.holds.items():
            number = {item: k for k, item in enumerate([None, *items])}
            arcs = [(number[a], number[b], cell) for (a, b), cell in self.arcs[container].items()]
            skips = [(number[item], number[item], negate(is_held)) for item, is_held in items.items()]
            is_used = one_of(self.graph, self._ends(container, is_last=False).values())
            yield not items or self.graph.add(Circuit((*arcs, *skips, (0, 0, negate(is_used)))))
            yield from (negate(all_of(self.graph, [is_held, negate(is_used)])) for is_held in items.values())

    def _ends(self, container: Any, is_last: bool) -> dict[Any, Literal]:
        return {item: self.arcs[container][(item, None) if is_last else (None, item)] for item in self.holds[container]}

    def beyond_last(self, number: object) -> tuple[Any, int] | None:
        """Gives the container and the constant, if a number is the length of that container's list plus a constant."""
        if not isinstance(number, Linear) or number.scale != 1:
            return None
        parts = (node.form * k if isinstance(node, Sum) else Linear({node: k}) for node, k in number.terms.items())
        form = total([number.constant, *parts])
        found = self._sizes.get(frozenset(form.terms.items()))
        return found and (found[0], form.constant - found[1])

    def places(self, low: object, high: object) -> Iterator[tuple[Any, Literal]] | None:
        """Gives places to stand for the members of `low..high`, if those are positions of one list."""
        if (end := self.beyond_last(high)) is None:
            return None
        if not isinstance(low, int) or (low, end[1]) not in ((1, 0), (2, 0), (1, -1)):
            raise NeedsPositions
        container, offset = end
        first = [(1, one_of(self.graph, self._ends(container, is_last=False).values()))] * ((low, offset) == (1, 0))
        inner = ((pair, cell) for pair, cell in self.arcs[container].items() if None not in pair)
        return iter([*first, *((Place((self, container), pair, offset), cell) for pair, cell in inner)])

    def member(self, provisos: Provisos, container: Any, position: Any) -> Any:
        if isinstance(container, Choice):
            raise NeedsPositions
        if isinstance(position, Place) and position.within == (self, container) and position.offset in (-1, 0):
            return position.neighbours[position.offset + 1]
        is_last = self.beyond_last(position) == (container, 0)
        if not (is_last or (isinstance(position, int) and position <= 1)):
            raise NeedsPositions
        if container not in self.holds or not (is_last or position == 1):
            raise Undefined
        provisos.add(one_of(self.graph, (row := self._ends(container, is_last)).values()))
        return self._choice((self, container, is_last), row)

    def position(self, provisos: Provisos, container: Any, item: Any) -> Any:
        raise NeedsPositions

    def read(self, values: Values) -> dict[Any, list[Any]]:
        lists: dict[Any, list[Any]] = {}
        for container, arcs in self.arcs.items():
            following, lists[container] = dict(pair for pair, cell in arcs.items() if holds(cell, values)), []
            item = following.get(None)
            while item is not None:
                lists[container].append(item)
                item = following[item]
        return lists

    def write(self, chosen: dict[Any, list[Any]]) -> dict[Node, int]:
        return {self.arcs[to][pair]: 1 for to, own in chosen.items() if own for pair in pairwise([None, *own, None])}
