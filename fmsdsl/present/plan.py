"""A result as tables, in the model's own names."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from rich.console import RenderableType
from rich.text import Text

from fmsdsl.present.terminal import console, grid, heading, words
from fmsdsl.typecheck.program import Assignment, Decision, Variable
from fmsdsl.typecheck.types import BOOL

if TYPE_CHECKING:
    from fmsdsl.result import Result

MOST_ROWS = 40
MOST_IN_CELL = 100

_VERDICTS = {
    "optimal": ("bold green", "no plan is better"),
    "feasible": ("bold green", "the plan keeps every rule"),
    "infeasible": ("bold red", "no plan can keep all the rules"),
    "unknown": ("bold yellow", "no plan was found"),
}


def show_result(result: Result) -> None:
    out = console()
    for part in (*_summary(result), *_details(result)):
        out.print(part)


def _summary(result: Result) -> Iterator[RenderableType]:
    style, meaning = _VERDICTS[result.status]
    found = f", found by {result.source}" if result.source else ""
    yield Text.assemble(
        f"{result.model}: ", (result.status, style), (f"  {meaning} ({result.seconds['total']:.1f} s{found})", "dim")
    )
    for rank, (name, value) in enumerate(result.objectives.items()):
        line = Text.assemble(f"{name} = ", (words(value), "bold"))
        if rank == 0 and result.status != "optimal" and result.bound is not None:
            gap = f", gap {abs(value - result.bound) / abs(value):.2%}" if value else ""
            line.append(f"  bound {words(result.bound)}{gap}", "dim")
        if result.interval:
            line.append(f"  95% interval {result.interval[0]:.6g} to {result.interval[1]:.6g}", "dim")
        yield line


def _details(result: Result) -> Iterator[RenderableType]:
    if not result.verified:
        return
    if result.front:
        points = [list(point["objectives"].values()) for point in result.front]
        yield from _section("front", "The first of them is shown below", list(result.objectives), points)
    for name, decision in result.program.decisions.items():
        yield from _section(name, decision.description, *_decision(decision, result.decisions[name]))
    for report in result.program.reports:
        yield from _section(report.name, report.description, *_report(result.reports[report.name]))
    for name, value in (result.log or {}).items():
        yield from _section(name, f"From the log of {result.source}", *_report(value))


def _section(name: str, description: str | None, columns: Sequence[str], rows: list[Any]) -> Iterator[RenderableType]:
    """Without columns, `rows` holds one plain value."""
    if not columns:
        yield heading(f"{name} = {words(_shortened(rows[0])) or 'none'}", description)
        return
    yield heading(name, description)
    yield (grid(columns, ([_shortened(cell) for cell in row] for row in rows[:MOST_ROWS])) if rows else Text(" none"))
    if rows[MOST_ROWS:]:
        yield Text(f" ... and {len(rows) - MOST_ROWS} more rows; --json gives them all", "dim")


def _shortened(cell: Any) -> Any:
    if isinstance(cell, list) and cell[MOST_IN_CELL + 1 :]:
        return [*cell[:MOST_IN_CELL], f"... and {len(cell) - MOST_IN_CELL} more"]
    return cell


def _decision(decision: Decision, chosen: Any) -> tuple[Sequence[str], list[Any]]:
    if isinstance(decision, Assignment):
        contents = defaultdict(list)
        for item, container in chosen.items():
            contents[container].append(item)
        containers = sorted(contents) if decision.target.numbered else contents
        return (decision.name, "count", decision.source.table), [(c, len(contents[c]), contents[c]) for c in containers]
    if not isinstance(decision, Variable):
        runs = [
            ("-".join(map(str, sorted({start + 1, min(start + 10, len(chosen))}))), chosen[start : start + 10])
            for start in range(0, len(chosen), 10)
        ]
        return ("positions", decision.name), runs
    if not decision.indices:
        return (), [chosen]
    columns = [table or binder.name for table, binder in zip(decision.tables(), decision.indices, strict=True)]
    rows = list(_flattened(chosen))
    if decision.type == BOOL:
        return columns, [row[:-1] for row in rows if row[-1]]
    return [*columns, decision.name + (f" ({decision.unit})" if decision.unit else "")], rows


def _flattened(nested: Any) -> Iterator[tuple[Any, ...]]:
    if not isinstance(nested, dict):
        yield (nested,)
        return
    for index, inner in nested.items():
        yield from ((index, *row) for row in _flattened(inner))


def _report(value: Any) -> tuple[Sequence[str], list[Any]]:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        columns = [str(column) for column in value[0]]
        return columns, [list(row.values()) for row in value]
    return (), [value]
