"""Arithmetic. A number is a whole number over a fixed denominator, whose bounds show that it cannot overflow.

One that might, and a ratio or a root of decisions, is a float. A single division or root is rounded
correctly, so it still compares and rounds as the exact value does.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from fmsdsl.evaluate.values import simplest
from fmsdsl.native.choices import Choice
from fmsdsl.native.code import Code, Unsupported, plus, times

LARGEST = 2**61
LARGEST_REAL = 10**150
MOST_VALUES = 1_000_000
"""The most values that a number may have where it must be taken case by case."""


@dataclass(frozen=True)
class Number:
    """The number `text / scale`, where `low <= text <= high`. A condition is 0 or 1. A real has the scale 1."""

    text: str
    low: int
    high: int
    scale: int = 1
    is_real: bool = False

    @property
    def size(self) -> int:
        return max(-self.low, self.high)

    def named(self, text: str) -> Number:
        return Number(text, self.low, self.high, self.scale, self.is_real)


def truth(text: str) -> Number:
    return Number(text, 0, 1)


def whole(number: int) -> Number:
    return Number(str(number), number, number)


def either(text: str, numbers: Sequence[Number]) -> Number:
    """Describes a name that holds any of some numbers which are alike."""
    return Number(text, min(x.low for x in numbers), max(x.high for x in numbers), numbers[0].scale, numbers[0].is_real)


def clamped(real: Number) -> str:
    """Gives a float's text, held within its bounds. Rounding can take it past them, and tables are sized by them."""
    return f"max(min({real.text}, {float(real.high)}), {float(real.low)})"


