"""Defines the ground model's nodes. Each is a whole number with known bounds; a condition is one in 0..1.

Cells are the solver's to choose. Every other node is a function of earlier ones and is made only once,
so the values of the cells settle all of them. The linear forms in nodes have scale 1.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations
from math import isqrt
from typing import Any, TypeVar

from fmsdsl.common.diagnostics import Diagnostic, InputError, Span
from fmsdsl.common.limits import limits, past
from fmsdsl.evaluate.operations import FOLDS
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.node import Node, Values

Literal = Node | bool
"""A condition is a node in 0..1, or a truth that is already known."""


def holds(literal: Literal, values: Values) -> bool:
    if isinstance(literal, Not):
        return not values[literal.node.index]
    return literal if isinstance(literal, bool) else bool(values[literal.index])


class Cell(Node):
    __slots__ = ()


@dataclass(eq=False, slots=True)
class Not(Node):
    """A negation is a view of another node, with no place of its own in the graph."""

    node: Node


@dataclass(eq=False, slots=True)
class Alias(Node):
    node: Node

    def value(self, values: Values) -> int:
        return values[self.node.index]


@dataclass(eq=False, slots=True)
class All(Node):
    parts: tuple[Node, ...]

    def value(self, values: Values) -> int:
        return all(holds(part, values) for part in self.parts)


@dataclass(eq=False, slots=True)
class OneOf(Node):
    """Holds if any of some conditions does. They exclude each other, so it is also their sum."""

    parts: tuple[Node, ...]

    def value(self, values: Values) -> int:
        return any(holds(part, values) for part in self.parts)


@dataclass(eq=False, slots=True)
class Same(Node):
    """Holds if two choices agree. Each pair has the conditions under which they take one particular value."""

    pairs: tuple[tuple[Literal, Literal], ...]

    def value(self, values: Values) -> int:
        return all(holds(b, values) for a, b in self.pairs if holds(a, values))


@dataclass(eq=False, slots=True)
class AtMostZero(Node):
    form: Linear

    def value(self, values: Values) -> int:
        return self.form.value(values) <= 0


@dataclass(eq=False, slots=True)
class IsZero(Node):
    form: Linear

    def value(self, values: Values) -> int:
        return self.form.value(values) == 0


@dataclass(eq=False, slots=True)
class Distinct(Node):
    forms: tuple[Linear, ...]

    def value(self, values: Values) -> int:
        return len({form.value(values) for form in self.forms}) == len(self.forms)


@dataclass(frozen=True, slots=True)
class Box:
    """A box is a stretch along each axis. Its sizes are above 0 whenever it is present."""

    present: Literal
    starts: tuple[Linear, ...]
    sizes: tuple[Linear, ...]


@dataclass(eq=False, slots=True)
class Disjoint(Node):
    boxes: tuple[Box, ...]

    def value(self, values: Values) -> int:
        placed = [
            [(start.value(values), size.value(values)) for start, size in zip(box.starts, box.sizes, strict=True)]
            for box in self.boxes
            if holds(box.present, values)
        ]
        return all(
            any(a + m <= b or b + n <= a for (a, m), (b, n) in zip(one, other, strict=True))
            for one, other in combinations(placed, 2)
        )


@dataclass(eq=False, slots=True)
class Peak(Node):
    """A peak is the highest total of the amounts of some spans. No amount is below 0."""

    spans: tuple[Box, ...]
    amounts: tuple[Linear, ...]

    def value(self, values: Values) -> int:
        loads = (
            tuple(form.value(values) for form in (*span.starts, *span.sizes, amount))
            for span, amount in zip(self.spans, self.amounts, strict=True)
            if holds(span.present, values)
        )
        return int(FOLDS["peak"](loads))


@dataclass(eq=False, slots=True)
class Circuit(Node):
    """Holds if the chosen arcs make one round, past all points without an arc to themselves. It is never negated."""

    arcs: tuple[tuple[int, int, Literal], ...]

    def value(self, values: Values) -> int:
        following = {a: b for a, b, taken in self.arcs if a != b and holds(taken, values)}
        point = next(iter(following), None)
        while point in following:
            point = following.pop(point)
        return not following


@dataclass(eq=False, slots=True)
class Opaque(Node):
    """Stands for a plug-in's rule. Its arguments are data, conditions and forms, in lists and dicts."""

    name: str
    encode: Callable[..., Any]
    arguments: tuple[Any, ...]
    test: Callable[[Values], bool]

    def value(self, values: Values) -> int:
        return self.test(values)


