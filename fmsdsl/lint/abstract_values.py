"""What is known of a value while some decisions are open, and what each operation makes of that."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fmsdsl.evaluate.operations import FOLDS, OPERATIONS
from fmsdsl.evaluate.values import Set, Undefined


class AbstractValue:
    """A value that is not known yet. An instance of this class itself says nothing more about it."""


OPEN = AbstractValue()


@dataclass(frozen=True)
class Interval(AbstractValue):
    low: Any
    high: Any


@dataclass(frozen=True)
class Among(AbstractValue):
    """A value that is one of several known options."""

    options: frozenset[Any]


@dataclass(frozen=True)
class SetBounds(AbstractValue):
    """A set that has the `sure` members, and may have the `maybe` ones."""

    sure: Set
    maybe: Set


def is_known(value: Any) -> bool:
    return not isinstance(value, AbstractValue)


def interval(low: Any, high: Any) -> Any:
    return low if low == high else Interval(low, high)


def one_of(options: Sequence[Any]) -> Any:
    if all(map(is_known, options)):
        distinct = frozenset(options)
        return options[0] if len(distinct) == 1 else Among(distinct) if distinct else OPEN
    ends = [end for option in options for end in _ends(option) or ()]
    return Interval(min(ends), max(ends)) if len(ends) == 2 * len(options) else OPEN


def _ends(value: Any) -> tuple[Any, Any] | None:
    """Gives the least and the most that a number can be, if they are known."""
    match value:
        case Interval(low, high):
            return low, high
        case Among(options) if all(isinstance(one, int | Fraction) for one in options):
            return min(options), max(options)
        case int() | Fraction():
            return value, value
    return None


def applied(function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
    """Applies any function, where at most one argument is open, and that one has a list of options."""
    open_ = [k for k, one in enumerate(arguments) if not is_known(one)]
    if not open_:
        return function(*arguments)
    if len(open_) > 1 or not isinstance(among := arguments[open_[0]], Among):
        return OPEN
    try:
        return one_of([function(*arguments[: open_[0]], one, *arguments[open_[0] + 1 :]) for one in among.options])
    except Undefined:
        return OPEN


def operated(name: str, arguments: Sequence[Any]) -> Any:
    if name in ("not in", "!=", "not in range"):
        return operated("not", [operated({"!=": "=="}.get(name, name.removeprefix("not ")), arguments)])
    match name, arguments:
        case ("==", [Among(options), other] | [other, Among(options)]) if is_known(other):
            return OPEN if other in options else False
        case "in", [member, SetBounds(sure, maybe)] if is_known(member):
            return member in sure or (member in maybe and OPEN)
        case "size", [SetBounds(sure, maybe)]:
            return interval(len(sure), len(sure) + len(maybe))
    if (value := applied(OPERATIONS[name], arguments)) is not OPEN:
        return value
    ends = list(map(_ends, arguments))
    return _from_ends(name, [one for one in ends if one]) if all(ends) else OPEN


def _from_ends(name: str, ends: list[tuple[Any, Any]]) -> Any:
    (low, high), (least, most) = ends[0], ends[-1]
    match name:
        case "+":
            return interval(sum(one[0] for one in ends), sum(one[1] for one in ends))
        case "negate" | "number" | "floor" | "ceil" | "round":
            return interval(*sorted(map(OPERATIONS[name], (low, high))))
        case "*" | "/" | "div" if name == "*" or least > 0 or most < 0:
            corners = [OPERATIONS[name](a, b) for a in (low, high) for b in (least, most)]
            return interval(min(corners), max(corners))
        case "abs":
            return interval(max(low, -high, 0), max(high, -low))
        case "<" | "<=":
            return OPERATIONS[name](high, least) or (OPERATIONS[name](low, most) and OPEN)
        case "==":
            return low <= most and least <= high and OPEN
        case "in range":
            return folded("forall", [_from_ends("<=", [ends[1], ends[0]]), _from_ends("<=", [ends[0], ends[2]])], [])
    return OPEN


def folded(name: str, sure: list[Any], maybe: list[Any]) -> Any:
    """Folds the items that are surely there, and those that may be."""
    concrete = [one for one in sure if is_known(one)]
    if len(concrete) == len(sure) and not maybe:
        return FOLDS[name](sure)
    match name:
        case "forall":
            return all(concrete) and (all(one is True for one in (*sure, *maybe)) or OPEN)
        case "exists":
            return any(concrete) or (not all(one is False for one in (*sure, *maybe)) and OPEN)
        case "all_different" | "same" | "no_overlap":
            return FOLDS[name](concrete) and OPEN
        case "set" if all(map(is_known, (*sure, *maybe))):
            return _set_bounds(sure, maybe)
        case "union" if all(is_known(one) or isinstance(one, SetBounds) for one in (*sure, *maybe)):
            members = [member for one in sure for member in (one if is_known(one) else one.sure)]
            every = (one if is_known(one) else (*one.sure, *one.maybe) for one in (*sure, *maybe))
            return _set_bounds(members, [member for one in every for member in one])
    ends = [one for one in map(_ends, (*sure, *maybe)) if one]
    if len(ends) < len(sure) + len(maybe):
        return OPEN
    lows, highs = [one[0] for one in ends], [one[1] for one in ends]
    known = len(sure)
    match name:
        case "sum":
            least, most = sum(min(0, one) for one in lows[known:]), sum(max(0, one) for one in highs[known:])
            return interval(sum(lows[:known]) + least, sum(highs[:known]) + most)
        case "max" if sure:
            return interval(max(lows[:known]), max(highs))
        case "min" if sure:
            return interval(min(lows), min(highs[:known]))
        case "spread":
            least = max(lows[:known], default=-math.inf) - min(highs[:known], default=math.inf)
            return interval(max(0, least), max(highs) - min(lows))
    return OPEN


def _set_bounds(sure: list[Any], maybe: list[Any]) -> Any:
    members = Set(sure)
    others = Set(one for one in maybe if one not in members)
    return SetBounds(members, others) if others else members
