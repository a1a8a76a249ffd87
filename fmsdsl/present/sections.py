"""A result as named tables, which the terminal, the page and the spreadsheets all show."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from fmsdsl.common.units import column_head
from fmsdsl.data.plan_sheets import plan_columns
from fmsdsl.present.words import words
from fmsdsl.program.declarations import Assignment, Decision, Lists, Report, Variable
from fmsdsl.program.types import BOOL
from fmsdsl.results import Result

RUN = 10
"""The number of a sequence's positions that share a row."""


@dataclass(frozen=True)
class Section:
    name: str
    description: str | None
    columns: Sequence[str]
    rows: Sequence[Any]
    """The rows of the table; or one plain value, if there are no columns."""
    unit: str | None = None
    """The unit of the plain value."""


def plan_sections(result: Result, by_member: bool = False) -> Iterator[Section]:
    """Yields a plan's tables. `by_member` gives assignments and sequences a row for each member, to sort and
    look up.
    """
    if not result.verified:
        return
    units = result.units or {}
    if result.front:
        points = [list(point["objectives"].values()) for point in result.front]
        yield Section("front", "The first of them is the plan that is shown", list(result.objectives), points)
    ordered = [one.assignment for one in result.program.decisions.values() if isinstance(one, Lists)]
    for name, decision in result.program.decisions.items():
        if decision in ordered and not by_member:  # its lists say it all
            continue
        shape = _by_member if by_member and not isinstance(decision, Variable) else _decision
        yield Section(name, decision.description, *shape(decision, result.decisions[name]), units.get(name))
    yield from (report_section(result, report) for report in result.program.reports)
    if result.alternatives:
        rows = [
            (rank, *other["objectives"].values(), list(_differences(result, other["decisions"])))
            for rank, other in enumerate(result.alternatives, 2)
        ]
        yield Section("alternatives", "The next best plans", ("plan", *result.objectives, "where it differs"), rows)
    for name, value in (result.log or {}).items():
        yield Section(name, f"From the log of {result.source}", *_report(value))


def report_section(result: Result, report: Report) -> Section:
    units, (columns, rows) = result.units or {}, _report(result.reports[report.name])
    heads = [column_head(column, units.get(f"{report.name}.{column}")) for column in columns]
    return Section(report.name, report.description, heads, rows, units.get(report.name))


def _differences(result: Result, decisions: dict[str, Any]) -> Iterator[str]:
    for name, chosen in decisions.items():
        ours, theirs = (
            {row[:-1]: row[-1] for row in _flattened(dict(enumerate(one, 1)) if isinstance(one, list) else one)}
            for one in (result.decisions[name], chosen)
        )
        for key in (key for key in theirs | ours if ours.get(key) != theirs.get(key)):
            value = f"[{words(theirs[key])}]" if isinstance(theirs.get(key), list) else words(theirs.get(key))
            yield f"{name}{f'[{words(list(key))}]' * bool(key)} = {value}"


def is_numeric(rows: Sequence[Sequence[Any]], column: int) -> bool:
    return all(type(row[column]) in (int, float) or row[column] is None for row in rows)


def _by_member(decision: Decision, chosen: Any) -> tuple[Sequence[str], list[Any]]:
    if isinstance(decision, Lists):
        rows: list[Any] = [(to, *placed) for to, members in chosen.items() for placed in enumerate(members, 1)]
    else:
        rows = list(chosen.items() if isinstance(decision, Assignment) else enumerate(chosen, 1))
    return plan_columns(decision), rows


def _decision(decision: Decision, chosen: Any) -> tuple[Sequence[str], list[Any]]:
    if isinstance(decision, Assignment):
        contents = defaultdict(list)
        for item, container in chosen.items():
            contents[container].append(item)
        containers = sorted(contents) if decision.target.numbered else contents
        return (decision.name, "count", decision.source.table), [(c, len(contents[c]), contents[c]) for c in containers]
    if isinstance(decision, Lists):
        used = [(to, len(own), own) for to, own in chosen.items() if own or not decision.assignment.target.numbered]
        return (decision.assignment.name, "count", decision.name), sorted(
            used
        ) if decision.assignment.target.numbered else used
    if not isinstance(decision, Variable):
        runs = [
            ("-".join(map(str, sorted({start + 1, min(start + RUN, len(chosen))}))), chosen[start : start + RUN])
            for start in range(0, len(chosen), RUN)
        ]
        return ("positions", decision.name), runs
    if not decision.indices:
        return (), [chosen]
    rows = list(_flattened(chosen))
    return plan_columns(decision), [row[:-1] for row in rows if row[-1]] if decision.type == BOOL else rows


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
