"""Holds exact linear expressions as whole numbers over one denominator, which is far faster than fractions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm

from fmsdsl.evaluate import Number
from fmsdsl.ground.node import Node


class Linear:
    """An immutable form is `(constant + sum of coefficient * node) / scale`. Its numerator lies within `lo..hi`.

    `error` bounds its distance from the true value, where something had to be rounded.
    """

    __slots__ = ("constant", "error", "hi", "lo", "scale", "terms")

    def __init__(
        self,
        terms: dict[Node, int],
        constant: int = 0,
        scale: int = 1,
        bounds: tuple[int, int] | None = None,
        error: Number = 0,
    ) -> None:
        self.terms = terms
        self.constant = constant
        self.scale = scale
        self.lo, self.hi = bounds or _bounds(terms, constant)
        self.error = error

    def __neg__(self) -> Linear:
        return self * -1

    def __add__(self, other: Linear | Number) -> Linear:
        return total((self, other))

    def __sub__(self, other: Linear | Number) -> Linear:
        return total((self, -other))

    def __mul__(self, factor: Number) -> Linear:
        times, scale = factor.numerator, self.scale * factor.denominator
        if times and scale % times == 0:
            times, scale = (1 if times > 0 else -1), scale // abs(times)
        terms = self.terms if times == 1 else {n: c * times for n, c in self.terms.items()} if times else {}
        lo, hi = self.lo * times, self.hi * times
        bounds = (lo, hi) if times >= 0 else (hi, lo)
        return Linear(terms, self.constant * times, scale, bounds, self.error and self.error * max(factor, -factor))

    def numerator(self) -> Linear:
        return Linear(self.terms, self.constant, 1, (self.lo, self.hi))

    def with_error(self, error: Number) -> Linear:
        return Linear(self.terms, self.constant, self.scale, (self.lo, self.hi), error)

    def key(self) -> tuple[frozenset[tuple[Node, int]], int, int]:
        return frozenset(self.terms.items()), self.constant, self.scale

    def least(self) -> Number:
        return self.lo if self.scale == 1 else Fraction(self.lo, self.scale)

    def most(self) -> Number:
        return self.hi if self.scale == 1 else Fraction(self.hi, self.scale)

    def magnitude(self) -> int:
        """Gives what the solver's own test for overflow will compute for the numerator."""
        return abs(self.constant) + sum(abs(c) * max(-n.lo, n.hi) for n, c in self.terms.items())

    def value(self, values: Sequence[int]) -> int:
        """Gives the numerator's value, from every node's."""
        return self.constant + sum(c * values[n.index] for n, c in self.terms.items())


def fixed(number: Number) -> Linear:
    return Linear({}, number.numerator, number.denominator)


def total(parts: Iterable[Linear | Number]) -> Linear:
    forms = [part for part in parts if isinstance(part, Linear) or part]
    scale = lcm(*{form.scale if isinstance(form, Linear) else form.denominator for form in forms})
    terms: dict[Node, int] = {}
    constant = lo = hi = count = 0
    error: Number = 0
    for form in forms:
        if not isinstance(form, Linear):
            number = form.numerator * (scale // form.denominator)
            constant, lo, hi = constant + number, lo + number, hi + number
            continue
        times = scale // form.scale
        for node, coefficient in form.terms.items():
            terms[node] = terms.get(node, 0) + coefficient * times
        constant, lo, hi = constant + form.constant * times, lo + form.lo * times, hi + form.hi * times
        count, error = count + len(form.terms), error + form.error
    if len(terms) < count:  # some terms met, and may have cancelled
        terms = {node: coefficient for node, coefficient in terms.items() if coefficient}
        least, most = _bounds(terms, constant)
        lo, hi = max(lo, least), min(hi, most)
    return Linear(terms, constant, scale, (lo, hi), error)


def _bounds(terms: dict[Node, int], constant: int) -> tuple[int, int]:
    lo = hi = constant
    for node, coefficient in terms.items():
        lo += coefficient * (node.lo if coefficient > 0 else node.hi)
        hi += coefficient * (node.hi if coefficient > 0 else node.lo)
    return lo, hi
