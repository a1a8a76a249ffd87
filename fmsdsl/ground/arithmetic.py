"""Builds the arithmetic that is not linear. Each function takes linear forms and gives one."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from fractions import Fraction
from math import isqrt

from fmsdsl.evaluate import Number
from fmsdsl.ground.graph import Graph, Literal, Maximum, Product, Quotient, Select, SquareRoot, Sum
from fmsdsl.ground.linear import Linear, fixed
from fmsdsl.ground.logic import as_number, both, negate
from fmsdsl.ground.node import Node
from fmsdsl.ground.scaling import LARGEST, ROUNDED, Scaled, to_exact_whole, to_whole, too_long


def node_of(graph: Graph, whole: Linear) -> Node:
    """Gives one node with the value of a form of scale 1."""
    if not whole.constant and list(whole.terms.values()) == [1]:
        return next(iter(whole.terms))
    return graph.share(whole.key(), Sum(whole, lo=whole.lo, hi=whole.hi))


def condensed(graph: Graph, form: Linear) -> Linear:
    """Gives a form's value in a single term, so that a long form that is used often is written out once."""
    if form.magnitude() > ROUNDED:
        return form
    scaled = to_whole(graph, [form])
    return _unscaled(Linear({node_of(graph, scaled.forms[0]): 1}), scaled)


def select(graph: Graph, cases: Sequence[tuple[Literal, Linear]]) -> Linear:
    scaled = to_whole(graph, [form for _, form in cases])
    if scaled.error:
        graph.note_rounded((as_number(when) for when, _ in cases), graph.approximated)
    whole = tuple(zip((when for when, _ in cases), scaled.forms, strict=True))
    node = Select(whole, lo=min(form.lo for form in scaled.forms), hi=max(form.hi for form in scaled.forms))
    return _unscaled(_shared(graph, tuple((when, form.key()) for when, form in whole), node), scaled)


def gated(graph: Graph, condition: Literal, form: Linear) -> Linear:
    """Gives the form if the condition holds, and else 0."""
    if isinstance(condition, bool):
        return form if condition else fixed(0)
    if _is_switch(form) or not form.terms:
        result = as_number(condition) * form.constant
        for node, coefficient in form.terms.items():
            result += as_number(both(graph, condition, node)) * coefficient
        return (result * Fraction(1, form.scale)).with_error(form.error)
    return select(graph, [(condition, form), (negate(condition), fixed(0))])


def maximum(graph: Graph, forms: Sequence[Linear]) -> Linear:
    floor = max(forms, key=Linear.least)
    rivals = [form for form in forms if form is floor or form.most() > floor.least() or form.error or floor.error]
    if len(rivals) == 1:
        return floor
    scaled = to_whole(graph, rivals)
    node = Maximum(tuple(scaled.forms), lo=max(f.lo for f in scaled.forms), hi=max(f.hi for f in scaled.forms))
    return _unscaled(_shared(graph, frozenset(form.key() for form in scaled.forms), node), scaled)


def absolute(graph: Graph, form: Linear) -> Linear:
    if not form.error and (form.lo >= 0 or form.hi <= 0):
        return form if form.lo >= 0 else -form
    return maximum(graph, [form, -form, fixed(0)])


def product(graph: Graph, a: Linear, b: Linear) -> Linear:
    for one, other in ((a, b), (b, a)):
        if not one.error and (_is_switch(one) or not one.terms):
            result = other * one.constant
            for node, coefficient in one.terms.items():
                result += gated(graph, node, other) * coefficient
            return result * Fraction(1, one.scale)
    left, right = to_whole(graph, [a]), to_whole(graph, [b])
    if _size(left.forms[0]) * _size(right.forms[0]) > LARGEST:
        left, right = (to_whole(graph, [form], largest=isqrt(ROUNDED) * 16) for form in (a, b))
    x, y = sorted((node_of(graph, left.forms[0]), node_of(graph, right.forms[0])), key=lambda node: node.index)
    corners = [p * q for p in (x.lo, x.hi) for q in (y.lo, y.hi)]
    lo = max(min(corners), 0) if x is y else min(corners)
    error = left.error * right.error
    error += left.error * right.unit * _size(right.forms[0]) + right.error * left.unit * _size(left.forms[0])
    result = _shared(graph, (x, y), Product(x, y, lo=lo, hi=max(corners)))
    return (result * (left.unit * right.unit)).with_error(error)


