"""What the units of a whole program come to: where they do not go together, and those of its outputs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from fmsdsl.common.diagnostics import Diagnostic
from fmsdsl.common.units import factor
from fmsdsl.typecheck import terms as t
from fmsdsl.typecheck.program import Program, Variable
from fmsdsl.typecheck.types import UNKNOWN, Collection, Row, Type, is_moment
from fmsdsl.typecheck.units import MINUTES, moments_in

_MEETING = {"+", "min", "max", "==", "!=", "<", "<=", "in range"}
_NOT_FOR_MOMENTS = {"*", "/", "div", "^", "abs", "sqrt", "sum", "gcd"}


def output_units(program: Program) -> dict[str, str]:
    """By the name of a var, an objective or a report, or as `report.column`."""
    types = {name: decision.type for name, decision in program.decisions.items() if isinstance(decision, Variable)}
    types |= {objective.name: objective.body.type for objective in program.objectives}
    for report in program.reports:
        row = _element(report.body.type)
        columns = {f"{report.name}.{name}": type_ for name, type_ in row.columns} if isinstance(row, Row) else {}
        types |= columns or {report.name: row}
    return {
        name: unit for name, type_ in types.items() if (unit := (one := _element(type_)).unit) if not is_moment(one)
    }


def _element(type_: Type) -> Type:
    parts = type_.parts() if not isinstance(type_, Row) else ()
    return _element(parts[-1]) if parts else type_


def unit_warnings(program: Program) -> list[Diagnostic]:
    """Data is converted to its declared unit, and no further."""
    warnings = []
    for term, operands in _operations(program):
        if term.name in _MEETING and not any(map(moments_in, operands)):
            first, *others = [one.type.unit for one in operands if one.type.unit] or [""]
            if other := next((unit for unit in others if factor(first, unit) != 1), None):
                remedy = "declare both in one unit; the data may still use any"
                remedy += f". Or convert here, with 'as {first}'" * bool(factor(first, other))
                warnings.append(
                    Diagnostic(f"this takes {first} and {other} for the same", term.span, remedy, "warning")
                )
    return list(dict.fromkeys(warnings))


def unit_errors(program: Program) -> Iterator[Diagnostic]:
    """They are looked for once all is typed, since a recurrence's unit is not known before."""
    for term, operands in _operations(program):
        find_flaw = _misused_moment if any(map(moments_in, operands)) else _unmet
        if all(one.type != UNKNOWN for one in operands) and (flaw := find_flaw(term, operands)):
            yield Diagnostic(flaw[0], term.span, flaw[1])


def _misused_moment(term: t.Operation | t.Fold, operands: Sequence[t.Term]) -> tuple[str, str] | None:
    others = [one for one in operands if not moments_in(one)]
    if term.name in _NOT_FOR_MOMENTS or (term.name == "+" and sum(map(moments_in, operands)) not in (0, 1)):
        return (
            "dates cannot be added up, multiplied or divided",
            "take another date from each first, which gives minutes",
        )
    if term.name in ("+", "box", "mod"):
        durations = [one for one in operands[:2] if one in others] if term.name == "box" else others
        for one in durations:
            if one.type.unit != MINUTES and not (isinstance(one, t.Constant) and one.value == 0):
                message = f"'{one.span.written()}' goes with a date here, but has no unit of time"
                return message, "declare one, or write it as '90 min' or '(a / b) as h'"
    elif others and term.name in (*_MEETING, "if", "not in range") and not isinstance(others[0].type, Collection):
        return f"this takes a date and {others[0].type} for the same", "add the number to a date, or subtract two dates"
    return None


def _unmet(term: t.Operation | t.Fold, operands: Sequence[t.Term]) -> tuple[str, str] | None:
    loose = next((one for one in operands if one.type.is_loose), None)
    if loose is None or term.name not in (*_MEETING, "if", "not in range"):
        return None
    for one in operands:
        if one.type.unit and not factor(one.type.unit, str(loose.type.unit)):
            return f"{loose.type.unit} cannot be converted to {one.type.unit}", "give both in units of one kind"
        if not one.type.unit and not isinstance(one, t.Constant):
            message = f"'{one.span.written()}' has no unit that '{loose.span.written()}' could be converted to"
            return message, f"declare its unit, or say it here: (...) as {loose.type.unit}"
    return None


def _operations(program: Program) -> Iterator[tuple[t.Operation | t.Fold, Sequence[t.Term]]]:
    for term in program.reachable(program.roots()):
        if isinstance(term, t.Operation):
            yield term, term.arguments[term.name == "if" :]
        elif isinstance(term, t.Fold):
            yield term, [*(clause.body for clause in term.clauses), *filter(None, [term.default])]
