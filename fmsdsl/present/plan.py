"""A result on the terminal: the answer first, then its tables, cut short."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from fmsdsl.present.headline import figures, meaning
from fmsdsl.present.reasons import reasons
from fmsdsl.present.sections import Section, plan_sections
from fmsdsl.present.terminal import console, grid, heading
from fmsdsl.present.words import harmless, with_unit, words
from fmsdsl.result import Result

MOST_ROWS = 40
MOST_IN_CELL = 100

_STYLES = {"optimal": "bold green", "feasible": "bold green", "infeasible": "bold red", "unknown": "bold yellow"}


def show_result(result: Result) -> None:
    out, status = console(), (result.status, _STYLES[result.status])
    out.print(Text.assemble(f"{harmless(result.model)}: ", status, (f"  {meaning(result)}", "dim")))
    for name, value, remark in figures(result):
        out.print(Text.assemble(f"{name} = ", (value, "bold"), (f"  {remark}" if remark else "", "dim")))
    for section in (*reasons(result), *plan_sections(result)):
        for part in _shown(section):
            out.print(part)


def _shown(section: Section) -> Iterator[RenderableType]:
    rows = section.rows
    if not section.columns:
        value = with_unit(words(_shortened(rows[0])) or "none", section.unit)
        yield heading(f"{section.name} = {value}", section.description)
        return
    yield heading(section.name, section.description)
    yield grid(section.columns, ([_shortened(cell) for cell in row] for row in rows[:MOST_ROWS])) if rows else " none"
    if rows[MOST_ROWS:]:
        yield Text(f" ... and {len(rows) - MOST_ROWS} more rows; --json gives them all", "dim")


def _shortened(cell: Any) -> Any:
    if isinstance(cell, list) and cell[MOST_IN_CELL + 1 :]:
        return [*cell[:MOST_IN_CELL], f"... and {len(cell) - MOST_IN_CELL} more"]
    return cell
