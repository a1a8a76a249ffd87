"""Brings exact forms to the whole numbers that a solver of 64 bits can take."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import gcd, isqrt, lcm
from typing import NamedTuple

from fmsdsl.common.diagnostics import InputError, Span
from fmsdsl.evaluate import Number
from fmsdsl.ground.graph import Graph, Quotient, beyond_solver
from fmsdsl.ground.linear import Linear, total

LARGEST = 2**53
"""The most that one node can hold. Up to here even the solver's floating-point bounds are exact."""
ROUNDED = 2**40
"""The size of a form that had to be rounded. It leaves room for sums of many."""

_WAYS_OUT = {
    "ratio": "multiply out: for divisors above 0, write 'a / b + c <= d' as 'a + c * b <= d * b'",
    "root": "compare the root on its own, or square both sides",
}


class Scaled(NamedTuple):
    """Each original form is `unit` times one of `forms`, give or take `error`."""

    forms: list[Linear]
    unit: Number
    error: Number


def to_whole(graph: Graph, forms: Sequence[Linear], largest: int = LARGEST) -> Scaled:
    """Scales forms by one factor to the smallest whole numbers, and rounds them if those are too large."""
    scale = lcm(*(form.scale for form in forms))
    whole = [form.numerator() * (scale // form.scale) for form in forms]
    divisor = gcd(*(c for form in whole for c in (form.constant, *form.terms.values()))) or 1
    unit = Fraction(divisor, scale) if scale > 1 else divisor
    whole = [_divided(form, divisor) for form in whole] if divisor > 1 else whole
    inherited = max((form.error for form in forms), default=0)
    magnitude = max((form.magnitude() for form in whole), default=0)
    if inherited or magnitude > largest:
        graph.note_rounded(forms, graph.approximated if inherited else None)
    if magnitude <= largest:
        return Scaled(whole, unit, inherited)
    divisor = -(-magnitude // min(largest, ROUNDED))
    rounded, losses = zip(*(_rounded(graph, form, divisor) for form in whole), strict=True)
    return Scaled(list(rounded), unit * divisor, inherited + unit * max(losses))


def to_exact_whole(graph: Graph, forms: Sequence[Linear]) -> list[Linear]:
    """Scales forms to whole numbers, where nothing may be rounded and only proportions matter."""
    scaled = to_whole(graph, forms)
    if scaled.error:
        raise inexact(graph)
    return scaled.forms


def inexact(graph: Graph) -> InputError:
    """Gives the error for something that had to be rounded and is needed exactly."""
    if graph.approximated is None:
        return too_long(graph.span)
    message = f"the solver cannot compute this exactly: it goes on from a {graph.approximated} of decisions"
    return beyond_solver(message, graph.span, _WAYS_OUT[graph.approximated])


def too_long(span: Span | None) -> InputError:
    message = "the solver cannot compute this exactly: it needs more than 15 digits"
    return beyond_solver(message, span, "narrow the ranges, or round the constants")


def _divided(form: Linear, divisor: int) -> Linear:
    terms = {node: coefficient // divisor for node, coefficient in form.terms.items()}
    return Linear(terms, form.constant // divisor, bounds=(-(-form.lo // divisor), form.hi // divisor))


def _rounded(graph: Graph, form: Linear, divisor: int) -> tuple[Linear, int]:
    """Gives about `form / divisor`, and by how much `divisor` times that can differ from the form.

    A small coefficient of a wide node cannot be rounded, so there the node gives up its last digits.
    """
    constant = (2 * form.constant + divisor) // (2 * divisor)
    parts, lost = [Linear({}, constant)], abs(form.constant - constant * divisor)
    for node, coefficient in form.terms.items():
        if (cut := max(-node.lo, node.hi) // isqrt(ROUNDED)) > 1:
            whole = Linear({node: 1})
            coarse = Quotient(whole, Linear({}, cut), lo=node.lo // cut, hi=node.hi // cut)
            node, lost = graph.share((whole.key(), cut), coarse), lost + abs(coefficient) * cut
            coefficient *= cut
        near = (2 * coefficient + divisor) // (2 * divisor)
        parts.append(Linear({node: 1}) * near)
        lost += abs(coefficient - near * divisor) * max(-node.lo, node.hi)
    return total(parts), lost
