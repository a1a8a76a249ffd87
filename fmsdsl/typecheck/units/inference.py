"""Follows units through expressions. Only `10 h`, `as` and what is added to a date are ever converted."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from fmsdsl.common.diagnostics import Span, error, listing
from fmsdsl.common.moments import DAY, parse_moment
from fmsdsl.common.units import alike, factor
from fmsdsl.program.terms import Constant, Entry, Operation, Term, operation
from fmsdsl.program.types import DATE, DATETIME, DECIMAL, INT, TEXT, UNKNOWN, Type, is_moment, with_unit

MINUTES = "min"
"""The unit of one moment less another."""
KEEPING = {"+", "negate", "abs", "ceil", "floor", "round", "sum", "min", "max", "spread", "gcd", "set", "list", "if"}
"""The operations and folds whose result has the unit of their operands."""


def converted(term: Term, unit: str, span: Span) -> Term:
    """Gives `term as unit`. A plain number just gets the unit."""
    given = term.type.unit
    by = factor(given, unit) if given else Fraction(1)
    if by is None:
        remedy = (
            "take another moment from it first" if is_moment(term.type) else f"use {listing(alike(given or ''), 'or')}"
        )
        raise error(f"{given} cannot be converted to {unit}", span, remedy)
    if isinstance(term, Constant) and isinstance(term.value, int | Fraction):
        return _constant(term.value * by, unit, span)
    times = _constant(by, None, span)
    kind = INT if term.type in (INT, UNKNOWN) and times.type == INT else DECIMAL
    return operation("*", with_unit(kind, unit), span, term, times)


def _constant(value: Fraction, unit: str | None, span: Span) -> Constant:
    is_whole = value.denominator == 1
    return Constant(with_unit(INT if is_whole else DECIMAL, unit), 0, span, value.numerator if is_whole else value)


def with_dates(operands: Sequence[Term]) -> list[Term]:
    """Reads text in quotes as a moment where another operand is one."""

    def moment(term: Term) -> Term:
        if not (isinstance(term, Constant) and term.type == TEXT):
            return term
        if (minutes := parse_moment(str(term.value))) is None:
            raise error(f'"{term.value}" is not a date', term.span, 'write "2027-03-01" or "2027-03-01 06:00"')
        return Constant(DATETIME if minutes % DAY else DATE, 0, term.span, minutes)

    return list(map(moment, operands) if any(is_moment(one.type) for one in operands) else operands)


def moments_in(term: Term) -> int:
    """Gives 1 for a moment, -1 for one that is taken away, and else 0."""
    is_taken = isinstance(term, Operation) and term.name == "negate" and is_moment(term.arguments[0].type)
    return -1 if is_taken else is_moment(term.type)


def with_result_unit(name: str, type_: Type, operands: Sequence[Term]) -> Type:
    """Gives the type of an operator's or a fold's result its unit. It gets none unless that is a simple one."""
    if type_ not in (INT, DECIMAL):
        return type_
    if any(map(moments_in, operands)):
        return with_unit(type_, _of_moments(name, operands))
    if name in ("*", "/"):
        a, b = operands
        operands = [a] if _scales(b, a) else [b] if name == "*" and _scales(a, b) else []
    elif name not in KEEPING and not (name == "mod" and _leaves_a_rest(*operands)):
        operands = []
    return in_one_unit(type_, [one.type for one in operands])


def in_one_unit(type_: Type, numbers: Sequence[Type]) -> Type:
    """Gives a type the unit that these numbers share, or none if they differ."""
    units = [one.unit for one in numbers if one.unit]
    if units and all(is_moment(one) for one in numbers if one.unit):
        return with_unit(type_, DATE.unit if set(units) == {DATE.unit} else DATETIME.unit)
    if not units or any(factor(units[0], unit) != 1 for unit in units):
        return with_unit(type_, None)
    return with_unit(type_, units[0], all(one.is_loose for one in numbers if one.unit))


def _of_moments(name: str, operands: Sequence[Term]) -> str | None:
    if name == "+":
        return {0: MINUTES, 1: DATETIME.unit}.get(sum(map(moments_in, operands)))
    if name in ("negate", "spread", "mod"):
        return MINUTES
    return DATE.unit if all(one.type.unit == DATE.unit for one in operands) else DATETIME.unit


def _leaves_a_rest(dividend: Term, divisor: Term) -> bool:
    """Tells whether `mod` gives a quantity: `a mod 1 h` does, and `k mod slots` gives a plain number."""
    return divisor.type.is_loose or bool(dividend.type.unit and divisor.type.unit)


def _scales(term: Term, other: Term) -> bool:
    """Tells whether a factor leaves the other's unit as it is.

    Data without a unit might be a rate, which would change it; but `shifts * 8 h` is in hours.
    """
    is_count = isinstance(term, Constant) or (isinstance(term, Operation) and term.name == "number")
    return not term.type.unit and (is_count or other.type.is_loose or (isinstance(term, Entry) and term.type == INT))
