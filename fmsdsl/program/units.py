"""The units in which a program's outputs are shown."""

from __future__ import annotations

from fmsdsl.program.declarations import Program, Variable
from fmsdsl.program.types import Row, Type, is_moment


def output_units(program: Program) -> dict[str, str]:
    """Gives the unit of each output, by the name of a var, an objective or a report, or as `report.column`."""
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