def floor_of_ratio(graph: Graph, dividend: Linear, divisor: Linear) -> Linear:
    """Gives `floor(dividend / divisor)`, for a divisor whose bounds are above 0."""
    a, b = to_exact_whole(graph, [dividend, divisor])
    if b.lo == b.hi == 1:
        return a
    corners = [p // q for p in (a.lo, a.hi) for q in (b.lo, b.hi)]
    lo, hi = min(corners), max(corners)
    shift = min(lo, 0) if b.terms else 0  # the solver rounds towards 0, so keep its dividend from below 0
    a -= b * shift
    a = Linear(a.terms, a.constant, bounds=(max(a.lo, 0) if b.terms else a.lo, a.hi))
    if a.magnitude() > LARGEST:
        raise too_long(graph.span)
    return _shared(graph, (a.key(), b.key()), Quotient(a, b, lo=lo - shift, hi=hi - shift)) + shift


def floor_of_root(graph: Graph, form: Linear) -> Linear:
    """Gives `floor(sqrt(form))`, for a form whose bounds are not below 0."""
    whole = floor_of_ratio(graph, form, fixed(1))
    return _shared(graph, whole.key(), SquareRoot(whole, lo=isqrt(whole.lo), hi=isqrt(whole.hi)))


def near_ratio(graph: Graph, dividend: Linear, divisor: Linear) -> Linear:
    """Gives `dividend / divisor` to about six decimals."""
    a, b = to_exact_whole(graph, [dividend, divisor])
    digits = min(isqrt(ROUNDED), ROUNDED // (a.magnitude() or 1)) or 1
    graph.note_rounded([a, b], "ratio")
    return (floor_of_ratio(graph, a * digits, b) * Fraction(1, digits)).with_error(Fraction(1, digits))


def near_root(graph: Graph, square: Linear) -> Linear:
    """Gives `sqrt(square)` to about six digits, for a form whose bounds are not below 0."""
    graph.note_rounded([square], "root")
    [whole], unit, error = to_whole(graph, [square], largest=ROUNDED)
    finer = isqrt(ROUNDED // (whole.magnitude() or 1)) or 1
    steps = floor_of_root(graph, maximum(graph, [whole * finer**2, fixed(0)]))
    (step, most_step), (_, drift) = _root_between(Fraction(unit, finer**2)), _root_between(Fraction(error))
    root = (steps * step).with_error(drift + most_step + (most_step - step) * steps.hi)
    graph.approximated = "root"
    graph.roots.update(dict.fromkeys(root.terms, (root, square)))
    return root


def _root_between(square: Fraction) -> tuple[Fraction, Fraction]:
    """Gives two fractions that lie close together, with the root between them. They are equal if it is one."""
    denominator = square.denominator * isqrt(ROUNDED)
    numerator = isqrt(exact := square.numerator * square.denominator * ROUNDED)
    return Fraction(numerator, denominator), Fraction(numerator + (numerator**2 < exact), denominator)


def _is_switch(form: Linear) -> bool:
    return len(form.terms) == 1 and all((node.lo, node.hi) == (0, 1) for node in form.terms)


def _size(form: Linear) -> int:
    return max(-form.lo, form.hi)


def _shared(graph: Graph, key: Hashable, node: Node) -> Linear:
    return Linear({}, node.lo) if node.lo == node.hi else Linear({graph.share(key, node): 1})


def _unscaled(form: Linear, scaled: Scaled) -> Linear:
    unit: Number = scaled.unit
    return (form * unit).with_error(scaled.error)
