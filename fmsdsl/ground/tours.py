"""Lays a sequence out as a circuit: a Boolean for each two members that may be neighbours."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from enum import Enum, auto
from itertools import pairwise, permutations
from typing import Any

from fmsdsl.evaluate import Evaluator
from fmsdsl.evaluate.values import Undefined
from fmsdsl.ground.arithmetic import condensed
from fmsdsl.ground.circuits import NeedsPositions
from fmsdsl.ground.comparisons import equal
from fmsdsl.ground.graph import Cell, Circuit, Graph, Literal, holds
from fmsdsl.ground.layouts import SequenceLayout
from fmsdsl.ground.logic import implies
from fmsdsl.ground.node import Node, Values
from fmsdsl.ground.symbolic import Choice, Provisos
from fmsdsl.program.declarations import Sequence


class Tour(Enum):
    ROUND = auto()
    """The last member is followed by the first, and nothing asks which those are."""
    PATH = auto()
    """The sequence has a first and a last member."""
    PLACED = auto()
    """The sequence has a Boolean for each position and member too."""


class TourLayout(SequenceLayout):
    """Lays out a sequence in which no member appears twice. None stands before the first, and after the last."""

    def __init__(self, graph: Graph, known: Evaluator, decision: Sequence, tour: Tour) -> None:
        members, graph.span = list(known.copies(decision)), decision.span
        self.tour, self.stops = tour, members if tour is Tour.ROUND else [None, *members]
        super().__init__(graph, known, decision, [] if tour is Tour.PLACED else members)
        graph.expect(len(self.stops) ** 2)
        self.arcs: dict[tuple[Any, Any], Node] = {pair: graph.add(Cell()) for pair in permutations(self.stops, 2)}
        self._beside: dict[Hashable, Choice] = {}
        if tour is not Tour.PLACED:
            ends = {1: [(None, one) for one in members], len(members): [(one, None) for one in members]}
            self.rows = {}
            self._entries = {
                position: Choice((self, position), {self.arcs[a, b]: b if a is None else a for a, b in pairs})
                for position, pairs in ends.items()
                if tour is Tour.PATH
            }

    def structure(self) -> Iterator[Literal]:
        graph, number = self.graph, {stop: k for k, stop in enumerate(self.stops)}
        yield graph.add(Circuit(tuple((number[a], number[b], cell) for (a, b), cell in self.arcs.items())))
        if self.tour is Tour.PLACED:
            yield from super().structure()
            places = {member: condensed(graph, self.position(member).linear) for member in self.copies}
            for (a, b), cell in self.arcs.items():
                if b is not None:
                    yield implies(graph, cell, self.rows[1][b] if a is None else equal(graph, places[b], places[a] + 1))

    def follows(self, provisos: Provisos, a: Any, b: Any) -> Literal:
        return self.arcs.get((a, b), False)

    def beside(self, selector: Hashable, when: Literal, other: Choice) -> Choice:
        """Restates in arcs a choice by the next position or the one before, where `when` has fixed this one."""
        match selector, other.selector:
            case (one, int(here)), (two, int(there)) if one is two is self and abs(there - here) == 1:
                member, step = self._entries[here].options[when], there - here
                values = tuple(other.options.get(cell) for cell in self.rows[there].values())
                if None not in values:
                    return self._by_arcs(member, step, values)
        return other

    def _by_arcs(self, member: Any, step: int, values: tuple[Any, ...]) -> Choice:
        if (key := (member, step, values)) not in self._beside:
            pairs = ((one, value) for one, value in zip(self.copies, values, strict=True) if one != member)
            self._beside[key] = Choice(
                key, {self.arcs[(member, one) if step > 0 else (one, member)]: value for one, value in pairs}
            )
        return self._beside[key]

    def entry(self, provisos: Provisos, position: Any) -> Any:
        if position not in self._entries:
            raise NeedsPositions if position in range(1, len(self.copies) + 1) else Undefined
        return self._entries[position]

    def position(self, member: Any) -> Any:
        if self.tour is not Tour.PLACED:
            raise NeedsPositions
        return super().position(member)

    def read(self, values: Values) -> list[Any]:
        following, order = dict(pair for pair, cell in self.arcs.items() if holds(cell, values)), self.stops[:1]
        while len(order) < len(self.stops):
            order.append(following[order[-1]])
        return [member for member in order if member is not None]

    def write(self, chosen: list[Any]) -> dict[Node, int]:
        stops = [*chosen, chosen[0]] if self.tour is Tour.ROUND else [None, *chosen, None]
        return super().write(chosen) | {self.arcs[pair]: 1 for pair in pairwise(stops)}
