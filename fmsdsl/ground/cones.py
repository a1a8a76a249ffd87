"""Finds what a node is worked out from. The walks use no recursion, since a recurrence makes the graph very deep."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from fmsdsl.common.deadline import checkpoint
from fmsdsl.ground import graph as g
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.node import Node

_COMMON = {one.name for one in fields(Node)}


def operands(node: Node) -> tuple[Any, ...]:
    """Gives the nodes, forms and boxes that a node is a function of, as it holds them."""
    return tuple(getattr(node, one.name) for one in fields(node) if one.name not in _COMMON)


def nodes_in(part: Any) -> Iterator[Node]:
    """Gives the nodes that a condition, a form, a box or a collection of such refers to directly."""
    match part:
        case g.Not(node=node) | (Node() as node):
            yield node
        case Linear():
            yield from part.terms
        case g.Box():
            yield from nodes_in((part.present, part.starts, part.sizes))
        case dict() | list() | tuple():
            for one in part.values() if isinstance(part, dict) else part:
                yield from nodes_in(one)


def cone(part: Any) -> Iterator[Node]:
    """Gives each node that this depends on once, the nearest first."""
    found = list(seen := dict.fromkeys(nodes_in(part)))
    for node in found:  # which grows
        checkpoint()
        yield node
        for operand in nodes_in(operands(node)):
            if operand not in seen:
                seen[operand] = None
                found.append(operand)
