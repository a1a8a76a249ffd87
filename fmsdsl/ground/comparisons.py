"""Builds conditions on linear forms."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from math import gcd

from fmsdsl.ground.graph import AtMostZero, Box, Graph, IsZero, Literal, Not, Quotient
from fmsdsl.ground.linear import Linear
from fmsdsl.ground.logic import all_of, any_of, both, implies, negate
from fmsdsl.ground.node import Node
from fmsdsl.ground.scaling import LARGEST, inexact, too_long


def at_most(graph: Graph, a: Linear, b: Linear | int) -> Literal:
    return _at_most_zero(graph, _exact(graph, a - b))


def below(graph: Graph, a: Linear, b: Linear | int) -> Literal:
    return _at_most_zero(graph, _exact(graph, a - b) + 1)


def equal(graph: Graph, a: Linear, b: Linear | int) -> Literal:
    form = _exact(graph, a - b)
    divisor = gcd(*form.terms.values()) or 1
    if form.lo > 0 or form.hi < 0 or form.constant % divisor:
        return False
    if form.lo == 0 or form.hi == 0 or form.magnitude() > LARGEST * divisor:
        return both(graph, _at_most_zero(graph, form), _at_most_zero(graph, -form))
    divisor *= 1 if _leads_positive(form) else -1
    form = Linear({node: c // divisor for node, c in form.terms.items()}, form.constant // divisor)
    return graph.share(form.key(), IsZero(form))


def excess_of(condition: Literal) -> Linear | None:
    """Gives the form that is at most 0 just when a comparison holds."""
    if isinstance(condition, Not) and isinstance(condition.node, AtMostZero):
        return -condition.node.form + 1
    return condition.form if isinstance(condition, AtMostZero) else None


def pairwise_distinct(graph: Graph, items: Sequence[tuple[Literal, Linear]]) -> Literal:
    return all_of(
        graph,
        (implies(graph, both(graph, p, q), negate(equal(graph, a, b))) for (p, a), (q, b) in combinations(items, 2)),
    )


def pairwise_disjoint(graph: Graph, boxes: Sequence[Box]) -> Literal:
    def before(a: Box, b: Box) -> list[Literal]:
        return [at_most(graph, s + size, t) for s, size, t in zip(a.starts, a.sizes, b.starts, strict=True)]

    return all_of(
        graph,
        (
            any_of(graph, [negate(a.present), negate(b.present), *before(a, b), *before(b, a)])
            for a, b in combinations(boxes, 2)
        ),
    )


def _exact(graph: Graph, form: Linear) -> Linear:
    if form.error:
        raise inexact(graph)
    return form.numerator()


def _leads_positive(form: Linear) -> bool:
    """Says whether a form's oldest term is positive. Such a form stands for its opposite too, so they share a node."""
    return form.terms[min(form.terms, key=_age)] > 0


def _age(node: Node) -> int:
    return node.index


def _at_most_zero(graph: Graph, form: Linear) -> Literal:
    if form.hi <= 0 or form.lo > 0:
        return form.hi <= 0
    if len(form.terms) == 1:
        [(node, coefficient)] = form.terms.items()
        if (node.lo, node.hi) == (0, 1):
            return node if coefficient < 0 else negate(node)
    divisor = gcd(*form.terms.values())
    if divisor > 1:
        form = Linear({node: c // divisor for node, c in form.terms.items()}, -(-form.constant // divisor))
    if form.magnitude() > LARGEST:
        return _at_most_zero(graph, _carried(graph, form))
    if _leads_positive(form):
        return graph.share(form.key(), AtMostZero(form))
    form = -form + 1
    return negate(graph.share(form.key(), AtMostZero(form)))


def _carried(graph: Graph, form: Linear) -> Linear:
    """Gives a form with smaller coefficients that is at most 0 just when this one is.

    As in adding by hand: with form = base * high + low, the low digits only matter by what they carry.
    """
    base = LARGEST // (2 + sum(max(-node.lo, node.hi) for node in form.terms))
    if base < 16:
        raise too_long(graph.span)
    high = Linear({node: c // base for node, c in form.terms.items() if c // base}, form.constant // base)
    low = Linear({node: c % base for node, c in form.terms.items() if c % base}, form.constant % base + base - 1)
    carry = Quotient(low, Linear({}, base), lo=low.lo // base, hi=low.hi // base)
    return high + Linear({graph.share((low.key(), base), carry): 1})
