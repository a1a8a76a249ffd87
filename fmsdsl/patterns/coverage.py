"""Reads a ground rule as a capacity that groups of items take up: a group counts once, if any of its items is there.

Sizes, shared reels, distinct materials and items that must stay apart are all of this kind.
"""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from fmsdsl.ground import graph as g
from fmsdsl.ground.comparisons import excess_of
from fmsdsl.ground.linear import Linear, total
from fmsdsl.ground.logic import as_number, opposite
from fmsdsl.ground.node import Node

Group = frozenset[Node]


class Load(NamedTuple):
    weights: dict[Group, int]
    when_empty: int


def excess(condition: g.Literal) -> Load | None:
    """Gives a load that is at most 0 just when the condition holds."""
    if isinstance(condition, g.Not) and isinstance(condition.node, g.All):
        return load(total(map(as_number, condition.node.parts)) - (len(condition.node.parts) - 1))
    form = excess_of(condition)
    return None if form is None else load(form)


def load(form: Linear) -> Load | None:
    weights, when_empty, pending = Counter[Group](), form.constant, list(form.terms.items())
    for node, weight in pending:  # which grows
        if isinstance(node, g.Sum):
            when_empty += weight * node.form.constant
            pending += ((inner, weight * times) for inner, times in node.form.terms.items())
        elif group := _none_of(opposite(node) if weight > 0 else node):
            weights[group] += abs(weight)
            when_empty += min(weight, 0)
        else:
            return None
    return Load(weights, when_empty)


def _none_of(condition: Node) -> Group | None:
    """Gives the cells, if the condition says that none of them is 1."""
    if isinstance(condition, g.Not):
        return frozenset([condition.node]) if isinstance(condition.node, g.Cell) else None
    groups = list(map(_none_of, condition.parts)) if isinstance(condition, g.All) else [None]
    return None if None in groups else frozenset().union(*filter(None, groups))
