"""`end_of_work(start, work, breaks)`, spelt out in terms that every later step knows.

A clock that stands still during the breaks shows *working time*. On it, the end is simply start + work.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from fmsdsl.common.diagnostics import Span, error
from fmsdsl.common.units import factor
from fmsdsl.program import terms as t
from fmsdsl.program.types import BOOL, DECIMAL, INT, SPAN, TEXT, UNKNOWN, ListOf, Row, is_moment, with_unit
from fmsdsl.typecheck.conversions import Conversions, mismatch
from fmsdsl.typecheck.environment import Environment
from fmsdsl.typecheck.operators import type_operation
from fmsdsl.typecheck.units.quantities import WORK_AND_BREAKS, in_common_unit

PAUSES = ListOf(Row((("start", DECIMAL), ("width", DECIMAL), ("worked", DECIMAL))))
"""The type of the breaks in order, with those that touch made one.

`worked` is the working time at which each begins.
"""


def type_end_of_work(declared: Environment, arguments: list[t.Term], span: Span) -> t.Term:
    convert = declared.convert
    start, work, breaks = in_common_unit(
        convert.slots, [*map(convert.number, arguments[:2]), arguments[2]], WORK_AND_BREAKS
    )
    if breaks.type not in (ListOf(SPAN), ListOf(UNKNOWN), UNKNOWN):
        raise mismatch(breaks, "a list of spans", "write [span(b.start, b.length) for b in breaks]")
    unpaused = type_operation(convert, "+", [start, work], span)
    ours, theirs = start.type.unit, convert.element_type(breaks).unit
    if (
        ours
        and theirs
        and factor(ours, theirs) != 1
        and not (is_moment(start.type) and is_moment(convert.element_type(breaks)))
    ):
        remedy = f"write both numbers of each span with 'as {ours}'" if factor(ours, theirs) else "give both alike"
        raise error(f"the start is {_in(ours)}, but the breaks are {_in(theirs)}", breaks.span, remedy)
    pauses = t.operation("pauses", PAUSES, span, breaks)
    end = declared.shared("end_of_work", [start, unpaused, pauses], span, partial(_end, declared, span))
    return replace(end, type=with_unit(DECIMAL, unpaused.type.unit, unpaused.type.is_loose))


def _in(unit: str) -> str:
    return unit if " " in unit else f"in {unit}"


def _end(declared: Environment, span: Span, start: t.Term, unpaused: t.Term, pauses: t.Term) -> t.Term:
    each, zero = declared.convert.clause_over(pauses), t.Constant(INT, 0, span, 0)
    since = t.operation("+", DECIMAL, span, start, t.operation("negate", DECIMAL, span, _column(each, "start")))
    passed = _extreme("min", _extreme("max", since, zero), _column(each, "width"))
    paused = t.fold("sum", DECIMAL, span, [replace(each, body=passed)])
    working_end = t.operation("+", DECIMAL, span, unpaused, t.operation("negate", DECIMAL, span, paused))
    lost = declared.shared("pauses before", [working_end, pauses], span, partial(_lost, declared.convert, span))
    delay = t.operation("+", DECIMAL, span, lost, t.operation("negate", DECIMAL, span, paused))
    return t.operation("+", DECIMAL, span, unpaused, _extreme("max", delay, zero))  # so that it is never below the work


def _lost(convert: Conversions, span: Span, working: t.Term, pauses: t.Term) -> t.Term:
    each = convert.clause_over(pauses)
    is_passed = t.operation("number", INT, span, t.operation("<", BOOL, span, _column(each, "worked"), working))
    lost = t.operation("*", DECIMAL, span, _column(each, "width"), is_passed)
    return t.fold("sum", DECIMAL, span, [replace(each, body=lost)])


def _column(each: t.Clause, name: str) -> t.Term:
    return t.operation("column", DECIMAL, each.body.span, each.body, t.Constant(TEXT, 0, each.body.span, name))


def _extreme(name: str, a: t.Term, b: t.Term) -> t.Term:
    return t.fold(name, DECIMAL, a.span, [t.Clause((), a), t.Clause((), b)])