class Arithmetic:
    def __init__(self, code: Code) -> None:
        self.code = code

    def number(self, value: object) -> Number:
        if isinstance(value, Number):
            return value
        assert isinstance(value, Choice)
        present = set(value.values) - {None}
        scale = math.lcm(*{x.denominator for x in present})
        low, high = min(present, default=0), max(present, default=0)
        if max(-low, high, 1) * scale > LARGEST:
            rounded = self._real("", math.floor(low), math.ceil(high))
            return rounded.named(
                self.code.let(f"{self.code.table([float(x or 0) for x in value.values])}[{value.index}]")
            )
        scaled = {x: int(x * scale) for x in present}
        text = self.code.looked_up(value.index, list(map(scaled.get, value.values)))
        return Number(self.code.let(text), int(low * scale), int(high * scale), scale)

    def choice(self, x: Number, keys: Sequence[object] = ()) -> Choice:
        """Takes a number case by case. If it is to be one of some `keys`, it has no value beyond them."""
        if x.is_real:
            raise Unsupported("it takes a ratio or a root of decisions case by case")
        low, high = x.low, x.high
        if numbers := [key * x.scale for key in keys if isinstance(key, int | Fraction)]:
            low, high = max(low, math.ceil(min(numbers))), min(high, math.floor(max(numbers)))
            if low > high:
                raise self.code.fail()
            if (low, high) != (x.low, x.high):
                self.code.fail_if(f"not {low} <= {x.text} <= {high}")
        if high - low > MOST_VALUES:
            raise Unsupported(f"it takes a number with over {MOST_VALUES:,} values case by case")
        values = (
            range(low, high + 1) if x.scale == 1 else [simplest(Fraction(n, x.scale)) for n in range(low, high + 1)]
        )
        if low == high:
            return Choice("0", values)
        self.code.line(f"{(index := self.code.name())} = {plus(x.text, -low)}")
        return Choice(index, values)

    def real(self, x: Number) -> Number:
        if x.is_real:
            return x
        text = f"float({x.text})" if x.scale == 1 else f"({x.text} / {x.scale})"
        return self._real(text, x.low // x.scale, -(-x.high // x.scale))

    def _real(self, text: str, low: int, high: int) -> Number:
        if max(-low, high) > LARGEST_REAL:
            raise Unsupported("its numbers can be too large for floating point")
        self.code.is_approximate = True
        return Number(text, low, high, is_real=True)

    def alike(self, numbers: Sequence[Number], most: int = 1) -> list[Number]:
        """Gives the numbers with one scale, or all real, so that `most` of them can be added up. It writes no line."""
        scale = math.lcm(*(x.scale for x in numbers))
        if scale > LARGEST or any(x.is_real or x.size * (scale // x.scale) * most > LARGEST for x in numbers):
            return list(map(self.real, numbers))
        factors = ((x, scale // x.scale) for x in numbers)
        return [Number(times(x.text, by), x.low * by, x.high * by, scale) for x, by in factors]

    def _made(self, text: str, low: int, high: int, like: Number) -> Number:
        return (
            self._real(self.code.let(text), low, high)
            if like.is_real
            else Number(self.code.let(text), low, high, like.scale)
        )

    def add(self, *numbers: Number) -> Number:
        terms = self.alike(numbers, len(numbers))
        low, high = sum(x.low for x in terms), sum(x.high for x in terms)
        return self._made(" + ".join(x.text for x in terms), low, high, terms[0])

    def negate(self, x: Number) -> Number:
        return self._made(f"-{x.text}", -x.high, -x.low, x)

    def multiply(self, a: Number, b: Number) -> Number:
        if a.is_real or b.is_real or max(a.size * b.size, a.scale * b.scale) > LARGEST:
            a, b = self.real(a), self.real(b)
        corners = [p * q for p in (a.low, a.high) for q in (b.low, b.high)]
        like = Number("", 0, 0, a.scale * b.scale, a.is_real)
        return self._made(f"{a.text} * {b.text}", min(corners), max(corners), like)

    def divide(self, a: Number, b: Number) -> Number:
        a, b = self._dividing(a, b)
        size = a.size * (2**64 if b.is_real else 1)
        return self._real(self.code.let(f"{a.text} / {b.text}"), 0 if min(a.low, b.low) >= 0 else -size, size)

    def quotient(self, a: Number, b: Number) -> Number:
        a, b = self._dividing(a, b)
        if a.is_real:
            return self.floor(self.divide(a, b))
        corners = [p // q for p in (a.low, a.high) for q in (b.low, b.high, 1, -1) if q and b.low <= q <= b.high]
        return Number(self.code.let(f"{a.text} // {b.text}"), min(corners), max(corners))

    def modulo(self, a: Number, b: Number) -> Number:
        a, b = self._dividing(a, b)
        text = f"{a.text} - {b.text} * floor({a.text} / {b.text})" if a.is_real else f"{a.text} % {b.text}"
        inside = 0 if a.is_real else 1
        return self._made(text, min(b.low + inside, 0), max(b.high - inside, 0), a)

    def _dividing(self, a: Number, b: Number) -> list[Number]:
        if b.low == b.high == 0:
            raise self.code.fail()
        if b.low <= 0 <= b.high:
            self.code.fail_if(f"{b.text} == 0")
        return self.alike([a, b])

    def power(self, base: Number, exponent: int) -> Number:
        if exponent < 0:
            return self.divide(whole(1), self.power(base, -exponent))
        if exponent < 2:
            return base if exponent else whole(1)
        half = self.absolute(self.power(base, exponent // 2))
        square = self.multiply(half, half)
        return self.multiply(square, base) if exponent % 2 else square

    def absolute(self, x: Number) -> Number:
        return x if x.low >= 0 else self._made(f"abs({x.text})", 0, x.size, x)

    def floor(self, x: Number) -> Number:
        if not x.is_real:
            return (
                x
                if x.scale == 1
                else Number(self.code.let(f"{x.text} // {x.scale}"), x.low // x.scale, x.high // x.scale)
            )
        if x.size > LARGEST:
            return self._made(f"floor({x.text})", x.low, x.high, x)
        return Number(self.code.let(f"int(floor({clamped(x)}))"), x.low, x.high)

    def ceil(self, x: Number) -> Number:
        return self.negate(self.floor(self.negate(x)))

    def round(self, x: Number) -> Number:
        size = self.floor(self.add(self.absolute(x), Number("1", 1, 1, 2)))
        return (
            size
            if x.low >= 0
            else self._made(f"-{size.text} if {x.text} < 0 else {size.text}", -size.high, size.high, size)
        )

    def sqrt(self, x: Number) -> Number:
        if x.low < 0:
            self.code.fail_if(f"{x.text} < 0")
        x = self.real(x)
        return self._real(self.code.let(f"sqrt({clamped(x)})"), 0, math.isqrt(max(x.high, 0)) + 1)

    def compare(self, sign: str, a: Number, b: Number) -> Number:
        a, b = self.alike([a, b])
        return truth(self.code.let(f"{a.text} {sign} {b.text}"))
