"""A result on the terminal: the answer first, then its tables, cut short."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from fmsdsl.common.diagnostics import counted
from fmsdsl.present.headline import figures, meaning
from fmsdsl.present.reasons import preferences, reasons
from fmsdsl.present.sections import Section, plan_sections
from fmsdsl.present.terminal import console, grid, heading
from fmsdsl.present.words import harmless, rounded, with_unit, words
from fmsdsl.program.declarations import Variable
from fmsdsl.results import Result

SHORT_RESULT, MOST_IN_SHORT_CELL = 60, 100
"""The most lines, roughly, of a result that is shown with all its rows; and the most items of a list in it."""
MOST_REASONS, MOST_ROWS, MOST_IN_CELL, FEWEST_ROWS = 25, 20, 12, 5

_STYLES = {"optimal": "bold green", "feasible": "bold green", "infeasible": "bold red", "unknown": "bold yellow"}


def show_result(result: Result) -> None:
    out, status = console(), (result.status, _STYLES[result.status])
    out.print(Text.assemble(f"{harmless(result.model)}: ", status, (f"  {meaning(result)}", "dim")))
    for name, value, remark in figures(result):
        out.print(Text.assemble(f"{name} = ", (value, "bold"), (f"  {remark}" if remark else "", "dim")))
    if result.remark:
        out.print(result.remark, style="dim")
    program = result.program
    sections = [one for one in plan_sections(result) if one.name not in program.hidden & program.on_sheets]
    sections.sort(key=lambda section: section.name in program.hidden)
    is_short = (
        sum(len(words(row)) // 100 + 1 for section in sections for row in section.rows[: SHORT_RESULT + 1])
        <= SHORT_RESULT
    )
    helpers = {name for name, decision in result.program.decisions.items() if isinstance(decision, Variable)}
    most = SHORT_RESULT if is_short else max(FEWEST_ROWS, 2 * MOST_ROWS // max(2, len(sections)))
    for section in (*reasons(result), *preferences(result)):
        out.print(*_shown(section, MOST_REASONS, MOST_IN_CELL), sep="\n")
    for section in sections:
        if not is_short and section.name in program.hidden:
            continue
        if not is_short and section.name in helpers and section.rows[most:] and len(sections) > len(helpers):
            out.print(heading(section.name, f"{len(section.rows)} rows"))
        else:
            out.print(*_shown(section, most, MOST_IN_SHORT_CELL if is_short else MOST_IN_CELL), sep="\n")
    if not is_short:
        out.print("\nThis is cut short. -o plan.html, -o plan.xlsx and --json give it all.", style="dim")
    for sheets in program.sheets if result.verified else ():
        out.print(f"\n-o plan.html has a sheet to print for each {sheets.keys[0]}.", style="dim")


def _shown(section: Section, most_rows: int, most_in_cell: int) -> Iterator[RenderableType]:
    def shortened(cell: Any) -> Any:
        if isinstance(cell, list) and cell[most_in_cell + 1 :]:
            return [*cell[:most_in_cell], f"... and {len(cell) - most_in_cell} more"]
        return rounded(cell)

    rows = section.rows
    if not section.columns:
        value = with_unit(words(shortened(rows[0])) or "none", section.unit)
        yield heading(f"{section.name} = {value}", section.description)
        return
    yield heading(section.name, section.description)
    yield grid(section.columns, (list(map(shortened, row)) for row in rows[:most_rows])) if rows else " none"
    if rows[most_rows:]:
        yield Text(f" ... and {counted(len(rows) - most_rows, 'more row')}", "dim")
