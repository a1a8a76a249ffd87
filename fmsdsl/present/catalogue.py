"""What models and heuristics there are, and what a model takes and gives."""

from __future__ import annotations

from collections.abc import Iterator

from fmsdsl.plugins import Heuristic
from fmsdsl.present.declarations import declared_shape, declared_type, type_words
from fmsdsl.present.terminal import console, grid, heading
from fmsdsl.program import Program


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
        "decisions": [(d.name, declared_shape(d), d.description or "") for d in program.decisions.values()],
        "rules": [(rule.name, rule.description or "") for rule in program.rules],
        "preferences": [(p.name, p.description or "") for p in program.preferences],
        "objectives": [
            (o.name, "maximize" if o.maximize else "minimize", o.description or "") for o in program.objectives
        ],
        "heuristics": [(warmstart.name,) for warmstart in program.warmstarts],
        "pictures": [(drawing.name, drawing.kind, drawing.description or "") for drawing in program.drawings],
        "sheets": [(one.name, f"by {', '.join(one.keys)}", one.description or "") for one in program.sheets],
        "reports": [
            (report.name, type_words(report.body.type), report.description or "") for report in program.reports
        ],
    }
    for title, rows in sections.items():
        if rows:
            out.print(heading(title, None), grid([""] * len(rows[0]), rows))


def _data(program: Program) -> Iterator[tuple[str, ...]]:
    for param in program.params.values():
        yield param.name, declared_type(param), param.description or ""
    for table in program.tables.values():
        if table.in_data:
            yield table.name, table.role, table.description or ""
            yield from (
                (f"  {name}", declared_type(field), field.description or "") for name, field in table.fields.items()
            )
