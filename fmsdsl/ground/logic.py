"""Builds conditions, and folds away what is already known."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from fmsdsl.ground.graph import All, Graph, Literal, Not, OneOf
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.node import Node


def negate(literal: Literal) -> Literal:
    return not literal if isinstance(literal, bool) else opposite(literal)


def opposite(node: Node) -> Node:
    if node.negation is None:
        node.negation = Not(node)
        node.negation.negation = node
    return node.negation


def all_of(graph: Graph, literals: Iterable[Literal]) -> Literal:
    parts: dict[Node, None] = {}
    for literal in literals:
        if isinstance(literal, bool):
            if not literal:
                return False
        elif literal.negation in parts:
            return False
        else:
            parts[literal] = None
    if len(parts) < 2:
        return next(iter(parts), True)
    return graph.share(frozenset(parts), All(tuple(parts)))


def conjuncts(condition: Literal) -> Iterator[Literal]:
    if isinstance(condition, All):
        for part in condition.parts:
            yield from conjuncts(part)
    elif condition is not True:
        yield condition


def both(graph: Graph, a: Literal, b: Literal) -> Literal:
    return b if a is True else a if b is True else all_of(graph, (a, b))


def any_of(graph: Graph, literals: Iterable[Literal]) -> Literal:
    return negate(all_of(graph, map(negate, literals)))


def implies(graph: Graph, a: Literal, b: Literal) -> Literal:
    return negate(both(graph, a, negate(b)))


def iff(graph: Graph, a: Literal, b: Literal) -> Literal:
    return both(graph, implies(graph, a, b), implies(graph, b, a))


def one_of(graph: Graph, exclusive: Iterable[Literal]) -> Literal:
    """Gives what `any_of` does, for conditions of which at most one can hold."""
    literals = [literal for literal in exclusive if literal is not False]
    parts = tuple(literal for literal in literals if isinstance(literal, Node))
    if len(parts) < len(literals):
        return True
    return graph.share(frozenset(parts), OneOf(parts)) if parts[1:] else parts[0] if parts else False


def as_number(literal: Literal) -> Linear:
    if isinstance(literal, bool):
        return Linear({}, int(literal))
    if isinstance(literal, Not):
        return Linear({literal.node: -1}, 1, bounds=(0, 1))
    return Linear({literal: 1}, bounds=(0, 1))
