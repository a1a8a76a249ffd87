"""What each operator and built-in function gives for plain values."""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction
from itertools import accumulate, chain, combinations
from typing import Any

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.limits import limits, past
from fmsdsl.evaluate.distributions import Distribution
from fmsdsl.evaluate.values import Number, OutOfRange, Row, Set, Undefined, id_of, show, simplest, written_out

ROOT_DIGITS = 40
LONGEST_RANGE = 10**15


def _first_column(row: Row) -> tuple[bool, Number]:
    """Gives the key by which a row is sorted. A row whose first column has no value comes last."""
    first = next(iter(row.values()))
    return first is None, first or 0


def _dividing(divide: Callable[[Number, Number], Number]) -> Callable[[Number, Number], Number]:
    def guarded(a: Number, b: Number) -> Number:
        if not b:
            raise Undefined("this divides by zero", "guard it with an 'if', or add a 'check' on the data")
        return simplest(divide(a, b))

    return guarded


_divide = _dividing(Fraction)


def _power(base: Number, exponent: Number) -> Number:
    if exponent.denominator != 1:
        raise Undefined(f"the exponent {show(exponent)} is not a whole number", "'sqrt' gives a square root")
    if abs(exponent.numerator) * (max(abs(base.numerator), base.denominator).bit_length() - 1) > limits().bits:
        refusal = past("bits", "this power has too many binary digits", None, "use smaller numbers")
        raise Undefined(refusal.message, refusal.remedy)
    whole: Number = base ** abs(exponent.numerator)
    return whole if exponent >= 0 else _divide(1, whole)


def _sqrt(x: Number) -> Number:
    """Gives the square root, which is exact where it is a fraction. Any other is cut off after ROOT_DIGITS decimals."""
    if x < 0:
        raise Undefined(f"{show(x)} has no square root", "guard this with an 'if'")
    root = Fraction(math.isqrt(x.numerator), math.isqrt(x.denominator))
    if root * root == x:
        return simplest(root)
    return Fraction(math.isqrt(math.floor(x * 100**ROOT_DIGITS)), 10**ROOT_DIGITS)


def _round(x: Number) -> int:
    """Rounds halves away from zero, as a spreadsheet does."""
    return (2 * x + 1) // 2 if x >= 0 else -_round(-x)


def _range(low: Number, high: Number) -> range:
    if high - low > LONGEST_RANGE:
        raise Undefined(f"this range has more than {LONGEST_RANGE:.0e} members", "narrow it")
    return range(math.ceil(low), math.floor(high) + 1)


def _as_set(value: Any) -> Any:
    """Gives a range as a `Set`, so that equal sets are equal."""
    return Set(written_out(value)) if isinstance(value, range) else value


def _member(key: Any, members: Collection[Any]) -> Any:
    member: int | str = str(key)
    if isinstance(members, range):
        member = int(key) if isinstance(key, str) and key.isdecimal() else key
    if member not in members:
        raise OutOfRange(member, members, "a member of that table")
    return member


def _rank(member: Any, members: Set | range) -> int:
    return int(member) if isinstance(members, range) else members.rank[member]


def item(items: Sequence[Any], position: Number) -> Any:
    if position not in (positions := range(1, len(items) + 1)):
        raise OutOfRange(position, positions, "a position here")
    return items[int(position) - 1]


def _pauses(spans: Iterable[tuple[Number, ...]]) -> tuple[Row, ...]:
    joined: list[list[Number]] = []
    for start, width in sorted(span for span in spans if span[1] > 0):
        if joined and start <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], start + width)
        else:
            joined.append([start, start + width])
    paused = accumulate((end - start for start, end in joined), initial=0)
    return tuple(Row(start=a, width=b - a, worked=a - lost) for (a, b), lost in zip(joined, paused, strict=False))


OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: sum(terms),
    "negate": operator.neg,
    "*": operator.mul,
    "/": _divide,
    "div": _dividing(operator.floordiv),
    "mod": _dividing(operator.mod),
    "^": _power,
    "abs": abs,
    "ceil": math.ceil,
    "floor": math.floor,
    "round": _round,
    "sqrt": _sqrt,
    "not": operator.not_,
    "==": lambda a, b: _as_set(a) == _as_set(b),
    "!=": lambda a, b: _as_set(a) != _as_set(b),
    "<": operator.lt,
    "<=": operator.le,
    "in": lambda x, members: _as_set(x) in members,
    "not in": lambda x, members: _as_set(x) not in members,
    "in range": lambda x, low, high: low <= x <= high,
    "not in range": lambda x, low, high: not low <= x <= high,
    "..": _range,
    "size": len,
    "sorted": lambda rows: tuple(sorted(rows, key=_first_column)),
    "keys": lambda mapping: Set(mapping.listed),
    "lookup": operator.getitem,
    "column": Row.column,
    "item": item,
    "box": lambda *numbers: numbers,
    "pauses": _pauses,
    "label": lambda indices: ", ".join(map(id_of, indices)),
    "mean": Distribution.mean,
    "lowest": Distribution.lowest,
    "highest": Distribution.highest,
    "survival": Distribution.survival,
    "number": int,
    "text": str,
    "member": _member,
    "rank": _rank,
    "provided": lambda value, *needed: value,
}


def _extreme(pick: Callable[..., Any]) -> Callable[[Iterable[Number]], Number]:
    def extreme(numbers: Iterable[Number]) -> Number:
        found: Number | None = pick(numbers, default=None)
        if found is None:
            raise Undefined(f"this '{pick.__name__}' is over nothing", "give it a 'default = ...'")
        return found

    return extreme


def _spread(numbers: Iterable[Number]) -> Number:
    listed = list(numbers)
    return max(listed) - min(listed) if listed else 0


def gcd(numbers: Iterable[Number]) -> Number:
    """Gives the largest number of which all these are whole multiples."""
    listed = set(numbers)
    return simplest(Fraction(math.gcd(*(x.numerator for x in listed)), math.lcm(*(x.denominator for x in listed))))


def _all_different(values: Iterable[Any]) -> bool:
    listed = list(values)
    return len(set(listed)) == len(listed)


def _no_overlap(boxes: Iterable[tuple[Number, ...]]) -> bool:
    """Tells whether no two boxes overlap.

    A box is its corner, then its sizes. Boxes may touch, and one without size takes no room.
    """

    def overlap(a: tuple[Number, ...], b: tuple[Number, ...]) -> bool:
        checkpoint()
        axes = len(a) // 2
        return all(max(a[i], b[i]) < min(a[i] + a[axes + i], b[i] + b[axes + i]) for i in range(axes))

    return not any(overlap(a, b) for a, b in combinations(list(boxes), 2))


def load_curve(spans: Iterable[tuple[Number, ...]]) -> list[tuple[Number, Number]]:
    """Gives each moment at which spans start or end, with the total amount from then on. A span without one has 1."""
    steps: dict[Number, Number] = defaultdict(int)
    for start, width, amount, *_ in ((*span, 1) for span in spans if span[1] > 0):
        steps[start] += amount
        steps[start + width] -= amount
    moments = sorted(steps)
    return list(zip(moments, accumulate(map(steps.__getitem__, moments)), strict=True))


FOLDS: dict[str, Callable[[Iterable[Any]], Any]] = {
    "sum": sum,
    "min": _extreme(min),
    "max": _extreme(max),
    "spread": _spread,
    "gcd": gcd,
    "union": lambda sets: Set(chain.from_iterable(map(written_out, sets))),
    "same": lambda values: len(set(values)) <= 1,
    "all_different": _all_different,
    "no_overlap": _no_overlap,
    "peak": lambda spans: max((load for _, load in load_curve(spans)), default=0),
    "forall": all,
    "exists": any,
    "set": lambda values: Set(map(_as_set, values)),
    "list": tuple,
}