@dataclass(eq=False, slots=True)
class Sum(Node):
    form: Linear

    def value(self, values: Values) -> int:
        return self.form.value(values)


@dataclass(eq=False, slots=True)
class Product(Node):
    left: Node
    right: Node

    def value(self, values: Values) -> int:
        return values[self.left.index] * values[self.right.index]


@dataclass(eq=False, slots=True)
class Quotient(Node):
    """A quotient is rounded down. The divisor is above 0; unless it is constant, the dividend is not below 0."""

    dividend: Linear
    divisor: Linear

    def value(self, values: Values) -> int:
        return self.dividend.value(values) // self.divisor.value(values)


@dataclass(eq=False, slots=True)
class SquareRoot(Node):
    """A square root is rounded down."""

    form: Linear

    def value(self, values: Values) -> int:
        return isqrt(self.form.value(values))


@dataclass(eq=False, slots=True)
class Maximum(Node):
    forms: tuple[Linear, ...]

    def value(self, values: Values) -> int:
        return max(form.value(values) for form in self.forms)


@dataclass(eq=False, slots=True)
class Select(Node):
    """Has the value of the form whose condition holds. At most one does; if none does, nothing looks at it."""

    cases: tuple[tuple[Literal, Linear], ...]

    def value(self, values: Values) -> int:
        return next((form.value(values) for when, form in self.cases if holds(when, values)), self.lo)


N = TypeVar("N", bound=Node)


class TooLarge(Exception):
    """The graph has outgrown what its user is ready to spend on it."""


class PastLimit(TooLarge, InputError):
    """The graph has outgrown the limit on any model."""


class BeyondSolver(InputError):
    """The model is sound, but the solver cannot state it. Searchers that need no solver can still find plans."""


def beyond_solver(message: str, span: Span | None, remedy: str) -> BeyondSolver:
    return BeyondSolver(Diagnostic(message, span, remedy))


class Graph:
    def __init__(self, most_nodes: float) -> None:
        self.most_nodes = min(most_nodes, limits().size)
        self.nodes: list[Node] = []
        self.span: Span | None = None
        """The part of the model that is being grounded."""
        self.rounded: dict[Node, None] = {}
        """The nodes that an inexact form stands on: their values settle what it should have been."""
        self.approximated: str | None = None
        """What was last rounded, if that was a `ratio` or a `root`."""
        self.roots: dict[Node, tuple[Linear, Linear]] = {}
        """The form that stands for each rounded square root, and its square, by the root's node."""
        self._known: dict[tuple[type, Hashable], Node] = {}

    def add(self, node: N) -> N:
        node.index, node.span = len(self.nodes), self.span
        if node.index > self.most_nodes:
            self.expect(0)
        self.nodes.append(node)
        return node

    def expect(self, more: int) -> None:
        """Refuses now a graph that could not be finished with so many more nodes."""
        if len(self.nodes) + more > self.most_nodes:
            if self.most_nodes < limits().size:
                raise TooLarge
            what = f"this takes the grounded model to {len(self.nodes) + more:,} nodes"
            raise PastLimit(past("size", what, self.span, "state it with fewer indices"))

    def share(self, key: Hashable, node: Node) -> Node:
        """Gives the node of this kind that was made for `key` before, or else adds this one."""
        shared = self._known.setdefault((type(node), key), node)
        if shared is node:
            self.add(node)
        shared.uses += 1
        return shared

    def note_rounded(self, forms: Iterable[Linear], what: str | None) -> None:
        self.approximated = what
        self.rounded.update(dict.fromkeys(node for form in forms for node in form.terms))

    def values(self, cells: Mapping[Node, int]) -> list[int]:
        """Gives the value of every node, from those of the cells that are not 0."""
        return self.extended([], cells)

    def extended(self, first: Values, cells: Mapping[Node, int] | None = None) -> list[int]:
        """Goes on from the values of the first nodes to those of all, as where nodes have been added since."""
        values, cells = list(first), cells or {}
        for node in self.nodes[len(values) :]:
            values.append(cells.get(node, 0) if isinstance(node, Cell) else int(node.value(values)))
        return values
