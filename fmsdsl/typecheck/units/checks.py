"""Checks the units of a whole program, and of the data that it hands to a side problem."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from fmsdsl.common.diagnostics import Diagnostic
from fmsdsl.program import terms as t
from fmsdsl.program.declarations import Program, SideProblem
from fmsdsl.program.types import UNKNOWN, Collection, ListOf, Row
from fmsdsl.typecheck.units.groups import UnitGroup, all_groups, all_terms
from fmsdsl.typecheck.units.inference import MINUTES, moments_in
from fmsdsl.typecheck.units.mismatches import Mismatches
from fmsdsl.typecheck.units.quantities import Inner, as_declared, by_place

_STRICT = {"+", "min", "max", "==", "!=", "<", "<=", "in range", "not in range", "if"}
"""The operations in which a written quantity that cannot be converted is an error. Anywhere else it draws a warning."""
_NOT_FOR_MOMENTS = {"*", "/", "div", "^", "abs", "sqrt", "sum", "gcd"}


def unit_warnings(program: Program) -> list[Diagnostic]:
    """Gives a warning for each place at which units are mixed.

    Data is converted to its declared unit, and no further.
    """
    mismatches, terms = Mismatches(program), all_terms(program)
    found = [*map(mismatches.in_group, all_groups(program, terms)), *map(mismatches.in_product, terms)]
    by_line = {(one.span.source.name, one.span.line, one.message, one.remedy): one for one in found if one and one.span}
    return [by_line[key] for key in sorted(by_line, key=lambda key: key[:2])]


def unit_errors(program: Program) -> Iterator[Diagnostic]:
    """Gives the errors in the use of units and dates.

    They are looked for once all is typed, since a recurrence's unit is not known before.
    """
    mismatches = Mismatches(program)
    for term in program.reachable(program.roots()):
        if isinstance(term, t.Operation):
            operands = list(term.arguments[term.name == "if" :])
        elif isinstance(term, t.Fold):
            operands = [*(clause.body for clause in term.clauses), *filter(None, [term.default])]
        else:
            continue
        if any(one.type == UNKNOWN for one in operands):
            continue
        if any(map(moments_in, operands)):
            flaw = _misused_moment(mismatches, term, operands)
        else:
            flaw = mismatches.unconverted(UnitGroup(term.span, operands)) if term.name in _STRICT else None
        if flaw:
            yield replace(flaw, severity="error")


def _misused_moment(mismatches: Mismatches, term: t.Operation | t.Fold, operands: list[t.Term]) -> Diagnostic | None:
    others = [one for one in operands if not moments_in(one)]
    if term.name in _NOT_FOR_MOMENTS or (term.name == "+" and sum(map(moments_in, operands)) not in (0, 1)):
        remedy = "take another date from each first, which gives minutes"
        return Diagnostic("dates cannot be added up, multiplied or divided", term.span, remedy)
    if term.name in ("+", "box", "mod"):
        if term.name == "box":
            others = [one for one in operands[:2] if one in others and len(operands) < 4]
        for one in others:
            if one.type.unit != MINUTES and not (isinstance(one, t.Constant) and one.value == 0):
                message = f"'{one.span.written()}' goes with a date here, but has no unit of time"
                return mismatches.within(one) or Diagnostic(message, term.span, mismatches.unit_remedy(one, MINUTES))
    elif others and term.name in _STRICT and not isinstance(others[0].type, Collection):
        remedy = "add the number to a date, or subtract two dates"
        return Diagnostic(f"this takes a date and {others[0].type} for the same", term.span, remedy)
    return None


def side_data(program: Program, problem: SideProblem, side: Program) -> tuple[t.Term, list[Diagnostic]]:
    """Gives a side problem's data in the units that its model declares, and the warnings about the rest."""
    columns = [(name, field.type) for name, field in side.params.items()]
    for name, table in side.tables.items():
        columns.append((name, ListOf(Row(tuple((key, field.type) for key, field in table.fields.items())))))
    declared = Inner(Row(tuple(columns)), 0, problem.span)
    data = as_declared(count(-1, -1), problem.data, declared.type)
    groups = (numbers for numbers in by_place([declared, data]).values() if numbers[0].span is declared.span)
    found = map(Mismatches(program).in_group, (UnitGroup(problem.span, numbers, True) for numbers in groups))
    return data, [one for one in found if one]
