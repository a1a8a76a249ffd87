"""Works out which way each node can go when some cells rise."""

from __future__ import annotations

from collections.abc import Collection
from functools import reduce
from operator import or_
from typing import Any

from fmsdsl.common.deadline import checkpoint
from fmsdsl.ground import graph as g
from fmsdsl.ground.cones import operands
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.node import Node

STEADY, RISING, FALLING, EITHER = range(4)
_MIRRORED = STEADY, FALLING, RISING, EITHER


class Trends:
    def __init__(self, graph: g.Graph, cells: Collection[Node]) -> None:
        self._trends: list[int] = []
        for node in graph.nodes:
            checkpoint()
            self._trends.append(RISING if node in cells else self._worked_out(node))

    def of(self, part: Any) -> int:
        """Gives the trend of a node, a form, or all that a tuple or a box holds."""
        match part:
            case g.Not():
                return _MIRRORED[self.of(part.node)]
            case Node():
                return self._trends[part.index]
            case Linear():
                trends = (
                    self.of(node) if weight > 0 else _MIRRORED[self.of(node)] for node, weight in part.terms.items()
                )
                return reduce(or_, trends, STEADY)
            case g.Box():
                return self.of((part.present, part.starts, part.sizes))
        return reduce(or_, map(self.of, part), STEADY) if isinstance(part, tuple) else STEADY

    def _worked_out(self, node: Node) -> int:
        inputs = self.of(operands(node))
        match node:
            case g.Sum() | g.Maximum() | g.SquareRoot() | g.All() | g.OneOf():
                return inputs
            case g.AtMostZero():
                return _MIRRORED[inputs]
            case g.Quotient() if not node.divisor.terms:
                return inputs
            case g.Product() if min(node.left.lo, node.right.lo) >= 0:
                return inputs
            case g.Select() if not self.of(tuple(when for when, _ in node.cases)):
                return inputs
        return EITHER if inputs or isinstance(node, g.Opaque) else STEADY
