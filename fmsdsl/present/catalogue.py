"""What models and heuristics there are, and what a model takes and gives."""

from __future__ import annotations

from collections.abc import Iterator

from fmsdsl.plugins import Heuristic
from fmsdsl.present.terminal import console, grid, heading
from fmsdsl.typecheck import Program
from fmsdsl.typecheck.program import Assignment, Decision, Field, Sequence, Variable
from fmsdsl.typecheck.types import BY_NAME, ListOf, MapOf, Member, Row, SetOf, Type


def show_catalogue(descriptions: dict[str, str | None]) -> None:
    out = console()
    out.print(grid(("model", "finds"), descriptions.items()))
    out.print("\n'fmsdsl models NAME' shows a model's data and outputs.", style="dim")


def show_heuristics(heuristics: list[Heuristic]) -> None:
    def options(heuristic: Heuristic) -> str:
        return "\n".join(f"{name} = {str(default).lower()}" for name, default in heuristic.options.items())

    rows = [(h.name, "\n".join(h.follows or h.decisions), h.summary, options(h)) for h in heuristics]
    console().print(grid(("heuristic", "for", "does", "options"), rows) if rows else "No heuristic fits this model.")


def show_model(program: Program) -> None:
    out = console()
    out.print(heading(program.name, program.description)[1:])
    sections: dict[str, list[tuple[str, ...]]] = {
        "data": list(_data(program)),
        "decisions": [(d.name, _shape(d), d.description or "") for d in program.decisions.values()],
        "rules": [(rule.name, rule.description or "") for rule in program.rules],
        "preferences": [(p.name, p.description or "") for p in program.preferences],
        "objectives": [
            (o.name, "maximize" if o.maximize else "minimize", o.description or "") for o in program.objectives
        ],
        "heuristics": [(warmstart.name,) for warmstart in program.warmstarts],
        "reports": [(report.name, _type(report.body.type), report.description or "") for report in program.reports],
    }
    for title, rows in sections.items():
        if rows:
            out.print(heading(title, None), grid([""] * len(rows[0]), rows))


def _data(program: Program) -> Iterator[tuple[str, ...]]:
    for param in program.params.values():
        yield param.name, _field(param), param.description or ""
    for table in program.tables.values():
        if table.in_data:
            yield table.name, table.role, table.description or ""
            yield from ((f"  {name}", _field(field), field.description or "") for name, field in table.fields.items())


def _field(field: Field) -> str:
    element, indices = field.type, []
    for index in field.indices:
        assert isinstance(element, MapOf)
        indices.append(index.span.written() if index else _type(element.key))
        element = element.value
    unit = f" {field.unit}" if field.unit else ""
    default = f" = {field.default.span.written()}" if field.default else ""
    return _type(element) + unit + f"[{', '.join(indices)}]" * bool(indices) + default


def _shape(decision: Decision) -> str:
    if isinstance(decision, Assignment):
        return f"assign {decision.source.table} -> {decision.target.table}" + " optional" * decision.optional
    if isinstance(decision, Sequence):
        return f"sequence of {decision.source.table}"
    assert isinstance(decision, Variable)
    indices = ", ".join(binder.source.span.written() for binder in decision.indices)
    return _type(decision.type) + f"[{indices}]" * bool(indices)


def _type(type_: Type) -> str:
    match type_:
        case Member(table):
            return table
        case SetOf(element):
            return f"set of {_type(element)}"
        case ListOf(Row(columns)):
            return f"rows: {', '.join(name for name, _ in columns)}"
    return next((name for name, basic in BY_NAME.items() if basic == type_), str(type_))
