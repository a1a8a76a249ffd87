"""Follows units through expressions. Only `10 h`, `as` and what is added to a date are ever converted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from fmsdsl.common.diagnostics import Span, error, listing
from fmsdsl.common.moments import DAY, parse_moment
from fmsdsl.common.units import alike, factor
from fmsdsl.typecheck.terms import Constant, Entry, Operation, Term, operation
from fmsdsl.typecheck.types import DATE, DATETIME, DECIMAL, INT, TEXT, UNKNOWN, Type, is_moment, with_unit

MINUTES = "min"
"""The unit of one moment less another."""
_KEEPING = {"+", "negate", "abs", "ceil", "floor", "round", "sum", "min", "max", "spread", "gcd", "set", "list", "if"}


def converted(term: Term, unit: str, span: Span) -> Term:
    """`term as unit`. A plain number just gets the unit."""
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


def fitted(term: Term, declared: Type) -> Term:
    """A default or a bound, as a value of what it is declared for."""
    if is_moment(declared):
        [term, _] = dated([term, replace(term, type=declared)])
        if not is_moment(term.type) and term.type != UNKNOWN:
            raise error(f"expected {declared}, but this is {term.type}", term.span, 'write "2027-03-01 06:00", say')
    elif term.type.is_loose and declared in (INT, DECIMAL):
        if not declared.unit:
            raise error(f"this is in {term.type.unit}, but no unit is declared", term.span, "name one after the type")
        return converted(term, declared.unit, term.span)
    return term


def dated(operands: Sequence[Term]) -> list[Term]:
    """Beside a moment, text in quotes is one too."""

    def moment(term: Term) -> Term:
        if not (isinstance(term, Constant) and term.type == TEXT):
            return term
        if (minutes := parse_moment(str(term.value))) is None:
            raise error(f'"{term.value}" is not a date', term.span, 'write "2027-03-01" or "2027-03-01 06:00"')
        return Constant(DATETIME if minutes % DAY else DATE, 0, term.span, minutes)

    return list(map(moment, operands) if any(is_moment(one.type) for one in operands) else operands)


def met(operands: Sequence[Term]) -> list[Term]:
    """What is added up or compared, in one unit as far as the language converts."""
    has_moment = any(map(moments_in, operands))
    firm = [unit for one in operands if (unit := one.type.unit) and not one.type.is_loose]
    loose = [unit for one in operands if (unit := one.type.unit) and one.type.is_loose]
    if not (has_moment or loose):
        return list(operands)
    unit = MINUTES if has_moment else firm[0] if firm else min(loose, key=lambda one: factor(one, loose[0]) or 1)

    def fit(term: Term) -> Term:
        given = term.type.unit
        if not (given and (has_moment or term.type.is_loose) and factor(given, unit)) or moments_in(term):
            return term
        result = converted(term, unit, term.span) if factor(given, unit) != 1 else term
        return replace(result, type=with_unit(result.type, unit, is_loose=not firm))

    return list(map(fit, operands))


def moments_in(term: Term) -> int:
    """1 for a moment, -1 for one that is taken away, and else 0."""
    is_taken = isinstance(term, Operation) and term.name == "negate" and is_moment(term.arguments[0].type)
    return -1 if is_taken else is_moment(term.type)


def measured(name: str, type_: Type, operands: Sequence[Term]) -> Type:
    """The type of an operator's or a fold's result, with its unit. It has none unless that is a simple one."""
    if type_ not in (INT, DECIMAL):
        return type_
    if any(map(moments_in, operands)):
        return with_unit(type_, _of_moments(name, operands))
    if name in ("*", "/"):
        a, b = operands
        operands = [a] if _scales(b, a) else [b] if name == "*" and _scales(a, b) else []
    elif name not in _KEEPING and not (name == "mod" and operands[1].type.is_loose):
        operands = []
    with_units = [one.type for one in operands if one.type.unit]
    if len({one.unit for one in with_units}) != 1:
        return with_unit(type_, None)
    return with_unit(type_, with_units[0].unit, all(one.is_loose for one in with_units))


def _of_moments(name: str, operands: Sequence[Term]) -> str | None:
    if name == "+":
        return {0: MINUTES, 1: DATETIME.unit}.get(sum(map(moments_in, operands)))
    if name in ("negate", "spread", "mod"):
        return MINUTES
    return DATE.unit if all(one.type.unit == DATE.unit for one in operands) else DATETIME.unit


def _scales(term: Term, other: Term) -> bool:
    """Data without a unit might be a rate, which would change the other's unit; but `shifts * 8 h` is in hours."""
    is_count = isinstance(term, Constant) or (isinstance(term, Operation) and term.name == "number")
    return not term.type.unit and (is_count or other.type.is_loose or (isinstance(term, Entry) and term.type == INT))
